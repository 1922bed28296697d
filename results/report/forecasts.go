package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

func hasForecasts(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Forecasts })
}

// isEvaluated reports whether there are outcomes to judge forecasts by.
func isEvaluated(run *summary.Run) bool {
	return hasForecasts(run) && run.Observed.InSample < run.Observed.Length
}

func forecasting(run *summary.Run) []*summary.Model {
	return slices.DeleteFunc(slices.Clone(run.Observed.Models), func(m *summary.Model) bool { return m.Coverages == nil })
}

func forecastTarget(o *summary.Observed) string {
	if o.Cumulated {
		return "cumulative " + o.Column
	}
	return o.Column
}

func horizon(h int) cell         { return symbol(fmt.Sprint("h = ", h)) }
func levelName(l float64) string { return fmt.Sprintf("%.4g%%", 100*l) }

func tidyIntervals(d *document) *table {
	t := newTable("", 0, "model", "horizon", "sides", "level", "n", "coverage")
	for _, m := range d.run.Observed.Models {
		for _, c := range m.Coverages {
			t.addRow(label(m.Name), count(c.Horizon), label("upper"), number(c.Level), count(c.N), number(c.Upper))
			t.addRow(label(m.Name), count(c.Horizon), label("two"), number(c.Level), count(c.N), number(c.TwoSided))
		}
	}
	return t
}

func wideIntervals(d *document) []*table {
	var tables []*table
	models := forecasting(d.run)
	for _, sides := range []string{"one-sided upper", "two-sided"} {
		t := newTable(fmt.Sprintf("Coverage of the %s prediction intervals for %s, in per cent", sides, forecastTarget(d.run.Observed)), 1, "")
		for i, m := range models {
			cells := []cell{label(m.Name)}
			for _, c := range m.Coverages {
				if i == 0 {
					t.addColumn(horizon(c.Horizon), label(levelName(c.Level)))
				}
				if sides == "two-sided" {
					c.Upper = c.TwoSided
				}
				cells = append(cells, percent(c.Upper))
			}
			t.addRow(cells...)
		}
		t.notes = countNotes(models)
		tables = append(tables, t)
	}
	return tables
}

// countNotes says how many forecasts there are, once for all models that have as many.
func countNotes(models []*summary.Model) []string {
	describe := func(m *summary.Model) string {
		return strings.Join(names(m.Losses, func(l summary.Loss) string { return fmt.Sprintf("%d at h = %d", l.N, l.Horizon) }), ", ")
	}
	var notes []string
	groups := groupBy(models, describe)
	for _, group := range groups {
		whose := ""
		if len(groups) > 1 {
			whose = " of " + strings.Join(names(group, func(m *summary.Model) string { return m.Name }), ", ")
		}
		notes = append(notes, fmt.Sprintf("Forecasts%s: %s.", whose, describe(group[0])))
	}
	return notes
}

func tidyLosses(d *document) *table {
	t := newTable("", 0, "model", "horizon", "n", "qlike", "mse", "relative_qlike", "relative_mse", "relative_to")
	for _, m := range d.run.Observed.Models {
		for _, l := range m.Losses {
			t.addRow(label(m.Name), count(l.Horizon), count(l.N), number(l.QLIKE), number(l.MSE),
				number(l.RelativeQLIKE), number(l.RelativeMSE), label(d.run.Observed.RelativeTo))
		}
	}
	return t
}

// A loss is one loss function's columns.
type loss struct {
	name string
	of   func(summary.Loss) (mean, relative float64)
}

// definedLosses leaves out QLIKE where the series is not positive.
func definedLosses(models []*summary.Model) []loss {
	return slices.DeleteFunc([]loss{
		{"QLIKE", func(l summary.Loss) (float64, float64) { return l.QLIKE, l.RelativeQLIKE }},
		{"MSE", func(l summary.Loss) (float64, float64) { return l.MSE, l.RelativeMSE }},
	}, func(function loss) bool {
		return !slices.ContainsFunc(models, func(m *summary.Model) bool {
			mean, _ := function.of(m.Losses[0])
			return !math.IsNaN(mean)
		})
	})
}

func wideLosses(d *document) []*table {
	var tables []*table
	models := forecasting(d.run)
	for _, function := range definedLosses(models) {
		t := newTable(fmt.Sprintf("%s of the median forecasts of %s", function.name, forecastTarget(d.run.Observed)), 1, "")
		for _, group := range []string{function.name, "Relative, %"} {
			for _, l := range models[0].Losses {
				t.addColumn(label(group), horizon(l.Horizon))
			}
		}
		for _, m := range models {
			var means, ratios []cell
			for _, l := range m.Losses {
				mean, relative := function.of(l)
				means, ratios = append(means, number(mean)), append(ratios, percent(relative))
			}
			t.addRow(slices.Concat([]cell{label(m.Name)}, means, ratios)...)
		}
		t.notes = append([]string{fmt.Sprintf("Relative losses have %s at 100.", d.run.Observed.RelativeTo)}, countNotes(models)...)
		tables = append(tables, t)
	}
	return tables
}

func tidyForecast(d *document) *table {
	t := newTable("", 0, "model", "origin", "date", "horizon", "level", "median", "low", "high", "upper", "outcome")
	for _, m := range d.run.Observed.Models {
		for _, f := range m.First {
			t.addRow(label(m.Name), count(f.Origin), label(f.Date), count(f.Horizon), number(f.Level),
				number(f.Median), number(f.Low), number(f.High), number(f.Upper), number(f.Outcome))
		}
	}
	return t
}

func originName(f results.Forecast) string {
	if f.Date != "" {
		return f.Date
	}
	return fmt.Sprint("value ", f.Origin)
}

func wideForecast(d *document) []*table {
	var t *table
	for _, m := range d.run.Observed.Models {
		for i, rows := range groupBy(m.First, func(f results.Forecast) int { return f.Horizon }) {
			if t == nil {
				t = newTable(fmt.Sprintf("Forecasts of %s from %s, with two-sided intervals", forecastTarget(d.run.Observed), originName(rows[0])),
					2, "", "Horizon", "Median")
				for _, f := range rows {
					t.addColumn(label(levelName(f.Level)), label("Low"))
					t.addColumn(label(levelName(f.Level)), label("High"))
				}
			}
			cells := []cell{{}, count(rows[0].Horizon), number(rows[0].Median)}
			if i == 0 {
				cells[0] = label(m.Name)
			}
			for _, f := range rows {
				cells = append(cells, number(f.Low), number(f.High))
			}
			t.addRowAfter(i == 0, cells...)
		}
	}
	if t == nil {
		return nil
	}
	return []*table{t}
}
