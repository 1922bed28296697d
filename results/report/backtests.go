package report

import (
	"fmt"
	"math"
	"slices"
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
	eachBacktest(d.run, func(f *summary.Forecasts, c summary.IntervalCoverage, side int) {
		v := c.Violations[side]
		p := v.Test(c.Level)
		rates := []float64{d.run.Options.BacktestLevel()}
		for _, rate := range c.Rejections[side] {
			rates = append(rates, rate.Value, rate.MCSE)
		}
		t.add(f, []table.Cell{table.Label(sides[side].key), table.Number(c.Level), table.Count(v.N), table.Count(v.Count), table.Number(p.Kupiec), table.Number(p.Independence), table.Number(p.Conditional)},
			lists.Map(rates, table.Number)...)
	})
	return t.Table
}

func wideBacktests(d *request) []*table.Table {
	var facts []fact
	eachBacktest(d.run, func(f *summary.Forecasts, c summary.IntervalCoverage, side int) {
		v, at := c.Violations[side], d.forecastPlace(f, 1).with("sides", sides[side].key).with(byLevel, levelName(c.Level))
		p := v.Test(c.Level)
		facts = append(facts, figureAt(at, "Violations", float64(v.Count), table.Whole), figureAt(at, "Expected", math.Round(float64(v.N)*(1-c.Level)), table.Whole),
			figureAt(at, "Kupiec", p.Kupiec, table.PValue), figureAt(at, "Indep.", p.Independence, table.PValue), figureAt(at, "Both", p.Conditional, table.PValue))
	})
	if facts == nil {
		return nil
	}
	t := d.forecastPivot("Backtests of the one-step intervals", facts, []dimension{"sides", byLevel}, "")
	t.Notes = append([]string{"The p-values are those of Kupiec's test of the rate of violations, and of Christoffersen's tests of their independence and of both. " +
		"They are asymptotic, and rough where few violations are expected."}, t.Notes...)
	return append(backtestRates(d), t)
}

// backtestRates has a table only for a simulation with several origins in a replication.
func backtestRates(d *request) []*table.Table {
	var facts []fact
	eachBacktest(d.run, func(f *summary.Forecasts, c summary.IntervalCoverage, side int) {
		at := d.forecastPlace(f, 1).with("sides", sides[side].key).with(byLevel, levelName(c.Level))
		for k, name := range []string{"Kupiec", "Indep.", "Both"} {
			if rate := c.Rejections[side][k]; !math.IsNaN(rate.Value) {
				facts = append(facts, fact{at: at.with(byMeasure, name), Measure: rate, n: f.Losses[0].Accuracy[1].N})
			}
		}
	})
	if facts == nil {
		return nil
	}
	title := fmt.Sprintf("Rejections by the backtests at the %s level", levelName(d.run.Options.BacktestLevel()))
	t := pivotShares(title, facts, append(d.design(), byModel, "sides", byLevel), "", byMeasure)
	t.Key = "rates"
	t.Notes = slices.Concat([]string{"Each replication's one-step intervals are tested by themselves: by Kupiec's test of the rate of violations, " +
		"and by Christoffersen's tests of their independence and of both."}, t.Notes, schemeNotes(d.run))
	return []*table.Table{t}
}
