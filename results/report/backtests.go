package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasOneStep(run *summary.Run) bool {
	shortest, _, _ := strings.Cut(strings.Trim(forecastSetting(run, "horizons"), "[]"), ",")
	return isEvaluated(run) && shortest == "1"
}

// eachBacktest visits the one-step intervals that have outcomes.
func eachBacktest(run *summary.Run, visit func(f *summary.Forecasts, c summary.IntervalCoverage, side int)) {
	for _, f := range run.Forecasts {
		for side := range sides {
			for _, c := range f.Coverages {
				if c.Horizon == 1 && c.Violations[side].N > 0 {
					visit(f, c, side)
				}
			}
		}
	}
}

func tidyBacktests(d *request) *table.Table {
	t := newForecastTable(d.run, []string{"model", "sides", "level", "n", "violations", "kupiec_p", "independence_p", "conditional_p"},
		[]string{"test_level", "kupiec_rate", "kupiec_rate_mcse", "independence_rate", "independence_rate_mcse", "conditional_rate", "conditional_rate_mcse"})
	var expected []table.Cell
	eachBacktest(d.run, func(f *summary.Forecasts, c summary.IntervalCoverage, side int) {
		v := c.Violations[side]
		p := c.Backtests[side]
		rates := []float64{d.run.Options.BacktestLevel()}
		for _, rate := range c.Rejections[side] {
			rates = append(rates, rate.Value, rate.MCSE)
		}
		t.add(f, []table.Cell{table.Label(sides[side].key), table.Number(c.Level), table.Count(v.N), table.Count(v.Count), table.Number(p.Kupiec), table.Number(p.Independence), table.Number(p.Conditional)},
			lists.Map(rates, table.Number)...)
		expected = append(expected, table.Whole(math.Round(float64(v.N)*(1-c.Level))))
	})
	t.Append("expected", expected)
	return t.Table
}

func backtestNotes(v *view, t *table.Table, facts []fact) {
	note := "The p-values are those of Kupiec's test of the rate of violations, and of Christoffersen's tests of their independence and of both. " +
		"They are asymptotic, and rough where few violations are expected."
	if v.isPercent(facts[0].measure) {
		note = fmt.Sprintf("The figures are rejection rates at the %s level. Each replication's intervals are tested by themselves: by Kupiec's test of the rate of violations, "+
			"and by Christoffersen's tests of their independence and of both.", levelName(v.run.Options.BacktestLevel()))
	} else if isSimulated(v.run) {
		note = "The p-values are those of tests of the rate of violations, of their independence and of both, in all replications together. They rest on " +
			"the spread between the replications, since the origins of one share its estimation error. They are rough where few violations are expected."
	}
	t.Notes = append([]string{note}, t.Notes...)
	forecastNotes(v, t, facts)
}
