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
	"github.com/mcrun/mcrun/results/summary"
)

// estimateFigures has none for a grid, until one of its points is chosen.
func estimateFigures(d *request) []*figure.Figure {
	if d.isGrid() {
		return nil
	}
	var figures []*figure.Figure
	for _, cells := range designs(d.run) {
		figures = append(figures, designFigures(d, cells)...)
	}
	return figures
}

// designFigures draws the cells of one process and model, with a panel for
// each parameter or, where those have no truth, for each implied moment.
func designFigures(d *request, cells []*summary.Cell) []*figure.Figure {
	run := d.run
	cells = slices.DeleteFunc(slices.Clone(cells), func(c *summary.Cell) bool { return c.Used < 2 })
	if len(cells) == 0 {
		return nil
	}
	var sizes []int
	var lines, marks []figure.Key
	for i, c := range cells {
		sizes = append(sizes, c.SampleSize)
		lines, marks = append(lines, figure.Key{Label: notation.Words(cmp.Or(d.sizePhrase(c.SampleSize), c.Model)), Style: figure.LineStyle(i)}), append(marks, figure.Key{Label: notation.Words(cmp.Or(d.sizePhrase(c.SampleSize), c.Model)), Style: figure.MarkStyle(i, 0.8)})
	}
	drawn := lists.Filter(d.parametersOf(cells), func(p summary.Parameter) bool { return !math.IsNaN(p.Truth) })
	if own := lists.Filter(drawn, func(p summary.Parameter) bool { return block(p.Name) != "moments" }); own != nil && d.Parameters == nil {
		drawn = own
	}
	var figures []*figure.Figure
	add := func(f figure.Figure, fill func(p *figure.Panel, bySize []summary.Parameter)) {
		for _, parameter := range drawn {
			p, bySize := figure.NewPanel(notation.Words(d.symbolOf(parameter.Name))), make([]summary.Parameter, len(cells))
			for i, c := range cells {
				bySize[i] = parameterOf(c, parameter.Name)
			}
			fill(p, bySize)
			f.Panels = append(f.Panels, p)
		}
		f.Name = fmt.Sprintf("%s_%s", text.Slug(cells[0].Process+" "+cells[0].Model), f.Name)
		if f.Caption = "Results for " + d.called("model", cells[0].Model) + " fitted to " + d.called("process", cells[0].Process) + ". " + f.Caption; run.Options.Relabel {
			f.Caption += " Regimes are matched to the true ones."
		}
		figures = append(figures, f.Paged()...)
	}

	add(figure.Figure{
		Name: "distributions", XLabel: notation.Words("Estimate"), YLabel: notation.Words("Density"), Legend: append(lines, figure.Key{Label: notation.Words("True value"), Style: figure.GuideStyle}),
		Caption: "Kernel estimates of the sampling distributions. Where a curve leaves out over 2% of the estimates, the title gives the largest such share.",
	}, drawDistributions)
	overSizes := func(f figure.Figure, fill func(*figure.Panel, []summary.Parameter, []int)) {
		if len(sizes) > 1 {
			add(f, func(p *figure.Panel, bySize []summary.Parameter) { fill(p, bySize, sizes) })
		}
	}
	overSizes(figure.Figure{
		Name: "rmse", XLabel: notation.Words("Sample size"), YLabel: notation.Words("Root mean squared error"),
		Legend:  []figure.Key{{Label: notation.Words("RMSE"), Style: figure.MarkedLineStyle(0)}, {Label: notation.Words("Slope of 1/√" + d.sizeName()), Style: figure.GuideStyle}},
		Caption: "RMSE against the sample size. The dashed line falls as 1/√" + d.sizeName() + " through the last point.",
	}, drawRMSE)
	overSizes(figure.Figure{
		Name: "bias", XLabel: notation.Words("Sample size"), YLabel: notation.Words("Bias"),
		Caption: "Bias with its 95% Monte Carlo interval.",
	}, drawBias)
	drawn = lists.Filter(drawn, func(p summary.Parameter) bool { return p.NStdErrors > 1 })
	add(figure.Figure{
		Name: "qq", XLabel: notation.Words("Normal quantile"), YLabel: notation.Words("(Estimate − true value) / standard error"), Legend: marks,
		Caption: fmt.Sprintf("Normal QQ plots of the standardised estimates. Values beyond ±%d are drawn at ±%[1]d.", qqLimit),
	}, drawQQ)
	for i, size := range sizes {
		add(figure.Figure{
			Name: fmt.Sprint("zip_T", size), XLabel: notation.Words("Wald interval"), YLabel: notation.Words("Centile of |z|"),
			Legend: []figure.Key{{Label: notation.Words("Covers the true value"), Style: figure.ThinStyle(figure.Colour(5))}, {Label: notation.Words("Misses it"), Style: figure.ThinStyle(figure.Colour(1))}},
			Caption: fmt.Sprintf("Zip plots of the %.4g%% Wald intervals%s, ranked by |z|. With nominal coverage, misses begin at the horizontal line. The widest intervals are cut off.",
				100*run.Options.Level, strings.TrimSuffix(" at "+d.sizePhrase(size), " at ")),
		}, func(p *figure.Panel, bySize []summary.Parameter) { drawZip(p, bySize[i], run.Options.Level) })
	}
	return figures
}

