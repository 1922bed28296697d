package report

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// sides names the kinds of interval, in the order of a coverage's errors and violations.
var sides = []side{{"upper", "one-sided upper"}, {"two", "two-sided"}, {"lower", "one-sided lower"}}

type side struct{ key, words string }

func sideWords(key string) string {
	return sides[slices.IndexFunc(sides, func(s side) bool { return s.key == key })].words
}

func coverageOf(c summary.IntervalCoverage, side int) summary.Measure {
	return summary.Measure{Value: []float64{c.Upper, c.TwoSided, c.Lower}[side], MCSE: c.MCSE[side]}
}

// tidyIntervals has the lower bounds last, after the rows that format 1 has.
func tidyIntervals(d *request) *table.Table {
	t := newForecastTable(d.run, []string{"model", "horizon", "sides", "level", "n", "coverage"}, []string{"coverage_mcse"})
	for _, pass := range [][]int{{0, 1}, {2}} {
		for _, f := range d.run.Forecasts {
			for _, c := range f.Coverages {
				for _, side := range lists.Filter(pass, func(side int) bool { return side < 2 || c.Violations[side].N > 0 }) {
					covered := coverageOf(c, side)
					t.add(f, []table.Cell{table.Count(c.Horizon), table.Label(sides[side].key), table.Number(c.Level), table.Count(c.Violations[side].N), table.Number(covered.Value)}, table.Number(covered.MCSE))
				}
			}
		}
	}
	return t.Table
}

func ofIntervals(v *view, facts []fact) string {
	kind := ""
	if slices.Contains(v.apart, "sides") {
		kind = sideWords(facts[0].of("sides")) + " "
	}
	return fmt.Sprintf(" of the %sprediction intervals of %s", kind, forecastTarget(v.run))
}

func forecastNotes(v *view, t *table.Table, _ []fact) {
	t.Notes = slices.Concat(t.Notes, schemeNotes(v.run), basisNotes(v.run, chosenModels(v.run)))
	addSumNotes(t, v.run)
}
