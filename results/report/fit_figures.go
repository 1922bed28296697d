package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/summary"
)

func fitFigures(d *request) []*figure.Figure {
	run := d.run
	var figures []*figure.Figure
	// The models that a criterion chose come first, in case a page has to stop early.
	models := fitted(run)
	slices.SortStableFunc(models, func(a, b *summary.Model) int { return min(1, len(b.ChosenBy)) - min(1, len(a.ChosenBy)) })
	for _, m := range models {
		for _, draw := range []func(*summary.Observed, *summary.Model) []*figure.Figure{
			weightsFigure, densityFigure, residualFigure, momentsFigure, likelihoodFigure, fanFigure,
			func(_ *summary.Observed, m *summary.Model) []*figure.Figure { return forecastWeightsFigure(run, m) },
		} {
			for _, f := range draw(run.Observed, m) {
				f.Name, f.Caption = cmp.Or(text.Slug(m.Name), "model")+"_"+f.Name, m.Name+". "+f.Caption
				figures = append(figures, f)
			}
		}
	}
	return figures
}

func curves(m *summary.Model, name string) []summary.Curve {
	return slices.DeleteFunc(slices.Clone(m.Curves), func(c summary.Curve) bool { return c.Name != name })
}

// timePanel returns a panel over the sample, and the function that moves points
// from their place in the series, counted from 1, to their time.
func timePanel(o *summary.Observed, title notation.Formula) (*figure.Panel, func([]figure.Point) []figure.Point) {
	place := func(index float64) float64 { return index }
	if timeLabel(o) == "Year" {
		place = func(index float64) float64 { return fractionalYear(o.Series.Dates[int(index)-1]) }
	}
	p := figure.NewPanel(title)
	p.X = figure.FixedAxis(place(1), place(float64(o.InSample)))
	p.X.Years = timeLabel(o) == "Year"
	return p, func(points []figure.Point) []figure.Point {
		moved := make([]figure.Point, len(points))
		for i, at := range points {
			moved[i] = figure.Point{X: place(at.X), Y: at.Y}
		}
		return moved
	}
}

// timeLabel counts observations unless the sample spans some years.
func timeLabel(o *summary.Observed) string {
	if dates := o.Series.Dates; dates != nil && fractionalYear(dates[o.InSample-1])-fractionalYear(dates[0]) > 3 {
		return "Year"
	}
	return "Observation"
}

func fractionalYear(date string) float64 {
	t, _ := time.Parse(time.DateOnly, date[:min(len(date), 10)]) // the run wrote it in this form
	return figure.Year(t)
}

// numbered makes points of values, the first at x = from.
func numbered(values []float64, from int) []figure.Point {
	points := make([]figure.Point, len(values))
	for i, v := range values {
		points[i] = figure.Point{X: float64(from + i), Y: v}
	}
	return points
}

func weightsFigure(o *summary.Observed, m *summary.Model) []*figure.Figure {
	weights := curves(m, results.CurveWeight)
	if len(weights) == 0 {
		return nil
	}
	if len(weights) == 2 { // the second is one less the first
		weights = weights[:1]
	}
	series, inTime := timePanel(o, notation.Words(seriesName(o)))
	series.Add(figure.ThinStyle(figure.Black), inTime(numbered(o.Modelled, 1)))
	series.Y.Title = "Value"
	f := &figure.Figure{
		Name: "weights", Caption: "The series, and the mixing weights: the probability of each regime given the past.",
		XLabel: notation.Words(timeLabel(o)), Columns: 1, RowHeight: 3.8, Panels: []*figure.Panel{series},
	}
	for i, w := range weights {
		p, _ := timePanel(o, notation.Words(fmt.Sprint("Mixing weight of regime ", i+1)))
		p.Y = figure.FixedAxis(0, 1.02)
		p.Y.Title = "Probability"
		p.Add(figure.ThinStyle(figure.Colour(i)), inTime(pointsOf(w.Points)))
		f.Panels = append(f.Panels, p)
	}
	return []*figure.Figure{f}
}

func densityFigure(o *summary.Observed, m *summary.Model) []*figure.Figure {
	implied := curves(m, results.CurveDensity)
	if len(implied) == 0 {
		return nil
	}
	p := figure.NewPanel(notation.Formula{})
	p.Y.Cover(0)
	p.Add(figure.LineStyle(0), pointsOf(o.Density))
	p.Add(figure.LineStyle(1), pointsOf(implied[0].Points))
	return []*figure.Figure{{
		Name: "density", Caption: "A kernel estimate of the density of the series, and the stationary density that the model implies.",
		XLabel: notation.Words(seriesName(o)), YLabel: notation.Words("Density"), Columns: 1, RowHeight: 6, Panels: []*figure.Panel{p},
		Legend: []figure.Key{{Label: notation.Words("Kernel estimate"), Style: figure.LineStyle(0)}, {Label: notation.Words(m.Name), Style: figure.LineStyle(1)}},
	}}
}
