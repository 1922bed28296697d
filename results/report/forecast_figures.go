package report

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/summary"
)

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

var dateTitle = notation.Words("Date")

// afterSample returns where a value of the series, counted from 1, stands on an
// axis over the forecasts, and that axis's title.
func afterSample(o *summary.Observed) (func(index int) float64, notation.Formula) {
	if dates := o.Series.Dates; dates != nil && fractionalYear(dates[o.Length-1])-fractionalYear(dates[o.InSample-1]) > 0.1 {
		return func(index int) float64 { return fractionalYear(dates[min(index, o.Length)-1]) }, dateTitle
	}
	return func(index int) float64 { return float64(index) }, notation.Words("Observation")
}

func violationFigures(d *request) []*figure.Figure {
	var figures []*figure.Figure
	for _, own := range lists.Filter(d.run.Forecasts, func(f *summary.Forecasts) bool { return len(f.OneStep) > 1 && f.Coverages[0].N > 0 }) {
		o, level := d.run.Observed, levelName(own.OneStep[0].Level)
		place, across := afterSample(o)
		var outcomes, uppers, lowers, violations []figure.Point
		for _, f := range own.OneStep {
			at := func(y float64) figure.Point { return figure.Point{X: place(f.Origin + 1), Y: y} }
			if outcomes, uppers, lowers = append(outcomes, at(f.Outcome)), append(uppers, at(f.Upper)), append(lowers, at(f.Lower)); f.Outcome > f.Upper || f.Outcome < f.Lower {
				violations = append(violations, at(f.Outcome))
			}
		}
		legend := []figure.Key{
			{Label: notation.Words("Observed"), Style: figure.ThinStyle(figure.Grey)}, {Label: notation.Words("One-sided " + level + " bounds"), Style: figure.ThinStyle(figure.Colour(0))},
			{Label: notation.Words("Violation"), Style: figure.MarkStyle(1, 2)},
		}
		p := figure.NewPanel(notation.Formula{})
		p.X.Years, p.Y.Log = across == dateTitle, o.Log
		p.Add(legend[0].Style, outcomes)
		p.Add(legend[1].Style, uppers, lowers)
		p.Add(legend[2].Style, violations)
		figures = append(figures, &figure.Figure{
			Name: text.Slug(own.Model) + "_violations", XLabel: across, YLabel: notation.Words(columnName(o)), Columns: 1, RowHeight: 6.5, Panels: []*figure.Panel{p}, Legend: legend,
			Caption: fmt.Sprintf("%s. The one-step upper and lower %s bounds, and the outcomes beyond them.", own.Model, level),
		})
	}
	return figures
}
