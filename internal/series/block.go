package series

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// A run is rows of data that follow each other, and whose keys have one shape.
type run struct {
	from, to int
	shape    string
}

func (r run) length() int { return r.to - r.from }

// findBlock finds the data between titles, headings and metadata above, and
// footnotes and other tables below. Whatever interrupts it stays in, to be refused.
func (r *reading) findBlock() error {
	all := r.grid.rows
	if len(all) == 0 {
		return errNoNumbers
	}
	r.kinds = columnKinds(all)
	if err := r.refuseWide(); err != nil {
		return err
	}
	if !slices.Contains(r.kinds, number) && r.Options.Column == "" {
		return errNoNumbers
	}
	if r.grid.headed || hasNumberedColumns(all) {
		r.above, r.rows = all[:1], all[1:]
		return nil
	}
	key := max(0, slices.Index(r.kinds, date))
	runs := r.runs(key)
	if len(runs) == 0 {
		r.above, r.rows = all[:1], all[1:]
		return nil
	}
	longest := slices.MaxFunc(runs, func(a, b run) int { return a.length() - b.length() })
	first := slices.IndexFunc(runs, func(c run) bool { // a row or two above the headings are a preamble
		return c == longest || c.shape == longest.shape && (c.length() > 2 || !slices.ContainsFunc(all[c.to:longest.from], r.isHeading))
	})
	block := runs[first]
	for _, next := range runs[first+1:] {
		if r.startsAnotherTable(block, next, key) {
			break
		}
		if next.shape == block.shape {
			block.to = next.to
		}
	}
	block.from, block.to = r.edge(block.from, -1, key), r.edge(block.to-1, 1, key)+1
	if r.isSpoilt(block.from-1, -1, key) {
		block.from--
	}
	if r.isSpoilt(block.to, 1, key) {
		block.to++
	}
	r.above, r.rows = slices.Clone(all[:block.from]), all[block.from:block.to]
	if below := all[block.to:]; len(below) > 0 {
		r.note("left out %s below the data, as footnotes or another table (from row %d: %.40q)", text.Count(len(below), "row"), below[0].number, strings.Join(below[0].cells, " "))
	}
	r.kinds = columnKinds(r.rows)
	return nil
}

var errNoNumbers = errors.New("there is no column of numbers; check that this is the right file, with commas, semicolons, tabs or spaces between its columns")

// tally counts a row's words and numbers in the columns of numbers.
func (r *reading) tally(of row) (wordy, values int) {
	for j, k := range r.kinds {
		if k != number || r.isMissing(of.cell(j)) {
			continue
		}
		if classify(of.cell(j)) == words {
			wordy++
		} else {
			values++
		}
	}
	return wordy, values
}

func (r *reading) isHeading(of row) bool {
	wordy, values := r.tally(of)
	return wordy > values
}

// shapeOf describes a row of data by its key: the date, or else the first cell.
// It is "" for any other row.
func (r *reading) shapeOf(of row, key int, counted bool) string {
	cell := of.cell(key)
	for j := key + 1; cell == "" && r.kinds[key] == date && j < len(r.kinds); j++ { // series side by side end in different rows
		if r.kinds[j] == date {
			cell = of.cell(j)
		}
	}
	switch k := classify(cell); {
	case k == date:
		d, _ := splitDate(cell)
		return string(d.precision)
	case k == number && (r.kinds[key] == number || len(cell) == 4):
		return "number"
	case r.kinds[key] == date || r.kinds[key] == number && (counted || !r.isMissing(cell)):
		return ""
	}
	if wordy, values := r.tally(of); values > 0 && values >= wordy && (r.kinds[key] != words || wordy == 0 || of.number != r.grid.rows[0].number) {
		return "number"
	}
	return ""
}

