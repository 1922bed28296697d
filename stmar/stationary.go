package stmar

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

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
		own[0] = c.variance(regime.Sigma2)
		for k := range gamma {
			for j, phi := range c.predictor(k) {
				own[k] += phi * own[k-1-j]
			}
			gamma[k] += regime.Alpha * (own[k] + (c.mean-mean)*(c.mean-mean))
		}
	}
}

func (c *component) variance(sigma2 float64) float64 {
	for _, r := range c.r {
		sigma2 /= (1 - r) * (1 + r)
	}
	return sigma2
}

// RootModuli returns the moduli of the roots of 1 − φ₁z − … − φ_p z^p, rising.
func (r Regime) RootModuli() []float64 {
	var moduli []float64
	for _, inverse := range inverseRoots(r.Phi) {
		moduli = append(moduli, 1/cmplx.Abs(inverse))
	}
	slices.Sort(moduli)
	return moduli
}

// inverseRoots are the eigenvalues of the companion matrix.
func inverseRoots(phi []float64) []complex128 {
	p := lastLag(phi)
	if p == 0 {
		return nil
	}
	companion := mat.NewDense(p, p, nil)
	companion.SetRow(0, phi[:p])
	for i := 1; i < p; i++ {
		companion.Set(i, i-1, 1)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(companion, mat.EigenNone) {
		return nil
	}
	return eigen.Values(nil)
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
