package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Diagnostics are the usual checks of quantile residuals.
type Diagnostics struct {
	// QQ sets the sorted residuals against normal quantiles. In a long series
	// it thins the middle, and keeps all of both tails.
	QQ []Point
	// ACF and SquaresACF are autocorrelations from lag 1. For independent
	// residuals about 95% lie within ±Band.
	ACF, SquaresACF []float64
	Band            float64
}

func diagnose(curve []Point) Diagnostics {
	n := len(curve)
	residuals, squares := make([]float64, n), make([]float64, n)
	for i, at := range curve {
		residuals[i], squares[i] = at.Y, at.Y*at.Y
	}
	lags := max(1, min(30, n/4))
	d := Diagnostics{ACF: autocorrelations(residuals, lags), SquaresACF: autocorrelations(squares, lags), Band: 1.96 / math.Sqrt(float64(n))}
	slices.Sort(residuals)
	for i, r := range residuals {
		if min(i, n-1-i) < shapePoints/2 || i%(1+n/shapePoints) == 0 {
			d.QQ = append(d.QQ, Point{distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(n)), r})
		}
	}
	return d
}

// autocorrelations are Σ (x_t − mean)(x_{t−k} − mean) / Σ (x_t − mean)², for k from 1.
func autocorrelations(x []float64, lags int) []float64 {
	mean := meanOf(x).Value
	acf, total := make([]float64, lags), sumOfSquares(x, mean)
	for k := range acf {
		for t := k + 1; t < len(x); t++ {
			acf[k] += (x[t] - mean) * (x[t-k-1] - mean) / total
		}
	}
	return acf
}
