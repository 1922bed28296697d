package stmar

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A Regime is one component of the mixture, in the paper's parameters.
type Regime struct {
	Alpha  float64   // stationary probability of the regime, in (0, 1]
	Phi0   float64   // intercept
	Phi    []float64 // autoregressive coefficients, lag 1 first; must be stationary
	Sigma2 float64   // error variance (not the scale of the t distribution), > 0
	Nu     float64   // degrees of freedom, > 2; +Inf for a Gaussian regime
}

// Mean is the regime's stationary mean, φ₀/(1 − Σφ).
func (r Regime) Mean() float64 { return r.Phi0 / (1 - sum(r.Phi)) }

// A ParameterError describes one invalid parameter. [New] joins one for each
// mistake.
type ParameterError struct {
	Regime    int    // position in the arguments, from 0; −1 if it concerns them all
	Parameter string // "alpha", "phi0", "phi", "sigma2" or "nu"
	Problem   string
}

func (e *ParameterError) Error() string {
	if e.Regime < 0 {
		return fmt.Sprintf("%s: %s", e.Parameter, e.Problem)
	}
	return fmt.Sprintf("regime %d: %s: %s", e.Regime+1, e.Parameter, e.Problem)
}

// A Model is a StMAR process with valid parameters. It is immutable, and safe
// for concurrent use.
type Model struct {
	regimes    []Regime
	components []component
	densities  []kernel.Regime
}

// New validates the regimes and returns their model. Its order p is the length
// of the longest Phi, and shorter ones are padded with zeros. The weights must
// sum to one. The regimes are copied, and keep their order.
func New(regimes ...Regime) (*Model, error) {
	if err := validate(regimes); err != nil {
		return nil, err
	}
	p := 0
	for _, r := range regimes {
		p = max(p, len(r.Phi))
	}
	m := &Model{regimes: slices.Clone(regimes), components: newComponents(p, len(regimes))}
	for i, r := range regimes {
		m.regimes[i].Phi = append(make([]float64, 0, p), r.Phi...)[:p]
		m.components[i].set(m.regimes[i])
	}
	m.prepare()
	return m, nil
}

func (m *Model) prepare() {
	m.densities = kernel.NewRegimes(m.P(), m.M())
	for i := range m.components {
		m.components[i].density(&m.densities[i])
	}
}

func validate(regimes []Regime) error {
	if len(regimes) == 0 || len(regimes) > kernel.MaxRegimes {
		return fmt.Errorf("a model needs 1 to %d regimes, not %d", kernel.MaxRegimes, len(regimes))
	}
	var errs []error
	total, lags := 0.0, 0
	require := func(ok bool, regime int, parameter, problem string) {
		if !ok {
			errs = append(errs, &ParameterError{regime, parameter, problem})
		}
	}
	for i, r := range regimes {
		total, lags = total+r.Alpha, lags+len(r.Phi)
		require(r.Alpha > 0 && r.Alpha <= 1, i, "alpha",
			fmt.Sprintf("%v is not a weight; use a number above 0 and at most 1", r.Alpha))
		require(math.Abs(r.Phi0) <= maxMagnitude, i, "phi0",
			fmt.Sprintf("%v is out of range; use a number within ±%g", r.Phi0, maxMagnitude))
		require(partialAutocorrelations(r.Phi, make([]float64, len(r.Phi))), i, "phi",
			fmt.Sprintf("%v is not stationary; shrink the coefficients until every root of 1 - phi_1 z - ... lies outside the unit circle", r.Phi))
		require(r.Sigma2 >= 1/maxMagnitude && r.Sigma2 <= maxMagnitude, i, "sigma2",
			fmt.Sprintf("%v is not a usable variance; use a positive number (%g to %g)", r.Sigma2, 1/maxMagnitude, maxMagnitude))
		require(r.Nu > 2 && (r.Nu <= maxMagnitude || math.IsInf(r.Nu, 1)), i, "nu",
			fmt.Sprintf("%v gives no finite variance; use a number above 2, or inf for a Gaussian regime", r.Nu))
	}
	require(lags > 0, -1, "phi", "no regime has a lag; give at least one coefficient, which may be 0")
	require(math.IsNaN(total) || math.Abs(total-1) <= 1e-9, -1, "alpha",
		fmt.Sprintf("the weights sum to %.10g; make them sum to 1", total))
	return errors.Join(errs...)
}

// maxMagnitude bounds parameters and data, so that their squares and products
// stay finite.
const maxMagnitude = 1e100

// P is the autoregressive order.
func (m *Model) P() int { return len(m.regimes[0].Phi) }

// M is the number of regimes.
func (m *Model) M() int { return len(m.regimes) }

// Regimes returns a copy of the parameters.
func (m *Model) Regimes() []Regime {
	regimes := slices.Clone(m.regimes)
	for i := range regimes {
		regimes[i].Phi = slices.Clone(regimes[i].Phi)
	}
	return regimes
}

// String gives the orders, and a line for each regime.
func (m *Model) String() string {
	s := fmt.Appendf(nil, "StMAR(%d,%d)", m.P(), m.M())
	for i, r := range m.regimes {
		s = fmt.Appendf(s, "\nregime %d: alpha %.4g, phi0 %.4g, phi %.4g, sigma2 %.4g, nu %.4g", i+1, r.Alpha, r.Phi0, r.Phi, r.Sigma2, r.Nu)
	}
	return string(s)
}

// reordered returns the model whose regime i is m's regime order[i].
func (m *Model) reordered(order []int) *Model {
	return &Model{pick(m.regimes, order), pick(m.components, order), pick(m.densities, order)}
}

func pick[T any](items []T, order []int) []T {
	picked := make([]T, len(order))
	for i, from := range order {
		picked[i] = items[from]
	}
	return picked
}

// sum adds in index order. Gonum's vectorised sum depends on the slice's
// alignment, and so would the bits of an estimate.
func sum(x []float64) float64 {
	total := 0.0
	for _, v := range x {
		total += v
	}
	return total
}

func dot(x, y []float64) float64 {
	total := 0.0
	for i, v := range y[:len(x)] {
		total += x[i] * v
	}
	return total
}
