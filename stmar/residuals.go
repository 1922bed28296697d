package stmar

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

// QuantileResiduals returns Φ⁻¹(F(y_t | past)), which are independent and
// standard normal if the model is right. Element t belongs to y[p+t]. They are
// computed from the logarithm of the nearer tail, so they stay accurate where
// F itself would round to 0 or 1.
func (m *Model) QuantileResiduals(y []float64) ([]float64, error) {
	var residuals []float64
	weights, below, above := make([]float64, m.M()), make([]float64, m.M()), make([]float64, m.M())
	err := m.eachPrediction(y, func(value float64, next []prediction) {
		for i, n := range next {
			freedom, z := m.regimes[i].Nu+float64(m.P()), (value-n.mean)*n.root
			if !math.IsInf(freedom, 1) {
				z *= math.Sqrt(freedom / (1 + n.q))
			}
			far := logTail(math.Abs(z), freedom)
			weights[i], above[i], below[i] = n.logWeight, n.logWeight+far, n.logWeight+math.Log1p(-math.Exp(far))
			if z < 0 {
				above[i], below[i] = below[i], above[i]
			}
		}
		lower, upper := floats.LogSumExp(below), floats.LogSumExp(above)
		residuals = append(residuals, math.Copysign(normalDeviate(min(lower, upper)-floats.LogSumExp(weights)), lower-upper))
	})
	return residuals, err
}

// logTail is ln P(T > z) for z ≥ 0 and a t distribution with n degrees of freedom:
//
//	P = ½ I_x(n/2, ½),  x = n/(n + z²)
func logTail(z, n float64) float64 {
	if n > 1e7 { // the incomplete beta function is then less exact than the limit
		return logNormalTail(z)
	}
	a, x, rest := n/2, n/(n+z*z), z*z/(n+z*z)
	if z < 1 {
		return math.Log(0.5 - 0.5*mathext.RegIncBeta(0.5, a, rest))
	}
	if tail := 0.5 * mathext.RegIncBeta(a, 0.5, x); tail > 1e-280 {
		return math.Log(tail)
	}
	// I_x(a, ½) = x^a √(1−x) / (a B(a, ½)) · Σ_k x^k (a+½)_k/(a+1)_k
	series := 1.0
	for k, term := 0.0, 1.0; term > 1e-17; k++ {
		term *= x * (a + 0.5 + k) / (a + 1 + k)
		series += term
	}
	return -a*math.Log1p(z*z/n) + math.Log(0.5*series*math.Sqrt(rest)*gammaRatio(a)/(a*math.SqrtPi))
}

// logNormalTail turns to the asymptotic series φ(z)/z·(1 − 1/z² + 3/z⁴ − …) before erfc underflows.
func logNormalTail(z float64) float64 {
	if z < 35 {
		return math.Log(math.Erfc(z/math.Sqrt2) / 2)
	}
	w := 1 / (z * z)
	return -z*z/2 - math.Log(z*math.Sqrt(2*math.Pi)) + math.Log1p(w*(-1+w*(3+w*(-15+w*105))))
}

// normalDeviate inverts logNormalTail.
func normalDeviate(logTail float64) float64 {
	if logTail > -600 {
		return -mathext.NormalQuantile(math.Exp(logTail))
	}
	z := math.Sqrt(-2 * logTail)
	for range 6 { // Newton's method; the slope is nearly −(z + 1/z)
		z += (logNormalTail(z) - logTail) / (z + 1/z)
	}
	return z
}
