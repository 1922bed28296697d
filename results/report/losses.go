package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// lossNames are in the order of summary.Loss.Accuracy.
var lossNames = []string{"qlike", "mse", "crps"}

func tidyLosses(d *request) *table.Table {
	t := newForecastTable(d.run, []string{"model", "horizon", "n", "qlike", "mse", "relative_qlike", "relative_mse", "relative_to", "crps", "relative_crps"},
		[]string{"qlike_mcse", "relative_qlike_mcse", "mse_mcse", "relative_mse_mcse", "crps_mcse", "relative_crps_mcse"})
	for _, f := range d.run.Forecasts {
		for _, l := range f.Losses {
			var errors []float64
			for _, a := range l.Accuracy {
				errors = append(errors, a.Mean.MCSE, a.Relative.MCSE)
			}
			t.add(f, []table.Cell{
				table.Count(l.Horizon), table.Count(l.N), table.Number(l.QLIKE), table.Number(l.MSE), table.Number(l.RelativeQLIKE), table.Number(l.RelativeMSE),
				table.Label(f.RelativeTo), table.Number(l.Accuracy[2].Mean.Value), table.Number(l.Accuracy[2].Relative.Value),
			}, lists.Map(errors, table.Number)...)
		}
	}
	return t.Table
}

// definedLosses leaves out QLIKE where the series is not positive, and the CRPS that format 1 lacks.
func definedLosses(run *summary.Run) []int {
	return lists.Filter([]int{0, 1, 2}, func(k int) bool {
		return slices.ContainsFunc(run.Forecasts, func(f *summary.Forecasts) bool { return !math.IsNaN(f.Losses[0].Accuracy[k].Mean.Value) })
	})
}

func wideLosses(d *request) []*table.Table {
	return lists.Map(definedLosses(d.run), func(k int) *table.Table {
		name := strings.ToUpper(lossNames[k])
		title, build := fmt.Sprintf("%s of the %sforecasts of %s", name, []string{"median ", "median ", ""}[k], forecastTarget(d.run)), observedLosses
		if isSimulated(d.run) {
			build = simulatedLosses
		}
		t := build(d, title, k)
		t.Key, t.Notes = name, slices.Concat(relativeNotes(d.run), t.Notes, schemeNotes(d.run))
		if k == 2 && hasHeavyExponential(d.run) {
			t.Notes = append(t.Notes, "The exponential of a t distribution has no mean and no finite CRPS. This one leaves out the upper tail beyond the 99.9% quantile.")
		}
		return t
	})
}

func relativeNotes(run *summary.Run) []string {
	if isSimulated(run) && !hasRivalForecasts(run) {
		return nil
	}
	notes := []string{fmt.Sprintf("Relative losses have %s at 100.", run.Forecasts[0].RelativeTo)}
	if slices.ContainsFunc(run.Forecasts, func(f *summary.Forecasts) bool { return f.Losses[0].N != run.Forecasts[0].Losses[0].N }) {
		notes = append(notes, "Some fits failed or are missing. A loss rests on the model's own forecasts, and a ratio on those that both models have.")
	}
	return notes
}

func simulatedLosses(d *request, title string, k int) *table.Table {
	var facts []fact
	for _, f := range d.run.Forecasts {
		for _, l := range f.Losses {
			a, at := l.Accuracy[k], d.forecastPlace(f, l.Horizon)
			facts = append(facts, fact{at: at.with(byMeasure, strings.ToUpper(lossNames[k])), Measure: a.Mean, n: a.N, cell: table.Number, showError: true})
			if f.Model != f.RelativeTo {
				facts = append(facts, fact{at: at.with(byMeasure, "Relative, %"), Measure: a.Relative, n: a.N, cell: table.Percent, showError: true})
			}
		}
	}
	return pivot(title, facts, append(d.design(), byModel), byHorizon, byMeasure)
}

func observedLosses(d *request, title string, k int) *table.Table {
	t, all := table.New(title, 1, ""), d.run.Forecasts
	for _, group := range []string{strings.ToUpper(lossNames[k]), "Relative, %"} {
		for _, l := range all[0].Losses {
			t.AddColumn(table.Label(group), horizon(l.Horizon))
			t.AddColumn(table.Label(group), table.Cell{})
		}
	}
	for _, f := range all {
		var means, ratios []table.Cell
		for _, l := range f.Losses {
			a, dagger := l.Accuracy[k], ""
			if a.SetPValue > 0.1 {
				dagger = "†"
			}
			stars := strings.Repeat("*", len(lists.Filter(summary.TestLevels(), func(level float64) bool { return a.PValue <= level })))
			means, ratios = append(means, table.Number(a.Mean.Value), table.Label(dagger).Aside()), append(ratios, table.Percent(a.Relative.Value), table.Label(stars).Aside())
		}
		t.AddRow(slices.Concat([]table.Cell{table.Label(f.Model)}, means, ratios)...)
	}
	if len(all) > 1 {
		t.Notes = append([]string{"A dagger marks the 90% model confidence set. One, two or three stars mark a Diebold–Mariano test against that model that rejects at 10, 5 or 1%."}, nestingNotes(d.run)...)
	}
	return t
}

func lossFigure(d *request) []*figure.Figure {
	all := d.run.Forecasts
	if isSimulated(d.run) || len(all) < 2 || len(all[0].Losses) < 2 {
		return nil
	}
	f := figure.Figure{
		Name: "losses", Caption: fmt.Sprintf("Losses of the forecasts of %s, relative to %s.", forecastTarget(d.run), all[0].RelativeTo),
		XLabel: notation.Words("Horizon"), YLabel: notation.Words("Per cent of " + all[0].RelativeTo), RowHeight: 6.5,
	}
	for i, own := range all {
		f.Legend = append(f.Legend, figure.Key{Label: notation.Words(own.Model), Style: figure.MarkedLineStyle(i)})
	}
	for _, k := range definedLosses(d.run) {
		p := figure.NewPanel(notation.Words(strings.ToUpper(lossNames[k])))
		for i, own := range all {
			p.Add(figure.MarkedLineStyle(i), lists.Map(own.Losses, func(l summary.Loss) figure.Point {
				if i == 0 && len(own.Losses) <= 6 {
					p.X.AddTick(float64(l.Horizon))
				}
				return figure.Point{X: float64(l.Horizon), Y: 100 * l.Accuracy[k].Relative.Value}
			}))
		}
		f.Panels, f.Columns = append(f.Panels, p), f.Columns+1
	}
	if f.Panels == nil {
		return nil
	}
	return []*figure.Figure{&f}
}
