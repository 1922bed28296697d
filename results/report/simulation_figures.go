package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/summary"
)

const (
	gridColumns = 3
	gridPanels  = 18 // fill a page
	gridHeight  = 3.6 * vg.Centimeter
)

// paged spreads the figure's panels over as many grids as they need.
func (f figure) paged() []*figure {
	var pages []*figure
	for panels := range slices.Chunk(f.panels, gridPanels) {
		page := f
		page.panels, page.columns, page.rowHeight = panels, gridColumns, gridHeight
		if len(pages) > 0 {
			page.name, page.caption = fmt.Sprint(f.name, "_page", len(pages)+1), f.caption+" (Continued.)"
		}
		pages = append(pages, &page)
	}
	return pages
}

// simulationFigures draws the cells of one process and model, with a panel for
// each parameter or, where those have no truth, for each implied moment.
func simulationFigures(run *summary.Run, cells []*summary.Cell) []*figure {
	cells = slices.DeleteFunc(slices.Clone(cells), func(c *summary.Cell) bool { return c.Used < 2 })
	if len(cells) == 0 {
		return nil
	}
	var sizes []int
	var lines, marks []key
	for i, c := range cells {
		sizes = append(sizes, c.SampleSize)
		lines, marks = append(lines, key{sampleSize(c.SampleSize), lineStyle(i)}), append(marks, key{sampleSize(c.SampleSize), markStyle(i, 0.8)})
	}
	var figures []*figure
	add := func(f figure, fill func(p *panel, bySize []summary.Parameter)) {
		misspecified := math.IsNaN(cells[0].Parameters[0].Truth)
		for j, parameter := range cells[0].Parameters {
			if (block(parameter.Name) == "moments") != misspecified {
				continue
			}
			p, bySize := newPanel(symbol(parameter.Name)), make([]summary.Parameter, len(cells))
			for i, c := range cells {
				bySize[i] = c.Parameters[j]
			}
			fill(p, bySize)
			f.panels = append(f.panels, p)
		}
		f.name = fmt.Sprintf("%s_%s", text.Slug(cells[0].Process+" "+cells[0].Model), f.name)
		if f.caption = designName(cells) + ". " + f.caption; run.Options.Relabel {
			f.caption += " Regimes are matched to the true ones."
		}
		figures = append(figures, f.paged()...)
	}

	add(figure{
		name: "distributions", xLabel: "Estimate", yLabel: "Density", legend: append(lines, key{label("True value"), guideStyle}),
		caption: "Kernel estimates of the sampling distributions. Far tails are not shown.",
	}, drawDistributions)
	add(figure{
		name: "rmse", xLabel: "Sample size", yLabel: "Root mean squared error",
		legend:  []key{{label("RMSE"), markedLineStyle(0)}, {label("Slope of 1/√T"), guideStyle}},
		caption: "RMSE against the sample size, on logarithmic axes. The dashed line falls as 1/√T through the last point.",
	}, func(p *panel, bySize []summary.Parameter) { drawRMSE(p, bySize, sizes) })
	add(figure{
		name: "bias", xLabel: "Sample size", yLabel: "Bias",
		caption: "Bias with its 95% Monte Carlo interval.",
	}, func(p *panel, bySize []summary.Parameter) { drawBias(p, bySize, sizes) })
	add(figure{
		name: "qq", xLabel: "Normal quantile", yLabel: "(Estimate − true value) / standard error", legend: marks,
		caption: fmt.Sprintf("Normal QQ plots of the standardised estimates. Values beyond ±%d are drawn at ±%[1]d.", qqLimit),
	}, drawQQ)
	for i, size := range sizes {
		add(figure{
			name: fmt.Sprint("zip_T", size), xLabel: "Wald interval", yLabel: "Centile of |z|",
			legend: []key{{label("Covers the true value"), thinStyle(palette[5])}, {label("Misses it"), thinStyle(palette[1])}},
			caption: fmt.Sprintf("Zip plots of the %.4g%% Wald intervals at T = %d, ranked by |z|. With nominal coverage, misses begin at the horizontal line. The widest intervals are cut off.",
				100*run.Options.Level, size),
		}, func(p *panel, bySize []summary.Parameter) { drawZip(p, bySize[i], run.Options.Level) })
	}
	return figures
}

