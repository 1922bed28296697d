package report

import (
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/summary"
)

func residualFigure(o *summary.Observed, m *summary.Model) []*figure.Figure {
	residuals := curves(m, results.CurveResidual)
	if len(residuals) == 0 {
		return nil
	}
	series, inTime := timePanel(o, notation.Words("Quantile residuals"))
	series.Add(figure.ThinStyle(figure.Colour(0)), inTime(pointsOf(residuals[0].Points)))
	series.Horizontal(0)
	series.X.Title, series.Y.Title = timeLabel(o), "Residual"
	d, qq := m.Diagnostics, figure.NewPanel(notation.Words("Against normal quantiles"))
	qq.X.Title, qq.Y.Title = "Normal quantile", "Residual"
	from, to := d.QQ[0].X, d.QQ[len(d.QQ)-1].X
	qq.Add(figure.MarkStyle(0, 1), pointsOf(d.QQ))
	qq.Add(figure.GuideStyle, []figure.Point{{X: from, Y: from}, {X: to, Y: to}})

	correlogram := func(title string, acf []float64) *figure.Panel {
		p := figure.NewPanel(notation.Words(title))
		p.X.Title, p.Y.Title = "Lag", "Autocorrelation"
		for _, at := range numbered(acf, 1) {
			p.Add(figure.LineStyle(0), []figure.Point{{X: at.X}, at})
		}
		p.Add(figure.ThinStyle(figure.Grey), []figure.Point{{}, {X: float64(len(acf))}})
		p.Horizontal(-d.Band)
		p.Horizontal(d.Band)
		return p
	}
	return []*figure.Figure{{
		Name: "residuals", Columns: 2, RowHeight: 5,
		Caption: "Quantile residuals, which are independent and standard normal if the model is right. The dashed bands hold 95% of the autocorrelations of such a series.",
		Panels:  []*figure.Panel{series, qq, correlogram("Residuals", d.ACF), correlogram("Squared residuals", d.SquaresACF)},
	}}
}

func momentsFigure(o *summary.Observed, m *summary.Model) []*figure.Figure {
	means, variances := curves(m, results.CurveMean), curves(m, results.CurveVariance)
	if len(means) == 0 || len(variances) == 0 {
		return nil
	}
	level, inTime := timePanel(o, notation.Words("Conditional mean"))
	level.Add(figure.ThinStyle(figure.Tint(figure.Black, 0.3)), inTime(numbered(o.Modelled, 1)))
	level.Add(figure.ThinStyle(figure.Colour(0)), inTime(pointsOf(means[0].Points)))
	spread, _ := timePanel(o, notation.Words("Conditional variance"))
	spread.Y.Cover(0)
	level.Y.Title, spread.Y.Title = seriesName(o), "Variance"
	spread.Add(figure.ThinStyle(figure.Colour(0)), inTime(pointsOf(variances[0].Points)))
	return []*figure.Figure{{
		Name: "moments", Caption: "The mean and variance of each value given the past.",
		XLabel: notation.Words(timeLabel(o)), Columns: 1, RowHeight: 4.2, Panels: []*figure.Panel{level, spread},
		Legend: []figure.Key{{Label: notation.Words(seriesName(o)), Style: figure.ThinStyle(figure.Tint(figure.Black, 0.3))}, {Label: notation.Words(m.Name), Style: figure.ThinStyle(figure.Colour(0))}},
	}}
}

func likelihoodFigure(_ *summary.Observed, m *summary.Model) []*figure.Figure {
	f := figure.Figure{
		Name: "likelihood", XLabel: notation.Words("Parameter value"), YLabel: notation.Words("Log-likelihood less its maximum"),
		Caption: "The log-likelihood along each parameter, with the others at their estimates. The dashed line marks the estimate.",
	}
	for i, c := range curves(m, results.CurveLogLik) {
		p, points := figure.NewPanel(notation.Symbol(c.Of)), make([]figure.Point, len(c.Points))
		for k, at := range c.Points {
			points[k] = figure.Point{X: at.X, Y: at.Y - m.Fit.LogLik}
		}
		p.Add(figure.LineStyle(0), points)
		p.Vertical(m.Estimates[i].Value)
		f.Panels = append(f.Panels, p)
	}
	return f.Paged()
}
