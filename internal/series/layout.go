package series

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// A kind is what a cell, or most of a column, holds.
type kind int

const (
	missing kind = iota
	words
	number
	date
)

func classify(cell string) kind {
	if isMissing(cell) {
		return missing
	}
	if asPoint, asComma := readings(cell); asPoint != "" || asComma != "" {
		return number
	}
	if _, ok := splitDate(cell); ok {
		return date
	}
	return words
}

// columnKinds goes by the commonest kind in some hundreds of rows, spread over
// the file. Values win a tie, so that a heading does not outvote a short column.
func (g *grid) columnKinds() []kind {
	var counts [][date + 1]int
	for i := 0; i < len(g.rows); i += 1 + len(g.rows)/500 {
		for j, cell := range g.rows[i].cells {
			if j == len(counts) {
				counts = append(counts, [date + 1]int{})
			}
			counts[j][classify(cell)]++
		}
	}
	kinds := make([]kind, len(counts))
	for j, count := range counts {
		count[missing] = 0
		for k := words; k <= date; k++ {
			if count[k] > 0 && count[k] >= count[kinds[j]] {
				kinds[j] = k
			}
		}
	}
	return kinds
}

// A layout says where in a grid the series is.
type layout struct {
	header      row // without cells if there is none
	data        []row
	kinds       []kind
	value, date int // columns; date is −1 if there is none
}

func (l *layout) name(j int) string {
	if heading := l.header.cell(j); heading != "" {
		return strings.Join(strings.Fields(heading), " ")
	}
	return strconv.Itoa(j + 1)
}

func findLayout(g *grid, o Options) (*layout, error) {
	l := &layout{kinds: g.columnKinds(), date: -1}
	if !slices.Contains(l.kinds, number) && o.Column == "" {
		return nil, errNoNumbers
	}
	if g.headed {
		l.header, l.data = g.rows[0], g.rows[1:]
	} else {
		l.findHeader(g.rows, o.Column)
	}
	var err error
	switch {
	case strings.EqualFold(o.DateColumn, "none"):
	case o.DateColumn != "":
		if l.date, err = l.find("date_column", o.DateColumn); err != nil {
			return nil, err
		}
	default:
		l.date = l.guessDateColumn()
	}
	if o.Column == "" {
		return l, l.guessValueColumn()
	}
	if l.value, err = l.find("column", o.Column); err == nil && l.value == l.date {
		if l.date = -1; o.DateColumn != "" {
			err = fmt.Errorf("column and date_column are both %q; correct one", o.Column)
		}
	}
	return l, err
}

// findHeader takes the last row before the first clean row of data that has
// the wanted heading, or else the last with words but no values.
func (l *layout) findHeader(rows []row, wanted string) {
	count := func(r row) (wordy, values int) {
		for j, k := range l.kinds {
			switch cell := classify(r.cell(j)); {
			case k < number:
			case cell == words:
				wordy++
			case cell != missing:
				values++
			}
		}
		return wordy, values
	}
	header, named := -1, false
	for i, r := range rows {
		wordy, values := count(r)
		if wordy == 0 && values > 0 {
			break
		}
		if wordy > 0 || i == 0 {
			has := wanted != "" && classify(wanted) == words && slices.ContainsFunc(r.cells, func(c string) bool { return sameHeading(c, wanted) })
			if has || !named && values == 0 && !slices.ContainsFunc(r.cells, spoiltValue.MatchString) {
				header, named = i, has
			}
		}
	}
	if l.data = rows[header+1:]; header >= 0 {
		l.header = rows[header]
	}
}

// spoiltValue keeps a mistyped first value from passing for a heading.
var spoiltValue = regexp.MustCompile(`(?i)\pN[.,．]\pN|^#[a-z/0]+[!?]$|^\PL*(inf|infinity|\pN)\PL*$`)

func sameHeading(a, b string) bool {
	return strings.EqualFold(strings.Join(strings.Fields(a), " "), strings.Join(strings.Fields(b), " "))
}

// find resolves a heading, which in the exact case wins, or a position.
func (l *layout) find(key, wanted string) (int, error) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, sameHeading} {
		var matches []int
		for j, heading := range l.header.cells {
			if same(heading, wanted) {
				matches = append(matches, j)
			}
		}
		if len(matches) > 1 {
			return 0, fmt.Errorf("row %d: columns %d and %d are both called %q; give the position, as %s = %[2]d", l.header.number, matches[0]+1, matches[1]+1, wanted, key)
		}
		if len(matches) == 1 {
			return matches[0], nil
		}
	}
	if position, err := strconv.Atoi(wanted); err == nil && position >= 1 && position <= len(l.kinds) {
		return position - 1, nil
	}
	if len(l.header.cells) == 0 {
		return 0, fmt.Errorf("the file has no header, so there is no column %q; leave %s out, or give a position from 1 to %d", wanted, key, len(l.kinds))
	}
	return 0, fmt.Errorf("the header in row %d does not have %s = %q; %s", l.header.number, key, wanted, text.Choices(wanted, l.header.cells))
}

var (
	dateHeading  = regexp.MustCompile(`(?i)^(date|datum|fecha|year)|date$|^(time|timestamp|period|quarter|month|week|day)$`)
	indexHeading = regexp.MustCompile(`(?i)^(|t|time|period|day|n|obs|index|id|row|unnamed: 0|__index_level_0__)$`)
	compactDate  = regexp.MustCompile(`^(1[6-9]|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$`)
)

// guessDateColumn prefers a column that holds dates to one whose heading says so.
func (l *layout) guessDateColumn() int {
	if j := slices.Index(l.kinds, date); j >= 0 {
		return j
	}
	if len(l.kinds) > 1 {
		for j := range l.kinds {
			if !slices.ContainsFunc(l.data[:min(len(l.data), 20)], func(r row) bool { return !compactDate.MatchString(r.cell(j)) }) {
				return j
			}
		}
		for j, heading := range l.header.cells {
			if dateHeading.MatchString(heading) && !l.countsRows(j) {
				return j
			}
		}
	}
	return -1
}

func (l *layout) guessValueColumn() error {
	var candidates []int
	for j, k := range l.kinds {
		if headed := len(l.header.cells) == 0 || j < len(l.header.cells); k == number && headed && j != l.date && !l.countsRows(j) {
			candidates = append(candidates, j)
		}
	}
	switch len(candidates) {
	case 0:
		return errNoNumbers
	case 1:
		l.value = candidates[0]
		return nil
	}
	names := make([]string, len(candidates))
	for i, j := range candidates {
		names[i] = l.name(j)
	}
	remedy := ""
	if len(l.header.cells) == 0 {
		remedy = `; or, if the commas are decimal commas, set decimal = ","`
	}
	return fmt.Errorf("several columns have numbers; set column, and %s%s", text.Choices("", names), remedy)
}

// countsRows recognises the row numbers that R and pandas write.
func (l *layout) countsRows(j int) bool {
	if len(l.kinds) == 1 || len(l.data) < 3 || !indexHeading.MatchString(l.header.cell(j)) {
		return false
	}
	first, _ := strconv.Atoi(l.data[0].cell(j))
	for i, r := range l.data {
		if r.cell(j) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}
