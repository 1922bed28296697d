package report

import (
	"gonum.org/v1/plot/vg"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

func residualFigure(o *summary.Observed, m *summary.Model) []*figure {
	residuals := curves(m, results.CurveResidual)
	if len(residuals) == 0 {
		return nil
	}
	series, inTime := timePanel(o, label("Quantile residuals"))
	series.add(thinStyle(palette[0]), inTime(residuals[0].Points))
	series.horizontal(0)

	d, qq := m.Diagnostics, newPanel(label("Against normal quantiles"))
	from, to := d.QQ[0].X, d.QQ[len(d.QQ)-1].X
	qq.add(markStyle(0, 1), d.QQ)
	qq.add(guideStyle, []point{{X: from, Y: from}, {X: to, Y: to}})

	correlogram := func(title string, acf []float64) *panel {
		p := newPanel(label(title))
		for _, at := range numbered(acf, 1) {
			p.add(lineStyle(0), []point{{X: at.X}, at})
		}
		p.add(thinStyle(grey), []point{{}, {X: float64(len(acf))}})
		p.horizontal(-d.Band)
		p.horizontal(d.Band)
		return p
	}
	return []*figure{{
		name: "residuals", columns: 2, rowHeight: 5 * vg.Centimeter,
		caption: "Quantile residuals, which are independent and standard normal if the model is right. The dashed bands hold 95% of the autocorrelations of such a series.",
		panels:  []*panel{series, qq, correlogram("Autocorrelations by lag", d.ACF), correlogram("Autocorrelations of the squares by lag", d.SquaresACF)},
	}}
}

func momentsFigure(o *summary.Observed, m *summary.Model) []*figure {
	means, variances := curves(m, results.CurveMean), curves(m, results.CurveVariance)
	if len(means) == 0 || len(variances) == 0 {
		return nil
	}
	level, inTime := timePanel(o, label("Conditional mean"))
	level.add(thinStyle(tint(black, 0.3)), inTime(numbered(o.Modelled, 1)))
	level.add(thinStyle(palette[0]), inTime(means[0].Points))
	spread, _ := timePanel(o, label("Conditional variance"))
	spread.y.cover(0)
	spread.add(thinStyle(palette[0]), inTime(variances[0].Points))
	return []*figure{{
		name: "moments", caption: "The mean and variance of each value given the past.",
		xLabel: timeLabel(o), columns: 1, rowHeight: 4.2 * vg.Centimeter, panels: []*panel{level, spread},
		legend: []key{{label(seriesName(o)), thinStyle(tint(black, 0.3))}, {label(m.Name), thinStyle(palette[0])}},
	}}
}

func likelihoodFigure(_ *summary.Observed, m *summary.Model) []*figure {
	f := figure{
		name: "likelihood", xLabel: "Parameter value", yLabel: "Log-likelihood less its maximum",
		caption: "The log-likelihood along each parameter, with the others at their estimates. The dashed line marks the estimate.",
	}
	for i, c := range curves(m, results.CurveLogLik) {
		p, points := newPanel(symbol(c.Of)), make([]point, len(c.Points))
		for k, at := range c.Points {
			points[k] = point{X: at.X, Y: at.Y - m.Fit.LogLik}
		}
		p.add(lineStyle(0), points)
		p.vertical(m.Estimates[i].Value)
		f.panels = append(f.panels, p)
	}
	return f.paged()
}
