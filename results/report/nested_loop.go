package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// nestedLoop is the plot of Rücker and Schwarzer (2014). The points of the design stand in a row, as nested
// loops would visit them. Each series is a line of steps, and grey steps below show the levels of each factor.
func (v *view) nestedLoop(f *figure.Figure, all []fact) drawing {
	points, places := v.split(all, v.X...), map[string]float64{}
	for i, same := range points {
		places[same[0].key(v.X)] = float64(i)
	}
	style := figure.LineStyle
	if len(points) > 60 { // dashes would hide the steps
		style = func(series int) figure.Style { return figure.ThinStyle(figure.Colour(series)) }
	}
	numbers := v.series(f, all, style)
	f.XLabel, f.YLabel, f.RowHeight = notation.Words(fmt.Sprintf("The %s of the design", text.Count(len(points), "point"))), v.valueTitle(all), 7+float64(len(v.X))
	if v.Caption == "" {
		f.Caption += " The grey steps show the level of each factor, in the order of its list."
	}
	// steps breaks off where a point is missing.
	steps := func(facts []fact, height func(fact) float64) (paths [][]figure.Point) {
		end := math.NaN()
		for _, same := range v.split(facts, v.X...) {
			x, y := places[same[0].key(v.X)], height(same[0])
			if x != end {
				paths = append(paths, nil)
			}
			end, paths[len(paths)-1] = x+1, append(paths[len(paths)-1], figure.Point{X: x, Y: y}, figure.Point{X: x + 1, Y: y})
		}
		return paths
	}
	fill := func(p *figure.Panel, facts []fact) {
		p.X = figure.FixedAxis(0, float64(len(points)))
		p.X.AddNamedTick(0, "")
		v.addReference(p, facts)
		for _, line := range v.split(facts, v.Lines...) {
			p.Add(style(numbers[line[0].key(v.Lines)]), steps(line, func(f fact) float64 { return f.Value })...)
		}
	}
	finish := func(p *figure.Panel) {
		p.Y.TickOnlyWhatIsCovered()
		band, top := cmp.Or(p.Y.High-p.Y.Low, math.Abs(p.Y.High)/10, 1)/6, p.Y.Low
		for _, dim := range v.X {
			levels := lists.Map(v.split(all, dim), func(same []fact) string { return same[0].of(dim) })
			words := lists.Map(levels, func(level string) string { return cmp.Or(v.word(dim, level), "none") })
			p.Write(figure.Point{X: 0.01 * float64(len(points)), Y: top - 0.35*band}, notation.Words(v.heading(dim)+": "+strings.Join(words, ", ")), 0)
			top -= band
			p.Add(figure.ThinStyle(figure.Grey), steps(all, func(f fact) float64 {
				return top + 0.42*band*float64(slices.Index(levels, f.of(dim)))/float64(max(1, len(levels)-1))
			})...)
		}
	}
	return drawing{fill, finish}
}

// loops orders the dimensions of the design that have no place. The one that matters
// most is the outer loop, so that the lines jump as seldom as they can.
func (v *view) loops() []string {
	facts, between := defined(v.facts), map[string]float64{}
	dims := varying(v.facts, lists.Filter(v.apart, func(dim string) bool { return dim == byProcess || v.symbol(dim) != "" }))
	for _, dim := range dims {
		for _, same := range v.split(facts, dim) {
			sum := 0.0
			for _, f := range same {
				sum += f.Value
			}
			between[dim] += sum * sum / float64(len(same)) // the sum of squares between levels, but for a constant
		}
	}
	slices.SortStableFunc(dims, func(a, b string) int { return cmp.Compare(float32(between[b]), float32(between[a])) })
	return dims
}