// drawDistributions lets no curve stretch the axis so far that the narrowest
// becomes a needle.
func drawDistributions(p *panel, bySize []summary.Parameter) {
	p.y.cover(0)
	p.vertical(bySize[0].Truth)
	low, high := math.Inf(-1), math.Inf(1)
	for i, parameter := range bySize {
		curve := parameter.Shape.Density
		if p.add(lineStyle(i), curve); len(curve) > 0 && 7*(curve[len(curve)-1].X-curve[0].X) < high-low {
			from, to := curve[0].X, curve[len(curve)-1].X
			low, high = from-3*(to-from), to+3*(to-from)
		}
	}
	p.x.low, p.x.high = min(bySize[0].Truth, max(p.x.low, low)), max(bySize[0].Truth, min(p.x.high, high))
}

func drawRMSE(p *panel, bySize []summary.Parameter, sizes []int) {
	p.x, p.y.log = logAxisAt(sizes), true
	var curve, slope []point
	last := len(sizes) - 1
	for i, parameter := range bySize {
		size := float64(sizes[i])
		curve = append(curve, point{X: size, Y: parameter.Measures[summary.RMSE].Value})
		slope = append(slope, point{X: size, Y: bySize[last].Measures[summary.RMSE].Value * math.Sqrt(float64(sizes[last])/size)})
	}
	p.add(guideStyle, slope)
	p.add(markedLineStyle(0), curve)
}

func drawBias(p *panel, bySize []summary.Parameter, sizes []int) {
	p.x = logAxisAt(sizes)
	p.horizontal(0)
	for i, parameter := range bySize {
		size, bias := float64(sizes[i]), parameter.Measures[summary.Bias]
		p.add(lineStyle(0), []point{{X: size, Y: bias.Value - 1.96*bias.MCSE}, {X: size, Y: bias.Value + 1.96*bias.MCSE}})
		p.add(markStyle(0, 1.8), []point{{X: size, Y: bias.Value}})
	}
}

const qqLimit = 5

func drawQQ(p *panel, bySize []summary.Parameter) {
	p.x, p.y = fixedAxis(-3.2, 3.2), fixedAxis(-qqLimit-0.5, qqLimit+0.5)
	for i, parameter := range bySize {
		points := slices.Clone(parameter.Shape.QQ)
		for k := range points {
			points[k].Y = max(-qqLimit, min(qqLimit, points[k].Y))
		}
		p.add(markStyle(i, 0.8), points)
	}
	p.add(guideStyle, []point{{X: -4, Y: -4}, {X: 4, Y: 4}})
}

// drawZip shows nine intervals in ten whole.
func drawZip(p *panel, parameter summary.Parameter, level float64) {
	var covering, missing [][]point
	var reaches []float64
	for _, in := range parameter.Shape.Intervals {
		line := []point{{X: in.Low, Y: 100 * in.Centile}, {X: in.High, Y: 100 * in.Centile}}
		if reaches = append(reaches, max(parameter.Truth-in.Low, in.High-parameter.Truth)); in.Covers {
			covering = append(covering, line)
		} else {
			missing = append(missing, line)
		}
	}
	if p.y = fixedAxis(0, 100); len(reaches) > 0 {
		slices.Sort(reaches)
		reach := 1.3 * reaches[len(reaches)*9/10]
		p.x = fixedAxis(parameter.Truth-reach, parameter.Truth+reach)
	}
	p.add(thinStyle(palette[5]), covering...)
	p.add(thinStyle(palette[1]), missing...)
	p.vertical(parameter.Truth)
	p.horizontal(100 * level)
}
