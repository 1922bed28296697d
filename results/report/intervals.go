package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// sides names the kinds of interval, in the order of a coverage's errors and violations.
var sides = []struct{ key, words string }{{"upper", "one-sided upper"}, {"two", "two-sided"}, {"lower", "one-sided lower"}}

const byHorizon dimension = "horizon"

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

func (d *request) forecastPlace(f *summary.Forecasts, h int) place {
	return d.placeOf(f.Process, f.SampleSize).with(byModel, f.Model).with(byHorizon, strconv.Itoa(h))
}

func wideIntervals(d *request) []*table.Table {
	var tables []*table.Table
	for side, kind := range sides {
		var facts []fact
		for _, f := range d.run.Forecasts {
			for _, c := range f.Coverages {
				facts = append(facts, fact{at: d.forecastPlace(f, c.Horizon).with(byLevel, levelName(c.Level)), Measure: coverageOf(c, side), n: f.Losses[0].Accuracy[1].N, cell: table.Percent})
			}
		}
		if !slices.ContainsFunc(facts, func(f fact) bool { return !math.IsNaN(f.Value) }) {
			continue
		}
		title := fmt.Sprintf("Coverage of the %s prediction intervals for %s", kind.words, forecastTarget(d.run))
		var t *table.Table
		if isSimulated(d.run) {
			t = pivotShares(strings.Replace(title, " for ", " of ", 1), facts, append(d.design(), byModel), byHorizon, byLevel)
		} else {
			t = pivot(title+", in per cent", facts, []dimension{byModel}, byHorizon, byLevel)
			t.Notes = nil // they count replications
		}
		t.Key, t.Notes = kind.words, append(t.Notes, schemeNotes(d.run)...)
		tables = append(tables, t)
	}
	return tables
}
