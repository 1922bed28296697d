package report

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/table"
)

// tidyCurves has the numbers behind every figure of the observed fits. Those of
// the series itself have no model.
func tidyCurves(d *request) *table.Table {
	o, t := d.run.Observed, table.New("", 0, "model", "curve", "parameter", "x", "date", "y")
	add := func(model, curve, of string, points []figure.Point) {
		inTime := slices.Contains([]string{"series", results.CurveWeight, results.CurveMean, results.CurveVariance, results.CurveResidual}, curve)
		for _, at := range points {
			var date table.Cell
			if inTime && o.Series.Dates != nil {
				date = table.Label(o.Series.Dates[int(at.X)-1])
			}
			t.AddRow(table.Label(model), table.Label(curve), table.Label(of), table.Number(at.X), date, table.Number(at.Y))
		}
	}
	add("", "series", "", numbered(o.Modelled, 1))
	add("", "kernel_density", "", pointsOf(o.Density))
	for _, m := range fitted(d.run) {
		for _, c := range m.Curves {
			add(m.Name, c.Name, c.Of, pointsOf(c.Points))
		}
		add(m.Name, "residual_qq", "", pointsOf(m.Diagnostics.QQ))
		add(m.Name, "residual_acf", "", numbered(m.Diagnostics.ACF, 1))
		add(m.Name, "squared_residual_acf", "", numbered(m.Diagnostics.SquaresACF, 1))
		for i, steps := range lists.GroupBy(m.Fan, func(f results.Forecast) float64 { return f.Level }) {
			along := func(of func(results.Forecast) float64) []figure.Point { return numbered(lists.Map(steps, of), 1) }
			if i == 0 {
				add(m.Name, "fan_median", "", along(func(f results.Forecast) float64 { return f.Median }))
			}
			add(m.Name, "fan_low", fmt.Sprint(steps[0].Level), along(func(f results.Forecast) float64 { return f.Low }))
			add(m.Name, "fan_high", fmt.Sprint(steps[0].Level), along(func(f results.Forecast) float64 { return f.High }))
		}
	}
	return t
}
