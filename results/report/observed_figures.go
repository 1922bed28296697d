package report

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot/vg"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

func observedFigures(run *summary.Run) []*figure {
	o := run.Observed
	var figures []*figure
	if models := forecasting(run); isEvaluated(run) && len(models) > 1 && len(definedLosses(models)) > 0 {
		figures = append(figures, lossFigure(o, models))
	}
	// The models that a criterion chose come first, in case a page has to stop early.
	models := fitted(run)
	slices.SortStableFunc(models, func(a, b *summary.Model) int { return min(1, len(b.ChosenBy)) - min(1, len(a.ChosenBy)) })
	for _, m := range models {
		for _, draw := range []func(*summary.Observed, *summary.Model) []*figure{
			weightsFigure, densityFigure, residualFigure, momentsFigure, likelihoodFigure, fanFigure,
		} {
			for _, f := range draw(o, m) {
				f.name, f.caption = cmp.Or(text.Slug(m.Name), "model")+"_"+f.name, m.Name+". "+f.caption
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
func timePanel(o *summary.Observed, title cell) (*panel, func([]point) []point) {
	place := func(index float64) float64 { return index }
	if timeLabel(o) == "Year" {
		place = func(index float64) float64 { return fractionalYear(o.Series.Dates[int(index)-1]) }
	}
	p := newPanel(title)
	p.x = fixedAxis(place(1), place(float64(o.InSample)))
	return p, func(points []point) []point {
		moved := make([]point, len(points))
		for i, at := range points {
			moved[i] = point{X: place(at.X), Y: at.Y}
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
	return float64(t.Year()) + float64(t.YearDay()-1)/366
}

// numbered makes points of values, the first at x = from.
func numbered(values []float64, from int) []point {
	points := make([]point, len(values))
	for i, v := range values {
		points[i] = point{X: float64(from + i), Y: v}
	}
	return points
}

func weightsFigure(o *summary.Observed, m *summary.Model) []*figure {
	weights := curves(m, results.CurveWeight)
	if len(weights) == 0 {
		return nil
	}
	if len(weights) == 2 { // the second is one less the first
		weights = weights[:1]
	}
	series, inTime := timePanel(o, label(seriesName(o)))
	series.add(thinStyle(black), inTime(numbered(o.Modelled, 1)))
	f := &figure{
		name: "weights", caption: "The series, and the mixing weights: the probability of each regime given the past.",
		xLabel: timeLabel(o), columns: 1, rowHeight: 3.8 * vg.Centimeter, panels: []*panel{series},
	}
	for i, w := range weights {
		p, _ := timePanel(o, label(fmt.Sprint("Mixing weight of regime ", i+1)))
		p.y = fixedAxis(0, 1.02)
		p.add(thinStyle(palette[i%len(palette)]), inTime(w.Points))
		f.panels = append(f.panels, p)
	}
	return []*figure{f}
}

func densityFigure(o *summary.Observed, m *summary.Model) []*figure {
	implied := curves(m, results.CurveDensity)
	if len(implied) == 0 {
		return nil
	}
	p := newPanel(cell{})
	p.y.cover(0)
	p.add(lineStyle(0), o.Density)
	p.add(lineStyle(1), implied[0].Points)
	return []*figure{{
		name: "density", caption: "A kernel estimate of the density of the series, and the stationary density that the model implies.",
		xLabel: seriesName(o), yLabel: "Density", columns: 1, rowHeight: 6 * vg.Centimeter, panels: []*panel{p},
		legend: []key{{label("Kernel estimate"), lineStyle(0)}, {label(m.Name), lineStyle(1)}},
	}}
}

func fanFigure(o *summary.Observed, m *summary.Model) []*figure {
	if len(m.Fan) == 0 {
		return nil
	}
	p, last := newPanel(cell{}), m.Fan[len(m.Fan)-1]
	p.y.log = o.Log
	f := &figure{
		name: "fan", xLabel: "Steps from " + originName(last), yLabel: o.Column, columns: 1, rowHeight: 6.5 * vg.Centimeter, panels: []*panel{p},
		caption: "The forecast from the end of the sample, step by step and not cumulated, with its two-sided prediction intervals.",
		legend:  []key{{label("Observed"), thinStyle(black)}, {label("Median"), lineStyle(1)}},
	}
	start := point{Y: o.Series.Values[o.InSample-1]}
	var medians []point
	levels := groupBy(m.Fan, func(f results.Forecast) float64 { return f.Level })
	for i, steps := range levels {
		outline := []point{start}
		medians = []point{start}
		for _, s := range steps {
			outline, medians = append(outline, point{X: float64(s.Horizon), Y: s.High}), append(medians, point{X: float64(s.Horizon), Y: s.Median})
		}
		for _, s := range slices.Backward(steps) {
			outline = append(outline, point{X: float64(s.Horizon), Y: s.Low})
		}
		band := style{fill: tint(palette[0], 0.12+0.55*float64(i)/float64(len(levels)))}
		p.add(band, outline)
		f.legend = append(f.legend, key{label(levelName(steps[0].Level)), band})
	}
	p.add(lineStyle(1), medians)
	from := max(0, o.InSample-max(20, 2*last.Horizon))
	p.add(thinStyle(black), numbered(o.Series.Values[from:min(o.Length, o.InSample+last.Horizon)], from+1-o.InSample))
	p.vertical(0)
	return []*figure{f}
}

// tint mixes a share of the colour into white.
func tint(c color.RGBA, share float64) color.RGBA {
	mix := func(v uint8) uint8 { return uint8(math.Round(255 - share*(255-float64(v)))) }
	return color.RGBA{mix(c.R), mix(c.G), mix(c.B), 255}
}

func lossFigure(o *summary.Observed, models []*summary.Model) *figure {
	f := &figure{
		name: "losses", caption: fmt.Sprintf("Losses of the median forecasts of %s, relative to %s.", forecastTarget(o), o.RelativeTo),
		xLabel: "Horizon", yLabel: "Per cent of " + o.RelativeTo, rowHeight: 6.5 * vg.Centimeter,
	}
	for i, m := range models {
		f.legend = append(f.legend, key{label(m.Name), markedLineStyle(i)})
	}
	for _, function := range definedLosses(models) {
		p := newPanel(label(function.name))
		for i, m := range models {
			var points []point
			for _, l := range m.Losses {
				_, relative := function.of(l)
				if points = append(points, point{X: float64(l.Horizon), Y: 100 * relative}); i == 0 && len(m.Losses) <= 6 {
					p.x.ticks = append(p.x.ticks, tick(float64(l.Horizon)))
				}
			}
			p.add(markedLineStyle(i), points)
		}
		f.panels, f.columns = append(f.panels, p), f.columns+1
	}
	return f
}
