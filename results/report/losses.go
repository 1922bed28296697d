package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func tidyLosses(d *request) *table.Table {
	t := table.New("", 0, "model", "horizon", "n", "qlike", "mse", "relative_qlike", "relative_mse", "relative_to")
	for _, m := range d.run.Observed.Models {
		for _, l := range m.Losses {
			t.AddRow(table.Label(m.Name), table.Count(l.Horizon), table.Count(l.N), table.Number(l.QLIKE), table.Number(l.MSE),
				table.Number(l.RelativeQLIKE), table.Number(l.RelativeMSE), table.Label(d.run.Observed.RelativeTo))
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

func wideLosses(d *request) []*table.Table {
	var tables []*table.Table
	models := forecasting(d.run)
	for _, function := range definedLosses(models) {
		t := table.New(fmt.Sprintf("%s of the median forecasts of %s", function.name, forecastTarget(d.run.Observed)), 1, "")
		for _, group := range []string{function.name, "Relative, %"} {
			for _, l := range models[0].Losses {
				t.AddColumn(table.Label(group), horizon(l.Horizon))
			}
		}
		for _, m := range models {
			var means, ratios []table.Cell
			for _, l := range m.Losses {
				mean, relative := function.of(l)
				means, ratios = append(means, table.Number(mean)), append(ratios, table.Percent(relative))
			}
			t.AddRow(slices.Concat([]table.Cell{table.Label(m.Name)}, means, ratios)...)
		}
		t.Key, t.Notes = function.name, append([]string{fmt.Sprintf("Relative losses have %s at 100.", d.run.Observed.RelativeTo)}, countNotes(models)...)
		tables = append(tables, t)
	}
	return tables
}

func lossFigure(d *request) []*figure.Figure {
	o, models := d.run.Observed, forecasting(d.run)
	if len(models) < 2 || len(models[0].Losses) < 2 || len(definedLosses(models)) == 0 {
		return nil
	}
	f := &figure.Figure{
		Name: "losses", Caption: fmt.Sprintf("Losses of the median forecasts of %s, relative to %s.", forecastTarget(o), o.RelativeTo),
		XLabel: notation.Words("Horizon"), YLabel: notation.Words("Per cent of " + o.RelativeTo), RowHeight: 6.5,
	}
	for i, m := range models {
		f.Legend = append(f.Legend, figure.Key{Label: notation.Words(m.Name), Style: figure.MarkedLineStyle(i)})
	}
	for _, function := range definedLosses(models) {
		p := figure.NewPanel(notation.Words(function.name))
		for i, m := range models {
			var points []figure.Point
			for _, l := range m.Losses {
				_, relative := function.of(l)
				if points = append(points, figure.Point{X: float64(l.Horizon), Y: 100 * relative}); i == 0 && len(m.Losses) <= 6 {
					p.X.AddTick(float64(l.Horizon))
				}
			}
			p.Add(figure.MarkedLineStyle(i), points)
		}
		f.Panels, f.Columns = append(f.Panels, p), f.Columns+1
	}
	return []*figure.Figure{f}
}
