package stmar

import (
	"fmt"
	"math"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// Mean is the stationary mean, Σ α_m μ_m.
func (m *Model) Mean() float64 { return stationaryMean(m.components) }

// Variance is the stationary variance.
func (m *Model) Variance() float64 { return m.Autocovariances()[0] }

// Autocovariances returns γ₀ … γ_p. Those of longer lags have no closed form.
//
//	γ_j = Σ α_m (γ_{m,j} + (μ_m − μ)²)
func (m *Model) Autocovariances() []float64 {
	gamma := make([]float64, m.P()+1)
	autocovariances(m.components, gamma)
	return gamma
}

func stationaryMean(components []component) float64 {
	mean := 0.0
	for i := range components {
		mean += kernel.Exp(components[i].logAlpha) * components[i].mean
	}
	return mean
}

// autocovariances fills gamma, of length at most p+1. Within a regime
//
//	γ₀ = σ²/Π(1 − r_k²),  γ_k = Σ_j φ_{k,j} γ_{k−j}
func autocovariances(components []component, gamma []float64) {
	mean, own := stationaryMean(components), make([]float64, len(gamma))
	clear(gamma)
	for i := range components {
		c := &components[i]
		regime := c.regime()
		clear(own)
		own[0] = regime.Sigma2
		for _, r := range c.r {
			own[0] /= (1 - r) * (1 + r)
		}
		for k := range gamma {
			for j, phi := range c.predictor(k) {
				own[k] += phi * own[k-1-j]
			}
			gamma[k] += regime.Alpha * (own[k] + (c.mean-mean)*(c.mean-mean))
		}
	}
}

// Density is the stationary density of one value, a mixture of t densities.
func (m *Model) Density(y float64) float64 { return m.density([]float64{y}) }

// JointDensity is the stationary density of 1 to p+1 consecutive values.
// Longer stretches are not mixtures of t: see [Model.LogLikelihood].
func (m *Model) JointDensity(y []float64) (float64, error) {
	if len(y) < 1 || len(y) > m.P()+1 {
		return 0, fmt.Errorf("the joint density takes 1 to p+1 = %d values, not %d", m.P()+1, len(y))
	}
	return m.density(y), nil
}

// density multiplies, in each regime, the conditional densities of the values
// given those before them.
func (m *Model) density(y []float64) float64 {
	total := 0.0
	for i, r := range m.regimes {
		logDensity := 0.0
		for k, value := range y {
			q, mean, root := innovation(&m.densities[i], y[:k])
			e := (value - mean) * root
			if math.IsInf(r.Nu, 1) {
				logDensity += math.Log(root/math.Sqrt(2*math.Pi)) - e*e/2
				continue
			}
			half := (r.Nu + float64(k)) / 2
			logDensity += math.Log(root*gammaRatio(half)/math.Sqrt(math.Pi*(1+q))) - (half+0.5)*math.Log1p(e*e/(1+q))
		}
		total += r.Alpha * math.Exp(logDensity)
	}
	return total
}
