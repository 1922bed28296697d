package stmar

import (
	"errors"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// Likelihood says how the initial values are treated.
type Likelihood int

const (
	// Conditional takes the first p values as given.
	Conditional Likelihood = iota
	// Exact includes the stationary density of the first p values.
	Exact
)

// LogLikelihood returns the log-likelihood of y.
func (m *Model) LogLikelihood(y []float64, kind Likelihood) (float64, error) {
	return m.evaluate(y, kind, nil)
}

func (m *Model) evaluate(y []float64, kind Likelihood, gradient []kernel.Regime) (float64, error) {
	k, err := kernel.Active()
	if err != nil {
		return 0, err
	}
	if err := checkSeries(y, m.P()+1); err != nil {
		return 0, err
	}
	value := k.Double(y, m.P(), m.M(), kind == Exact).LogLik(m.densities, gradient)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, errors.New("the likelihood overflows: the series is on an utterly different scale from the model")
	}
	return value, nil
}

// Observations returns how many of the values of y after the first p each regime holds. That is the
// sum over them of the regime's probability, given the value and its past.
func (m *Model) Observations(y []float64) ([]float64, error) {
	raw := kernel.NewRegimes(m.P(), m.M())
	if _, err := m.evaluate(y, Conditional, raw); err != nil {
		return nil, err
	}
	return observationsIn(raw), nil
}

// observationsIn reads the counts off the kernel's gradient. With f_m a regime's weighted density of p+1 values,
//
//	∂ℓ/∂ ln f_m = Σ_t f_m / Σ_k f_k
func observationsIn(gradient []kernel.Regime) []float64 {
	counts := make([]float64, len(gradient))
	for m := range gradient {
		counts[m] = gradient[m].Level[1]
	}
	return counts
}

// Gradient returns the log-likelihood of y and its analytic derivatives. Each
// field of gradient[i] is the derivative with respect to that parameter of
// regime i. The last weight is one minus the others, so its entry is zero, as
// is that of an infinite ν.
func (m *Model) Gradient(y []float64, kind Likelihood) (value float64, gradient []Regime, err error) {
	raw := kernel.NewRegimes(m.P(), m.M())
	if value, err = m.evaluate(y, kind, raw); err != nil {
		return 0, nil, err
	}
	slopes, last := newComponents(m.P(), m.M()), m.M()-1
	for i := range slopes {
		m.components[i].pullBack(&m.densities[i], &raw[i], &slopes[i])
	}
	for i, r := range m.regimes {
		s := &slopes[i]
		m.components[i].toPhiSlopes(s.r)
		// μ = φ₀/(1 − Σφ) and ln scale = ln σ² + ln(1 − 2/ν).
		g := Regime{
			Alpha:  s.logAlpha/r.Alpha - slopes[last].logAlpha/m.regimes[last].Alpha,
			Phi0:   s.mean / (1 - sum(r.Phi)),
			Phi:    slices.Clone(s.r),
			Sigma2: s.logScale / r.Sigma2,
			Nu:     s.nu + s.logScale*2/(r.Nu*(r.Nu-2)),
		}
		for j := range g.Phi {
			g.Phi[j] += g.Phi0 * m.components[i].mean
		}
		gradient = append(gradient, g)
	}
	return value, gradient, nil
}

// toPhiSlopes turns derivatives with respect to r into those with respect to φ,
// by differentiating φ_{k−1,j} = (φ_{k,j} + r_k φ_{k,k−j})/(1 − r_k²).
func (c *component) toPhiSlopes(slopes []float64) {
	for k, r := range c.r {
		phi, before, shrink := c.predictor(k+1), c.predictor(k), 1-r*r
		for j, s := range slopes[:k] {
			slopes[k] += s * (phi[k-1-j] + 2*r*before[j]) / shrink
		}
		for i, j := 0, k-1; i <= j; i, j = i+1, j-1 {
			slopes[i], slopes[j] = (slopes[i]+r*slopes[j])/shrink, (slopes[j]+r*slopes[i])/shrink
		}
	}
}

// Criteria are information criteria. Smaller is better.
type Criteria struct{ AIC, HQC, BIC float64 }

// InformationCriteria penalises a log-likelihood ℓ of T terms for k parameters:
//
//	AIC = 2k − 2ℓ,  HQC = 2k ln ln T − 2ℓ,  BIC = k ln T − 2ℓ
func InformationCriteria(logLik float64, parameters, terms int) Criteria {
	k, logT := float64(parameters), math.Log(float64(terms))
	return Criteria{AIC: 2*k - 2*logLik, HQC: 2*k*math.Log(logT) - 2*logLik, BIC: k*logT - 2*logLik}
}
