package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasForecasts(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Forecasts })
}

func originName(f results.Forecast) string {
	if f.Date != "" {
		return f.Date
	}
	return fmt.Sprint("value ", f.Origin)
}

// isEvaluated reports whether there are outcomes to judge forecasts by.
func isEvaluated(run *summary.Run) bool {
	return hasForecasts(run) && (isSimulated(run) || run.Observed.InSample < run.Observed.Length)
}

func forecastSetting(run *summary.Run, key string) string {
	return run.Manifest.Setting("forecast", key)
}

func forecastTarget(run *summary.Run) string {
	name := "y"
	if isObserved(run) {
		name = columnName(run.Observed)
	}
	if forecastsSums(run) {
		return "the sum of " + name + " up to each horizon"
	}
	return name
}

func forecastsSums(run *summary.Run) bool {
	return forecastSetting(run, "cumulate") == "true" && forecastSetting(run, "horizons") != "[1]"
}

func addSumNotes(t *table.Table, run *summary.Run) {
	if forecastsSums(run) {
		t.Advice = append(t.Advice, "These are forecasts of sums. For the value at each horizon, set cumulate = false in [forecast].")
	}
}

// A forecastTable is a tidy one, which in a simulation gains its cell, and may gain errors.
type forecastTable struct {
	*table.Table
	simulated bool
}

func newForecastTable(run *summary.Run, headings, errors []string) forecastTable {
	if isSimulated(run) {
		headings = slices.Concat(headings, []string{"process", "sample_size"}, errors)
	}
	return forecastTable{table.New("", 0, headings...), isSimulated(run)}
}

func (t forecastTable) add(f *summary.Forecasts, cells []table.Cell, errors ...table.Cell) {
	if cells = append([]table.Cell{table.Label(f.Model)}, cells...); t.simulated {
		cells = slices.Concat(cells, []table.Cell{table.Label(f.Process), table.Count(f.SampleSize)}, errors)
	}
	t.AddRow(cells...)
}

// schemeNotes say how many forecasts there are, and how the models were estimated.
func schemeNotes(run *summary.Run) []string {
	return slices.Concat(countNotes(run), refitNotes(run), scriptForecastNotes(run))
}

// scriptForecastNotes name the scripts that make no forecasts, or failed to make some.
func scriptForecastNotes(run *summary.Run) (notes []string) {
	for _, model := range lists.Filter(chosenModels(run), func(m string) bool { return run.Manifest.Models[m].Script }) {
		failed, failure := 0, ""
		for _, f := range lists.Filter(run.Forecasts, func(f *summary.Forecasts) bool { return f.Model == model }) {
			if failed += f.Refits[results.StatusFailed]; f.Messages != nil {
				failure = cmp.Or(failure, strings.TrimSuffix(f.Messages[0].Text, "."))
			}
		}
		if failed > 0 {
			notes = append(notes, fmt.Sprintf("The model %s failed at %s, first with the error “%s”.", quoted(model), text.Count(failed, "origin"), failure))
		} else if !slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Forecasts && c.Model == model }) {
			notes = append(notes, fmt.Sprintf("The model %s makes no forecasts, so it is left out.", quoted(model)))
		}
	}
	return notes
}

// countNotes speak once for all models that have as many forecasts.
func countNotes(run *summary.Run) (notes []string) {
	if isSimulated(run) {
		if origins := forecastSetting(run, "origins"); origins != "1" {
			notes = []string{"Each replication has " + origins + " origins."}
		}
		return notes
	}
	describe := func(f *summary.Forecasts) string {
		return inWords(lists.Map(f.Losses, func(l summary.Loss) string {
			return text.Thousands(l.N) + " at " + notation.Name(fmt.Sprint("h = ", l.Horizon))
		}))
	}
	groups := lists.GroupBy(run.Forecasts, describe)
	for _, group := range groups {
		whose := ""
		if len(groups) > 1 {
			whose = " of " + inWords(lists.Map(group, func(f *summary.Forecasts) string { return quoted(f.Model) }))
		}
		notes = append(notes, fmt.Sprintf("The forecasts%s number %s.", whose, describe(group[0])))
	}
	return notes
}

