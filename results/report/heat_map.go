package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// heatClasses is about how many colours a heat map has.
const heatClasses = 6

// heatMap colours a tile for each level of x and each series. Where the facts should have some
// value, those below it are blue and those above it orange. Few tiles get their figures too.
func (v *view) heatMap(f *figure.Figure, all []fact) drawing {
	values, centre := lists.Map(all, func(f fact) float64 { return f.Value }), v.reference(all[0])
	low, high := slices.Min(values), slices.Max(values)
	step := figure.RoundStep(cmp.Or(high-low, math.Abs(high), 1) / heatClasses)
	if !(low < centre && centre < high) || strings.HasSuffix(all[0].measure, "_rate") {
		centre = math.Floor(low/step) * step
	}
	classOf := func(x float64) int { return int(math.Floor((min(x, high-step*1e-9)-centre)/step + 1e-12)) }
	first, last := min(classOf(low), classOf(high)), classOf(high)
	style := func(class int) figure.Style {
		colour, depth := figure.Colour(1), class+1
		if class < 0 {
			colour, depth = figure.Colour(0), -class
		}
		return figure.FillStyle(figure.Tint(colour, 0.8*float64(depth)/float64(max(last+1, -first, 1))))
	}
	decimals := max(0, -int(math.Floor(math.Log10(step))))
	number := func(x float64, more int) string {
		return strings.Replace(strconv.FormatFloat(math.Round(x*math.Pow10(decimals+more))/math.Pow10(decimals+more)+0, 'f', decimals+more, 64), "-", "−", 1)
	}
	for class := first; class <= last; class++ {
		from := centre + float64(class)*step
		f.Legend = append(f.Legend, figure.Key{Label: notation.Words(number(from, 0) + " to " + number(from+step, 0)), Style: style(class)})
	}
	across, down := v.split(all, v.X...), v.split(all, v.Lines...)
	indexIn := func(groups [][]fact, dims []string, of fact) float64 {
		return float64(slices.IndexFunc(groups, func(same []fact) bool { return same[0].key(dims) == of.key(dims) }))
	}
	f.XLabel, f.YLabel = v.axisTitle(v.X[0]), notation.Words(strings.Join(lists.Map(v.Lines, v.heading), ", "))
	withFigures := len(across)*len(v.split(all, v.Columns...)) <= 12 && len(down)*len(v.split(all, v.Rows...)) <= 36 && len(down) <= 14
	return drawing{fill: func(p *figure.Panel, facts []fact) {
		p.X, p.Y = figure.FixedAxis(-0.5, float64(len(across))-0.5), figure.FixedAxis(0.5-float64(len(down)), 0.5)
		for i := 0; i < len(across); i += 1 + len(across)/12 {
			p.X.AddNamedTick(float64(i), v.word(v.X[0], across[i][0].of(v.X[0])))
		}
		for i := 0; i < len(down); i += 1 + len(down)/16 {
			p.Y.AddNamedTick(-float64(i), strings.Join(lists.Map(v.Lines, func(dim string) string { return v.word(dim, down[i][0].of(dim)) }), ", "))
		}
		for _, at := range facts {
			x, y := indexIn(across, v.X, at), -indexIn(down, v.Lines, at)
			p.Add(style(max(first, classOf(at.Value))), []figure.Point{{X: x - 0.5, Y: y - 0.5}, {X: x + 0.5, Y: y - 0.5}, {X: x + 0.5, Y: y + 0.5}, {X: x - 0.5, Y: y + 0.5}})
			if withFigures {
				p.Write(figure.Point{X: x, Y: y}, notation.Words(number(at.Value, 1)), 0.5)
			}
		}
	}}
}
