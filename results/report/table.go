package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// A table is what every format renders. For people it is wide, with column
// groups; for programs it is tidy, with one plain heading a column.
type table struct {
	title   string
	columns []column
	stubs   int // leading columns that name a row, repeated if the table is split
	rows    []row
	notes   []string
	// sparse drops a row from the panels in which it would be blank.
	sparse bool
}

type column struct{ group, heading cell }

type row struct {
	cells []cell
	gap   bool // set off from the row before
}

type cellKind int

const (
	kindText   cellKind = iota // users' text, always escaped
	kindSymbol                 // a parameter's name, which some formats typeset
	kindTruth
	kindNumber
	kindCount
	kindPValue  // shown to people as "<0.001" if it would round to zero
	kindPercent // a share, shown to people as a percentage
)

type cell struct {
	kind  cellKind
	text  string
	value float64
	aside bool // a standard error: in parentheses, after the figure that it belongs to
}

func label(s string) cell     { return cell{text: s} }
func symbol(name string) cell { return cell{kind: kindSymbol, text: name} }
func number(x float64) cell   { return cell{kind: kindNumber, value: x} }
func count(n int) cell        { return cell{kind: kindCount, value: float64(n)} }
func percent(x float64) cell  { return cell{kind: kindPercent, value: x} }

func truth(b bool) cell { return cell{kind: kindTruth, text: strconv.FormatBool(b)} }

func (c cell) asAside() cell {
	c.aside = true
	return c
}

// isMark reports whether the cell is a word or star that belongs to the figure on its left.
func (c cell) isMark() bool { return c.aside && !c.numeric() }

func (c cell) numeric() bool { return c.kind >= kindNumber }

// sampleSize is the heading "T = 500".
func sampleSize(t int) cell { return symbol(fmt.Sprint("T = ", t)) }

// newTable starts a table whose first columns have the given plain headings.
func newTable(title string, stubs int, headings ...string) *table {
	t := &table{title: title, stubs: stubs}
	for _, h := range headings {
		t.addColumn(cell{}, label(h))
	}
	return t
}

func (t *table) addColumn(group, heading cell) { t.columns = append(t.columns, column{group, heading}) }

func (t *table) addRow(cells ...cell) { t.addRowAfter(false, cells...) }

func (t *table) addRowAfter(gap bool, cells ...cell) {
	t.rows = append(t.rows, row{cells, gap && len(t.rows) > 0})
}

// leftAligned reports whether column j holds words rather than figures.
func (t *table) leftAligned(j int) bool {
	for _, r := range t.rows {
		if r.cells[j].numeric() {
			return false
		}
	}
	return true
}

// A span is a run of columns in one group, or else a column with its unheaded companion.
type span struct {
	group    cell
	from, to int
}

func (t *table) spans() []span {
	var spans []span
	for j, c := range t.columns {
		if n := len(spans); n > 0 && spans[n-1].group == c.group && (c.group.text != "" || c.heading.text == "" && j > t.stubs) {
			spans[n-1].to++
		} else {
			spans = append(spans, span{c.group, j, j + 1})
		}
	}
	return spans
}

func (t *table) grouped() bool { return t.columns[len(t.columns)-1].group.text != "" }

// rounded returns the table with its figures as text, for people. A row whose
// figures would all round to nothing is written with exponents.
func (t *table) rounded(digits int) *table {
	out := *t
	out.rows = make([]row, len(t.rows))
	for i, r := range t.rows {
		largest := 0.0
		for _, c := range r.cells {
			if c.kind == kindNumber && math.Abs(c.value) > largest {
				largest = math.Abs(c.value)
			}
		}
		tiny := largest > 0 && largest < min(0.01, 10*math.Pow10(-digits))
		out.rows[i].gap = r.gap
		for _, c := range r.cells {
			if c.numeric() {
				c.text = c.round(digits, tiny)
			}
			out.rows[i].cells = append(out.rows[i].cells, c)
		}
	}
	return &out
}

func (c cell) round(digits int, tiny bool) string {
	var s string
	switch {
	case math.IsNaN(c.value):
		return ""
	case c.kind == kindCount && c.value < 1e12:
		s = text.Thousands(int(c.value))
	case c.kind == kindPValue:
		least := math.Pow10(-max(3, digits))
		if s = strconv.FormatFloat(max(least, c.value), 'f', max(3, digits), 64); c.value < least {
			s = "<" + s
		}
	case c.kind == kindPercent:
		s = strconv.FormatFloat(100*c.value, 'f', max(0, digits-2), 64)
	case c.value != 0 && tiny, math.Abs(c.value) >= 1e6:
		s = strconv.FormatFloat(c.value, 'e', max(1, digits-1), 64)
	default:
		s = strconv.FormatFloat(c.value, 'f', digits, 64)
	}
	if strings.Trim(s, "-0.") == "" {
		s = strings.TrimPrefix(s, "-")
	}
	if c.aside {
		return "(" + s + ")"
	}
	return s
}

// exact is a figure at full precision, for programs.
func (c cell) exact() string {
	switch {
	case math.IsNaN(c.value), math.IsInf(c.value, 0):
		return ""
	case c.kind == kindCount:
		return strconv.FormatFloat(c.value, 'f', -1, 64)
	default:
		return strconv.FormatFloat(c.value, 'g', -1, 64)
	}
}

// headed reports whether any column has a heading of its own.
func (t *table) headed() bool {
	return slices.ContainsFunc(t.columns, func(c column) bool { return c.heading.text != "" })
}
