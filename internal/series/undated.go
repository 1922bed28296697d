package series

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// withoutDates is the last remedy for dates that cannot be read. Without its condition a series could be fitted backwards.
const withoutDates = `To do without dates, make sure that the oldest row comes first, and set date_column = "none"`

// smallestDate is the least number that is more likely a date than a count of periods.
const smallestDate = 1000

// checkUndated refuses to take the first row as the oldest if another column suggests that it is not.
func (r *reading) checkUndated() error {
	if len(r.kinds) == 1 || r.Options.DateColumns != nil {
		return nil
	}
	for j := range r.kinds {
		if j == r.value || !r.mayHideOrder(j) {
			continue
		}
		remedy := "write them as 2014-06-03, 2014-06 or 2014Q2"
		if r.kinds[j] == number {
			remedy = fmt.Sprintf("set date_column = %q, or list all their columns if the month or day has its own", r.handle(j))
		}
		return fmt.Errorf("row %d: the column %q may hold dates, such as %.40q; if it does, %s. %s",
			r.rows[0].number, r.name(j), r.rows[0].cell(j), remedy, withoutDates)
	}
	r.note(`found no dates, so the first row is taken as the oldest; set date_column to their column, or to "none"`)
	return nil
}

// mayHideOrder recognises digits that are a day, a month and a year, and numbers or labels that count down.
func (r *reading) mayHideOrder(column int) bool {
	const fewest = 8 // fewer rows may fall by chance
	if len(r.rows) < fewest {
		return false
	}
	cells := lists.Map(sample(r.rows), func(each row) string { return each.cell(column) })
	xs, numeric := numbersIn(sample(r.rows), column)
	if numeric {
		large := slices.Min(xs) >= smallestDate && !strings.ContainsAny(strings.Join(cells, ""), ".,")
		return large && (countsDown(xs) || packed("02012006", "01022006")(xs) != nil)
	}
	if r.kinds[column] != words || 2*len(lists.Distinct(cells)) <= len(cells) || r.mostCells(column, nearlyNumber.MatchString) {
		return false
	}
	var firsts, lasts []float64 // the year stands at one end
	for _, cell := range cells {
		runs := digitRun.FindAllString(cell, -1)
		if runs == nil {
			return false
		}
		firsts = append(firsts, float64(atoi(runs[0])))
		lasts = append(lasts, float64(atoi(runs[len(runs)-1])))
	}
	return countsDown(firsts) || countsDown(lasts)
}

// countsDown allows repeats, as of a year, and one leap upwards from 00 to 99.
func countsDown(xs []float64) bool {
	drops := 0
	for i := 1; i < len(xs); i++ {
		switch {
		case xs[i] < xs[i-1]:
			drops++
		case xs[i] > xs[i-1] && (xs[i-1] != 0 || xs[i] != 99):
			return false
		}
	}
	return drops > 1 || drops == 1 && xs[0]-xs[len(xs)-1] == 1
}