func refitNotes(run *summary.Run) []string {
	window := map[string]string{"rolling": "a rolling", "expanding": "an expanding"}[forecastSetting(run, "scheme")]
	if window == "" {
		return nil
	}
	var troubles []string
	for _, own := range lists.GroupBy(run.Forecasts, func(f *summary.Forecasts) string { return f.Model }) {
		counts := map[string]int{}
		for _, f := range own {
			for status, n := range f.Refits {
				counts[status] += n
			}
		}
		if bad := counts[results.StatusFailed] + counts[results.StatusSpike] + counts[results.StatusNotConverged]; bad > 0 && !run.Manifest.Models[own[0].Model].Script {
			troubles = append(troubles, fmt.Sprintf("Of %s of %s, %d failed (any earlier one then stays in use), %d were spikes and %d did not converge.",
				text.Count(bad+counts[results.StatusOK], "fit"), own[0].Model, counts[results.StatusFailed], counts[results.StatusSpike], counts[results.StatusNotConverged]))
		}
	}
	every := "every origin"
	if n := forecastSetting(run, "refit_every"); n != "1" {
		every = "intervals of " + n + " origins"
	}
	return append([]string{fmt.Sprintf("The models are estimated again at %s, on %s window.", every, window)}, troubles...)
}

func tidyForecast(d *request) *table.Table {
	return listForecasts(d.run, func(f *summary.Forecasts) []results.Forecast { return f.First })
}

func tidyOrigins(d *request) *table.Table {
	return listForecasts(d.run, func(f *summary.Forecasts) []results.Forecast { return f.All })
}

func listForecasts(run *summary.Run, rows func(*summary.Forecasts) []results.Forecast) *table.Table {
	t := newForecastTable(run, []string{"model", "origin", "date", "horizon", "level", "median", "low", "high", "upper", "outcome", "mean", "lower", "crps"}, []string{"replication"})
	for _, own := range run.Forecasts {
		for _, f := range rows(own) {
			t.add(own, append([]table.Cell{table.Count(f.Origin), table.Label(f.Date), table.Count(f.Horizon)},
				lists.Map([]float64{f.Level, f.Median, f.Low, f.High, f.Upper, f.Outcome, f.Mean, f.Lower, f.CRPS}, table.Number)...), table.Count(f.Number))
		}
	}
	return t.Table
}

func wideForecast(d *request) []*table.Table {
	begun := lists.Filter(d.run.Forecasts, func(f *summary.Forecasts) bool { return f.First != nil })
	if begun == nil {
		return nil
	}
	first := begun[0].First
	t := table.New(fmt.Sprintf("Forecasts of %s from %s, with two-sided intervals", forecastTarget(d.run), originName(first[0])), 2, "", "Horizon", "Median", "Mean")
	for _, f := range lists.Filter(first, func(f results.Forecast) bool { return f.Horizon == first[0].Horizon }) {
		t.AddColumn(table.Label(levelName(f.Level)), table.Label("Low"))
		t.AddColumn(table.Label(levelName(f.Level)), table.Label("High"))
	}
	for _, own := range begun {
		name := own.Model
		if isSimulated(d.run) {
			name, t.Title = strings.TrimSuffix(own.String(), ", forecasts"), "The first replication's forecasts, with two-sided intervals"
		}
		for i, rows := range lists.GroupBy(own.First, func(f results.Forecast) int { return f.Horizon }) {
			cells := []table.Cell{table.Label(name), table.Count(rows[0].Horizon), table.Number(rows[0].Median), table.Number(rows[0].Mean)}
			for _, f := range rows {
				cells = append(cells, table.Number(f.Low), table.Number(f.High))
			}
			t.AddRowAfter(i == 0, cells...)
			name = ""
		}
	}
	if hasHeavyExponential(d.run) {
		t.Notes = []string{"The exponential of a t distribution has no mean, so a model of the logarithm with a t regime has no mean forecast."}
	}
	addSumNotes(t, d.run)
	return []*table.Table{t}
}

func hasHeavyExponential(run *summary.Run) bool {
	return isObserved(run) && run.Observed.Log && slices.ContainsFunc(run.Forecasts, func(f *summary.Forecasts) bool {
		return f.First != nil && math.IsNaN(f.First[0].Mean) && !math.IsNaN(f.First[0].Lower)
	})
}
