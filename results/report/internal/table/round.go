package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// mostDecimals is how far figures are written out before they get an exponent.
const mostDecimals = 8

// rounded returns the table with its figures as text, for people. Unless the table has its own
// Digits, small figures get more decimals: those of a whole column if a few will do, and otherwise by themselves.
func (t *Table) rounded(digits int) *Table {
	out, literals := *t, t.literalDecimals()
	needed, percentDigits := t.neededDecimals(digits), max(0, digits-2)
	if t.Digits != nil {
		digits, percentDigits = *t.Digits, *t.Digits
		needed = lists.Map(t.rows, func(r row) []int { return make([]int, len(r.cells)) })
	}
	shared := slices.Repeat([]int{digits}, len(t.columns))
	for i := range t.rows {
		for j, decimals := range needed[i] {
			if decimals <= digits+2 {
				shared[j] = max(shared[j], decimals)
			}
		}
	}
	out.rows = make([]row, len(t.rows))
	for i, r := range t.rows {
		cells := slices.Clone(r.cells)
		for j, c := range cells {
			switch {
			case c.kind == kindLiteral && literals[j] > 0:
				cells[j].text = strings.Replace(strconv.FormatFloat(c.value, 'f', literals[j], 64), "+Inf", "inf", 1)
			case c.kind == kindPercent:
				cells[j].text = c.round(percentDigits)
			case c.kind == kindPValue:
				cells[j].text = c.round(digits)
			case c.numeric():
				cells[j].text = c.round(max(shared[j], needed[i][j]))
			}
		}
		out.rows[i] = row{cells, r.gap}
	}
	return &out
}

// neededDecimals has, by row and column, those that give two digits to a figure that would say nothing without them:
// one of a tiny row, or of a group or a pair with its error that would round to zero. The others have 0.
func (t *Table) neededDecimals(digits int) [][]int {
	nothing, small, spans := math.Pow10(-digits)/2, min(0.01, 10*math.Pow10(-digits)), t.spans()
	return lists.Map(t.rows, func(r row) []int {
		needed := make([]int, len(r.cells))
		for _, s := range spans {
			for j := s.from; j < s.to; j++ {
				together, limit := r.cells[s.from:s.to], nothing
				if s.group.text == "" { // a figure that stands alone is one of its row
					together = r.cells
				}
				if pair := pairAt(r.cells, j); pair != nil && below(pair, small) {
					together = pair[1:]
				} else if pair != nil {
					together = pair
				}
				if below(r.cells, small) && !below(together, limit) {
					limit = small
				}
				if below(together, limit) {
					needed[j] = 1 - int(math.Floor(math.Log10(largest(together))))
				}
			}
		}
		return needed
	})
}

// literalDecimals has, by column, the decimals that line its literals up, if they are few.
func (t *Table) literalDecimals() []int {
	decimals := make([]int, len(t.columns))
	for _, r := range t.rows {
		for j, c := range r.cells {
			if c.kind == kindLiteral {
				_, fraction, _ := strings.Cut(strconv.FormatFloat(c.value, 'f', -1, 64), ".")
				decimals[j] = max(decimals[j], len(fraction))
			}
		}
	}
	for j := range decimals {
		if decimals[j] > 6 {
			decimals[j] = 0
		}
	}
	return decimals
}

// pairAt returns the figure and standard error that cell j is one of, or nil.
func pairAt(cells []Cell, j int) []Cell {
	if !cells[j].aside {
		j++
	}
	if j == 0 || j == len(cells) || !cells[j].aside || !(cells[j].value > 0) {
		return nil
	}
	return cells[j-1 : j+1]
}

// below reports whether the figures are all smaller than the limit, and not all zero.
func below(cells []Cell, limit float64) bool { return largest(cells) > 0 && largest(cells) < limit }

func largest(cells []Cell) (size float64) {
	for _, c := range cells {
		if c.kind == kindNumber && math.Abs(c.value) > size {
			size = math.Abs(c.value)
		}
	}
	return size
}

func (c Cell) round(digits int) string {
	var s string
	switch {
	case math.IsNaN(c.value):
		return ""
	case c.kind == kindLiteral:
		return c.text
	case c.kind == kindCount && c.value < 1e12:
		s = text.Thousands(int(c.value))
	case c.kind == kindPValue:
		least := math.Pow10(-max(3, digits))
		if s = strconv.FormatFloat(max(least, c.value), 'f', max(3, digits), 64); c.value < least {
			s = "<" + s
		}
	case c.kind == kindPercent:
		s = strconv.FormatFloat(100*c.value, 'f', digits, 64)
	case c.value != 0 && digits > mostDecimals && math.Abs(c.value) < math.Pow10(3-digits), math.Abs(c.value) >= 1e12:
		s = strconv.FormatFloat(c.value, 'e', 2, 64)
	case math.Abs(c.value) >= 1e6:
		s = text.Thousands(int(math.Round(c.value)))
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
