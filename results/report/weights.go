package report

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasWeights(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Fans && run.Manifest.Models[c.Model].M > 1 })
}

func tidyWeights(d *request) *table.Table {
	t := table.New("", 0, "model", "origin", "horizon", "regime", "mean", "low", "high")
	for _, m := range d.run.Observed.Models {
		for _, w := range d.run.ForecastWeights(m) {
			t.AddRow(table.Label(m.Name), table.Count(d.run.Observed.InSample), table.Count(w.Horizon), table.Count(w.Regime), table.Number(w.Mean), table.Number(w.Low), table.Number(w.High))
		}
	}
	return t
}

func weightTables(*request) []layout.Spec {
	return []layout.Spec{{
		Name: "weights", From: "weights", Measures: []string{"mean", "low", "high"}, Rows: []string{byHorizon}, Columns: []string{"regime", byMeasure},
	}}
}

func weightNotes(_ *view, t *table.Table, _ []fact) {
	t.Notes = append(t.Notes, "The mean is the probability of the regime so many steps after the end of the sample. Low and high bound the weight on 95% of the simulated paths.")
}

func forecastWeightsFigure(run *summary.Run, m *summary.Model) []*figure.Figure {
	weights := run.ForecastWeights(m)
	if len(weights) <= m.M {
		return nil
	}
	f := &figure.Figure{
		Name: "forecast_weights", XLabel: notation.Words("Steps from the end of the sample"), YLabel: notation.Words("Mixing weight"), Columns: min(3, m.M), RowHeight: 5,
		Caption: "The forecast of each regime's mixing weight, with its 95% prediction interval.",
	}
	for _, steps := range lists.GroupBy(weights, func(w summary.Weight) int { return w.Regime }) {
		var means, outline []figure.Point
		for _, w := range steps {
			means, outline = append(means, figure.Point{X: float64(w.Horizon), Y: w.Mean}), append(outline, figure.Point{X: float64(w.Horizon), Y: w.High})
		}
		for _, w := range slices.Backward(steps) {
			outline = append(outline, figure.Point{X: float64(w.Horizon), Y: w.Low})
		}
		p := figure.NewPanel(notation.Words(fmt.Sprint("Regime ", steps[0].Regime)))
		p.Add(figure.FillStyle(figure.Tint(figure.Colour(0), 0.25)), outline)
		p.Add(figure.LineStyle(0), means)
		p.Horizontal(0)
		p.Horizontal(1)
		f.Panels = append(f.Panels, p)
	}
	return []*figure.Figure{f}
}
