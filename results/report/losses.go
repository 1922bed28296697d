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
		t := observedLosses(d, fmt.Sprintf("%s of the %sforecasts of %s", name, []string{"median ", "median ", ""}[k], forecastTarget(d.run)), k)
		t.Key, t.Notes = name, slices.Concat(relativeNotes(d.run), t.Notes, schemeNotes(d.run))
		if k == 2 && hasHeavyExponential(d.run) {
			t.Notes = append(t.Notes, "The exponential of a t distribution has no mean and no finite CRPS. This one leaves out the upper tail beyond the 99.9% quantile.")
		}
		return t
	})
}

func ofForecasts(v *view, _ []fact) string { return " of the forecasts of " + forecastTarget(v.run) }

func lossNotes(v *view, t *table.Table, facts []fact) {
	if slices.ContainsFunc(facts, func(f fact) bool { return strings.HasPrefix(f.measure, "relative_") }) {
		t.Notes = append(relativeNotes(v.run), t.Notes...)
	}
	if slices.ContainsFunc(facts, func(f fact) bool { return strings.HasSuffix(f.measure, "qlike") || strings.HasSuffix(f.measure, "mse") }) {
		t.Notes = append(t.Notes, "QLIKE and MSE are those of the median forecast.")
	}
	forecastNotes(v, t, facts)
}

func relativeNotes(run *summary.Run) []string {
	notes := []string{fmt.Sprintf("Relative losses have %s at 100.", run.Forecasts[0].RelativeTo)}
	if slices.ContainsFunc(run.Forecasts, func(f *summary.Forecasts) bool { return f.Losses[0].N != run.Forecasts[0].Losses[0].N }) {
		notes = append(notes, "Some fits failed or are missing. A loss rests on the model's own forecasts, and a ratio on those that both models have.")
	}
	return notes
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
		t.AddRow(slices.Concat([]table.Cell{table.Label(d.nameOf(f.Model))}, means, ratios)...)
	}
	if len(all) > 1 {
		t.Notes = append([]string{"A dagger marks the 90% model confidence set. One, two or three stars mark a Diebold–Mariano test against that model that rejects at 10, 5 or 1%."}, nestingNotes(d.run)...)
	}
	return t
}