// drawDistributions lets no curve stretch the axis so far that the narrowest
// becomes a needle.
func drawDistributions(p *figure.Panel, bySize []summary.Parameter) {
	p.Y.Cover(0)
	p.Vertical(bySize[0].Truth)
	low, high := math.Inf(-1), math.Inf(1)
	for i, parameter := range bySize {
		curve := pointsOf(parameter.Shape.Density)
		if p.Add(figure.LineStyle(i), curve); len(curve) > 0 && 7*(curve[len(curve)-1].X-curve[0].X) < high-low {
			from, to := curve[0].X, curve[len(curve)-1].X
			low, high = from-3*(to-from), to+3*(to-from)
		}
	}
	p.X.Low, p.X.High = min(bySize[0].Truth, max(p.X.Low, low)), max(bySize[0].Truth, min(p.X.High, high))
	hidden := 0.0
	for _, parameter := range bySize {
		if shape := parameter.Shape; len(shape.Density) > 0 {
			from, to := max(p.X.Low, shape.Density[0].X), min(p.X.High, shape.Density[len(shape.Density)-1].X)
			beyond := lists.Filter(shape.Quantiles, func(x float64) bool { return x < from-1e-9*(to-from) || x > to+1e-9*(to-from) })
			hidden = max(hidden, float64(len(beyond))/float64(len(shape.Quantiles)))
		}
	}
	if hidden > 0.02 {
		p.Title = p.Title.Followed(fmt.Sprintf("  (%.0f%% not shown)", 100*hidden))
	}
}

func drawRMSE(p *figure.Panel, bySize []summary.Parameter, sizes []int) {
	p.X, p.Y.Log = figure.LogAxisAt(sizes), true
	var curve, slope []figure.Point
	last := len(sizes) - 1
	for i, parameter := range bySize {
		size := float64(sizes[i])
		curve = append(curve, figure.Point{X: size, Y: measureOf(parameter, summary.RMSE).Value})
		slope = append(slope, figure.Point{X: size, Y: bySize[last].Measures[summary.RMSE].Value * math.Sqrt(float64(sizes[last])/size)})
	}
	p.Add(figure.GuideStyle, slope)
	p.Add(figure.MarkedLineStyle(0), curve)
}

func drawBias(p *figure.Panel, bySize []summary.Parameter, sizes []int) {
	p.X = figure.LogAxisAt(sizes)
	p.Horizontal(0)
	for i, parameter := range bySize {
		size, bias := float64(sizes[i]), measureOf(parameter, summary.Bias)
		p.Add(figure.LineStyle(0), []figure.Point{{X: size, Y: bias.Value - 1.96*bias.MCSE}, {X: size, Y: bias.Value + 1.96*bias.MCSE}})
		p.Add(figure.MarkStyle(0, 1.8), []figure.Point{{X: size, Y: bias.Value}})
	}
}

const qqLimit = 5

func drawQQ(p *figure.Panel, bySize []summary.Parameter) {
	p.X, p.Y = figure.FixedAxis(-3.2, 3.2), figure.FixedAxis(-qqLimit-0.5, qqLimit+0.5)
	for i, parameter := range bySize {
		points := pointsOf(parameter.Shape.QQ)
		for k := range points {
			points[k].Y = max(-qqLimit, min(qqLimit, points[k].Y))
		}
		p.Add(figure.MarkStyle(i, 0.8), points)
	}
	p.Add(figure.GuideStyle, []figure.Point{{X: -4, Y: -4}, {X: 4, Y: 4}})
}

// drawZip shows nine intervals in ten whole.
func drawZip(p *figure.Panel, parameter summary.Parameter, level float64) {
	var covering, missing [][]figure.Point
	var reaches []float64
	for _, in := range parameter.Shape.Intervals {
		line := []figure.Point{{X: in.Low, Y: 100 * in.Centile}, {X: in.High, Y: 100 * in.Centile}}
		if reaches = append(reaches, max(parameter.Truth-in.Low, in.High-parameter.Truth)); in.Covers {
			covering = append(covering, line)
		} else {
			missing = append(missing, line)
		}
	}
	if p.Y = figure.FixedAxis(0, 100); len(reaches) > 0 {
		slices.Sort(reaches)
		reach := 1.3 * reaches[len(reaches)*9/10]
		p.X = figure.FixedAxis(parameter.Truth-reach, parameter.Truth+reach)
	}
	p.Add(figure.ThinStyle(figure.Colour(5)), covering...)
	p.Add(figure.ThinStyle(figure.Colour(1)), missing...)
	p.Vertical(parameter.Truth)
	p.Horizontal(100 * level)
}
