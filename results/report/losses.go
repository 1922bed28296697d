package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// lossNames are in the order of summary.Loss.By.
var lossNames = []string{"qlike", "mse", "crps", "log_score"}

// logScore is the place of the one loss that is only for one step, and has no ratio.
const logScore = 3

func tidyLosses(d *request) *table.Table {
	t := newForecastTable(d.run, []string{"model", "horizon", "n", "qlike", "mse", "relative_qlike", "relative_mse", "relative_to", "crps", "relative_crps"},
		[]string{"qlike_mcse", "relative_qlike_mcse", "mse_mcse", "relative_mse_mcse", "crps_mcse", "relative_crps_mcse"})
	var scores, scoreErrors []table.Cell
	for _, f := range d.run.Forecasts {
		for _, l := range f.Losses {
			scores, scoreErrors = append(scores, table.Number(l.LogScore.Mean.Value)), append(scoreErrors, table.Number(l.LogScore.Mean.MCSE))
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
	if t.Append("log_score", scores); t.simulated {
		t.Append("log_score_mcse", scoreErrors)
	}
	return t.Table
}

// definedLosses leaves out QLIKE where the series is not positive, and the CRPS that format 1 lacks.
func definedLosses(run *summary.Run) []int {
	return lists.Filter([]int{0, 1, 2, logScore}, func(k int) bool {
		return slices.ContainsFunc(run.Forecasts, func(f *summary.Forecasts) bool { return hasLoss(f, k) })
	})
}

func hasLoss(f *summary.Forecasts, k int) bool { return !math.IsNaN(f.Losses[0].By(k).Mean.Value) }

// baseOf returns the observed forecasts that the others are compared with.
func baseOf(run *summary.Run) *summary.Forecasts {
	return run.Forecasts[slices.IndexFunc(run.Forecasts, func(f *summary.Forecasts) bool { return f.Model == f.RelativeTo })]
}

func wideLosses(d *request) []*table.Table {
	return lists.Map(definedLosses(d.run), func(k int) *table.Table {
		name, point := measureWords[lossNames[k]][0], scoredPoint(d.run)+" "
		title := fmt.Sprintf("%s of the %sforecasts of %s", name, []string{point, point, "", ""}[k], forecastTarget(d.run))
		if k == logScore {
			title = name + " of the one-step forecasts of " + seriesName(d.run.Observed)
		}
		t := observedLosses(d, title, k)
		if k != logScore && hasLoss(baseOf(d.run), k) {
			t.Notes = append(relativeNotes(d), t.Notes...)
		}
		t.Key, t.Notes = name, slices.Concat(t.Notes, blankNotes(d.run, lossNames[k]), schemeNotes(d.run))
		if k != logScore {
			addSumNotes(t, d.run)
		}
		if k == 2 && hasHeavyExponential(d.run) {
			t.Notes = append(t.Notes, "The exponential of a t distribution has no mean and no finite CRPS. This one leaves out the upper tail beyond the 99.9% quantile.")
		}
		return t
	})
}

func ofForecasts(v *view, facts []fact) string {
	about := " of the forecasts of " + forecastTarget(v.run)
	if !slices.ContainsFunc(facts, func(f fact) bool { return !strings.HasPrefix(f.measure, "relative_") }) {
		about += ", relative to " + v.called("model", v.run.Forecasts[0].RelativeTo)
	}
	return about
}

func lossNotes(v *view, t *table.Table, facts []fact) {
	if slices.ContainsFunc(facts, func(f fact) bool { return strings.HasPrefix(f.measure, "relative_") }) {
		t.Notes = append(relativeNotes(v.request), t.Notes...)
	}
	if slices.ContainsFunc(facts, func(f fact) bool { return strings.HasSuffix(f.measure, "qlike") || strings.HasSuffix(f.measure, "mse") }) {
		t.Notes = append(t.Notes, "QLIKE and MSE are those of the "+scoredPoint(v.run)+" forecast.")
	}
	t.Notes = append(t.Notes, blankNotes(v.run, valuesOf(facts, byMeasure)...)...)
	forecastNotes(v, t, facts)
}

const commonSetNote = "The model confidence set rests on the forecasts that all models have."

func scoredPoint(run *summary.Run) string { return cmp.Or(forecastSetting(run, "point"), "median") }

// blankNotes say which models lack the losses, and why.
func blankNotes(run *summary.Run, losses ...string) (notes []string) {
	add := func(applies bool, note string, lacks func(f *summary.Forecasts) bool) {
		lacking := lists.Filter(run.Forecasts, func(f *summary.Forecasts) bool { return f.Losses[0].N > 0 && lacks(f) })
		if applies && lacking != nil {
			notes = append(notes, fmt.Sprintf(note, inWords(lists.Distinct(lists.Map(lacking, func(f *summary.Forecasts) string { return quoted(f.Model) })))))
		}
	}
	isOfPoint := slices.Contains(losses, "qlike") || slices.Contains(losses, "mse")
	isPoint := func(f *summary.Forecasts) bool { return f.Coverages[0].N == 0 }
	add(isOfPoint, "There is no mean forecast for %s, since the exponential of a t distribution has no mean.",
		func(f *summary.Forecasts) bool { return math.IsNaN(f.Losses[0].MSE) && !isPoint(f) })
	add(isOfPoint, "There is no mean forecast for %s, since the exponential of a point forecast of the logarithm is no mean. A script that returns paths has one.",
		func(f *summary.Forecasts) bool { return math.IsNaN(f.Losses[0].MSE) && isPoint(f) })
	add(isOfPoint && isObserved(run) && run.Observed.Log && forecastsSums(run) && scoredPoint(run) == "median",
		"The forecasts of %s are sums of the exponentials of points, which tend to lie below the median of the sum.", isPoint)
	add(slices.Contains(losses, "crps"), "The forecasts of %s are points, which have no CRPS.", isPoint)
	if slices.Contains(losses, "log_score") {
		notes = append(notes, "The log score is minus the log predictive density of the modelled series, so less is better.")
		add(true, "There is none for %s, since a script gives no density.", func(f *summary.Forecasts) bool { return run.Manifest.Models[f.Model].Script })
	}
	return notes
}

func relativeNotes(d *request) []string {
	run := d.run
	notes := []string{fmt.Sprintf("Relative losses have %s at 100.", d.nameOf(run.Forecasts[0].RelativeTo))}
	if slices.ContainsFunc(run.Forecasts, func(f *summary.Forecasts) bool { return f.Losses[0].N != run.Forecasts[0].Losses[0].N }) {
		notes = append(notes, "Some fits failed or are missing. A loss rests on the model's own forecasts, and a ratio on those that both models have. "+commonSetNote)
	}
	return notes
}

// legiblePower is the power of ten that lifts tiny losses to at least 1, or else 0.
func legiblePower(all []*summary.Forecasts, k int) int {
	least := 1.0
	for _, f := range all {
		for _, l := range f.Losses {
			if loss := l.By(k).Mean.Value; loss > 0 && k != logScore {
				least = min(least, loss)
			}
		}
	}
	if least >= 0.05 {
		return 0
	}
	return -int(math.Floor(math.Log10(least)))
}

func observedLosses(d *request, title string, k int) *table.Table {
	t, all := table.New(title, 1, ""), d.run.Forecasts
	groups, horizons := []string{measureWords[lossNames[k]][0], "Relative, %"}, len(all[0].Losses)
	if k == logScore {
		groups[1], horizons = "Difference", 1
	}
	power := legiblePower(all, k)
	if power > 0 {
		groups[0] += notation.Label(fmt.Sprintf(` × $10^{%d}$`, power))
	}
	base := baseOf(d.run)
	if !hasLoss(base, k) {
		groups = groups[:1]
	}
	for _, group := range groups {
		for _, l := range all[0].Losses[:horizons] {
			t.AddColumn(table.Label(group), horizon(l.Horizon))
			t.AddColumn(table.Label(group), table.Cell{})
		}
	}
	for _, f := range all {
		if k >= 2 && f.Losses[0].N > 0 && !hasLoss(f, k) { // a note says why
			continue
		}
		var means, ratios []table.Cell
		for _, l := range f.Losses[:horizons] {
			a, dagger, relative := l.By(k), "", table.Percent(l.By(k).Relative.Value)
			if k == logScore {
				relative = table.Number(a.Difference)
			}
			if a.SetPValue > 0.1 {
				dagger = "†"
			}
			stars := strings.Repeat("*", len(lists.Filter(summary.TestLevels(), func(level float64) bool { return a.PValue <= level })))
			means, ratios = append(means, table.Number(a.Mean.Value*math.Pow10(power)), table.Label(dagger).Aside()), append(ratios, relative, table.Label(stars).Aside())
		}
		t.AddRow(slices.Concat([]table.Cell{table.Label(d.nameOf(f.Model))}, means, ratios[:len(ratios)*(len(groups)-1)])...)
	}
	if len(lists.Filter(all, func(f *summary.Forecasts) bool { return hasLoss(f, k) })) > 1 {
		t.Notes = []string{"A dagger marks the 90% model confidence set."}
		if len(groups) > 1 {
			t.Notes[0] += " One, two or three stars mark a Diebold–Mariano test against " + d.nameOf(base.Model) + " that rejects at 10, 5 or 1%."
			t.Notes = append(t.Notes, nestingNotes(d)...)
		}
	}
	return t
}
