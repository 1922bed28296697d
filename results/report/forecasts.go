package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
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
		return "cumulative " + columnName(o)
	}
	return columnName(o)
}

// countNotes says how many forecasts there are, once for all models that have as many.
func countNotes(models []*summary.Model) []string {
	describe := func(m *summary.Model) string {
		return strings.Join(lists.Map(m.Losses, func(l summary.Loss) string { return fmt.Sprintf("%d at h = %d", l.N, l.Horizon) }), ", ")
	}
	var notes []string
	groups := lists.GroupBy(models, describe)
	for _, group := range groups {
		whose := ""
		if len(groups) > 1 {
			whose = " of " + strings.Join(lists.Map(group, func(m *summary.Model) string { return m.Name }), ", ")
		}
		notes = append(notes, fmt.Sprintf("Forecasts%s: %s.", whose, describe(group[0])))
	}
	return notes
}

func tidyForecast(d *request) *table.Table {
	t := table.New("", 0, "model", "origin", "date", "horizon", "level", "median", "low", "high", "upper", "outcome")
	for _, m := range d.run.Observed.Models {
		for _, f := range m.First {
			t.AddRow(table.Label(m.Name), table.Count(f.Origin), table.Label(f.Date), table.Count(f.Horizon), table.Number(f.Level),
				table.Number(f.Median), table.Number(f.Low), table.Number(f.High), table.Number(f.Upper), table.Number(f.Outcome))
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

func wideForecast(d *request) []*table.Table {
	var t *table.Table
	for _, m := range d.run.Observed.Models {
		for i, rows := range lists.GroupBy(m.First, func(f results.Forecast) int { return f.Horizon }) {
			if t == nil {
				t = table.New(fmt.Sprintf("Forecasts of %s from %s, with two-sided intervals", forecastTarget(d.run.Observed), originName(rows[0])),
					2, "", "Horizon", "Median")
				for _, f := range rows {
					t.AddColumn(table.Label(levelName(f.Level)), table.Label("Low"))
					t.AddColumn(table.Label(levelName(f.Level)), table.Label("High"))
				}
			}
			cells := []table.Cell{{}, table.Count(rows[0].Horizon), table.Number(rows[0].Median)}
			if i == 0 {
				cells[0] = table.Label(m.Name)
			}
			for _, f := range rows {
				cells = append(cells, table.Number(f.Low), table.Number(f.High))
			}
			t.AddRowAfter(i == 0, cells...)
		}
	}
	if t == nil {
		return nil
	}
	return []*table.Table{t}
}

func fanFigure(o *summary.Observed, m *summary.Model) []*figure.Figure {
	if len(m.Fan) == 0 {
		return nil
	}
	p, last := figure.NewPanel(notation.Formula{}), m.Fan[len(m.Fan)-1]
	p.Y.Log = o.Log
	f := &figure.Figure{
		Name: "fan", XLabel: notation.Words("Steps from " + originName(last)), YLabel: notation.Words(columnName(o)), Columns: 1, RowHeight: 6.5, Panels: []*figure.Panel{p},
		Caption: "The forecast from the end of the sample, step by step and not cumulated, with its two-sided prediction intervals.",
		Legend:  []figure.Key{{Label: notation.Words("Observed"), Style: figure.ThinStyle(figure.Black)}, {Label: notation.Words("Median"), Style: figure.LineStyle(1)}},
	}
	start := figure.Point{Y: o.Series.Values[o.InSample-1]}
	var medians []figure.Point
	levels := lists.GroupBy(m.Fan, func(f results.Forecast) float64 { return f.Level })
	for i, steps := range levels {
		outline := []figure.Point{start}
		medians = []figure.Point{start}
		for _, s := range steps {
			outline, medians = append(outline, figure.Point{X: float64(s.Horizon), Y: s.High}), append(medians, figure.Point{X: float64(s.Horizon), Y: s.Median})
		}
		for _, s := range slices.Backward(steps) {
			outline = append(outline, figure.Point{X: float64(s.Horizon), Y: s.Low})
		}
		band := figure.FillStyle(figure.Tint(figure.Colour(0), 0.12+0.55*float64(i)/float64(len(levels))))
		p.Add(band, outline)
		f.Legend = append(f.Legend, figure.Key{Label: notation.Words(levelName(steps[0].Level)), Style: band})
	}
	p.Add(figure.LineStyle(1), medians)
	from := max(0, o.InSample-max(20, 2*last.Horizon))
	p.Add(figure.ThinStyle(figure.Black), numbered(o.Series.Values[from:min(o.Length, o.InSample+last.Horizon)], from+1-o.InSample))
	p.Vertical(0)
	return []*figure.Figure{f}
}
