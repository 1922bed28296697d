package report

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasRivalForecasts(run *summary.Run) bool {
	return isEvaluated(run) && slices.ContainsFunc(run.Forecasts, func(f *summary.Forecasts) bool { return f.Model != f.RelativeTo })
}

func eachAccuracy(run *summary.Run, visit func(f *summary.Forecasts, horizon int, loss string, a summary.Accuracy)) {
	defined := definedLosses(run)
	for _, f := range run.Forecasts {
		for _, l := range f.Losses {
			for _, k := range defined {
				if k != logScore || l.Horizon == 1 {
					visit(f, l.Horizon, lossNames[k], *l.By(k))
				}
			}
		}
	}
}

func tidyAccuracy(d *request) *table.Table {
	t := newForecastTable(d.run, []string{"model", "horizon", "loss", "relative_to", "n", "statistic", "p_value", "mcs_p_value"}, nil)
	eachAccuracy(d.run, func(f *summary.Forecasts, h int, loss string, a summary.Accuracy) {
		t.add(f, []table.Cell{table.Count(h), table.Label(loss), table.Label(f.RelativeTo), table.Count(a.N), table.Number(a.Statistic), table.Number(a.PValue), table.Number(a.SetPValue)})
	})
	return t.Table
}

func accuracyNotes(v *view, t *table.Table, facts []fact) {
	t.Notes = slices.Concat([]string{"DM is Diebold and Mariano's statistic, with Harvey, Leybourne and Newbold's correction. It is positive where the model does worse. " +
		"The 90% model confidence set has the models whose MCS p is above 0.1. " + commonSetNote}, nestingNotes(v.request), t.Notes)
	if forecastNotes(v, t, facts); isSimulated(v.run) {
		t.Notes = append(t.Notes, "The tests pool all replications.")
	}
}

func againstBase(v *view, _ []fact) string {
	return " against " + v.called("model", v.run.Forecasts[0].RelativeTo)
}

// isWithin reports whether the model a is a special case, or a limit, of b.
func isWithin(m *results.Manifest, a, b string) bool {
	family := func(model string) string { return m.Setting("model "+model, "family") }
	switch p, q := m.Models[a].P, m.Models[b].P; {
	case family(a) == "ar" && family(b) == "har":
		return p == 1
	case family(a) != "":
		return p <= q
	default:
		return slices.Contains(m.Models[b].Nested, a)
	}
}

func nestingNotes(d *request) []string {
	run, base := d.run, d.run.Forecasts[0].RelativeTo
	nested := lists.Filter(lists.Distinct(lists.Map(run.Forecasts, func(f *summary.Forecasts) string { return f.Model })), func(model string) bool {
		return model != base && (isWithin(run.Manifest, model, base) || isWithin(run.Manifest, base, model))
	})
	if nested == nil {
		return nil
	}
	limit := ""
	if forecastSetting(run, "scheme") == "expanding" {
		limit = ", and with an expanding window its limit is not normal"
	}
	return []string{fmt.Sprintf("%s is nested with %s. There the test compares the estimated forecasts, not the models%s.", d.nameOf(base), inWords(lists.Map(nested, d.nameOf)), limit)}
}