func (r *reading) runs(key int) []run {
	var runs []run
	all := r.grid.rows
	// A first column that rises throughout counts the rows or is their date. So no row of data lacks it.
	counted := len(r.kinds) > 1 && rises(all[len(all)/2:min(len(all), len(all)/2+8)], key)
	for i, each := range all {
		shape := r.shapeOf(each, key, counted)
		if digits, _, _ := strings.Cut(each.cell(key), "."); shape == "number" && counted && i > 0 && len(runs) > 0 {
			// Across a break, 1990 after 199512 begins another table.
			last := runs[len(runs)-1]
			before, _, _ := strings.Cut(all[last.to-1].cell(key), ".")
			if shape = last.shape; len(digits) <= len(before)-2 && (last.to < i || each.blanksAbove > all[i-1].blanksAbove) || !strings.HasPrefix(shape, "number") {
				shape = fmt.Sprint("number of ", len(digits))
			}
		}
		switch n := len(runs); {
		case shape == "":
		case n > 0 && runs[n-1].to == i && (runs[n-1].shape == shape || r.kinds[key] == date && r.goesOn(all[i-1], each)):
			runs[n-1].to++
		default:
			runs = append(runs, run{i, i + 1, shape})
		}
	}
	return runs
}

// goesOn reports whether a row dated in another frequency belongs to the same table.
func (r *reading) goesOn(before, next row) bool {
	return before.blanksAbove == next.blanksAbove && before.width == next.width && !r.isHeading(before) && !r.isHeading(next)
}

// hasNumberedColumns recognises the header 0, 1, 2 that pandas writes.
func hasNumberedColumns(rows []row) bool {
	across := lists.Map(rows[0].cells, func(cell string) row { return row{cells: []string{cell}} })
	return len(rows) > 1 && rows[0].cell(0) == "0" && countsUp(across, 0, 2) && strings.Contains(strings.Join(rows[1].cells, ""), ".")
}

func rises(rows []row, column int) bool {
	values, ok := numbersIn(rows, column)
	return ok && len(rows) > 2 && slices.IsSorted(values) && len(slices.Compact(values)) == len(rows)
}

func falls(rows []row, column int) bool {
	reversed := slices.Clone(rows)
	slices.Reverse(reversed)
	return rises(reversed, column)
}

// startsAnotherTable reports whether the next run is of another shape, or has a
// heading of its own and begins afresh.
func (r *reading) startsAnotherTable(block, next run, key int) bool {
	all := r.grid.rows
	if next.shape != block.shape {
		return next.length() > 1
	}
	between := all[block.to:next.from]
	apart := all[next.from].blanksAbove > all[block.to-1].blanksAbove
	if len(r.kinds) == 1 || len(between) > 20 && !apart || !slices.ContainsFunc(between, r.isHeading) {
		return false
	}
	if r.kinds[key] == number && carriesOn(all[block.from:block.to], all[next.from], key) {
		return false
	}
	repeats := slices.ContainsFunc(all[block.from:block.to], func(each row) bool { return each.cell(key) == all[next.from].cell(key) })
	return repeats && (apart || r.kinds[key] == date) || apart && r.kinds[key] != date
}

// carriesOn reports whether the next row continues a key that rises or falls throughout, as after a page break.
func carriesOn(rows []row, next row, key int) bool {
	joined := append(slices.Clone(rows), next)
	return rises(joined, key) || falls(joined, key)
}

// yearAndMonth matches 1990.01 and 199001.
var yearAndMonth = regexp.MustCompile(`^(1[7-9]|20)\d\d\.?(0[1-9]|1[0-2])$`)

// refuseWide names a table that has its periods across the columns.
func (r *reading) refuseWide() error {
	const fewest = 6
	for _, each := range r.grid.rows[:min(len(r.grid.rows), 20)] {
		periods := lists.Filter(each.cells, func(cell string) bool {
			year := atoi(cell)
			return len(cell) == 4 && year >= 1700 && year <= 2100 || classify(cell) == date || yearAndMonth.MatchString(cell)
		})
		across := lists.Map(periods, func(cell string) row { return row{cells: []string{cell}} })
		if len(periods) < fewest || 2*len(periods) <= len(each.cells) || r.kinds[0] == date {
			continue
		}
		hasMonths := yearAndMonth.MatchString(periods[0]) && len(periods) > 12 && rises(across, 0)
		if classify(periods[0]) == date || countsUp(across, 0, fewest) || hasMonths {
			return fmt.Errorf("row %d has the years or dates across the columns; transpose the table, so that each has a row (in Excel: copy, then Paste Special, Transpose)", each.number)
		}
	}
	return nil
}

// countsUp recognises row numbers, in at least so many rows.
func countsUp(rows []row, column, fewest int) bool {
	for i, each := range rows {
		if each.cell(column) != strconv.Itoa(atoi(rows[0].cell(column))+i) {
			return false
		}
	}
	return len(rows) >= fewest
}
