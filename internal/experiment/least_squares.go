package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A leastSquares method is a linear autoregression. Its Spec is one Gaussian regime.
type leastSquares struct {
	*study.Model
	regress     func(y []float64) (*forecast.Regression, error)
	parameters  []string
	truth       func(process *stmar.Model) (map[string]float64, *stmar.Model)
	hasUnitRoot bool
}

func newAR(m *study.Model, _ *study.Process) method {
	return &leastSquares{
		Model: m, parameters: m.Spec.Names(),
		regress: func(y []float64) (*forecast.Regression, error) { return forecast.AR(y, m.Spec.P) },
		truth:   func(process *stmar.Model) (map[string]float64, *stmar.Model) { return truthOfSpec(m.Spec, process) },
	}
}

func newHAR(m *study.Model, _ *study.Process) method {
	return &leastSquares{
		Model: m, parameters: []string{"phi_1_0", "phi_1_d", "phi_1_w", "phi_1_m", "sigma2_1"}, regress: forecast.HAR,
		truth: func(process *stmar.Model) (map[string]float64, *stmar.Model) { return impliedMoments(process), nil },
	}
}

func (m *leastSquares) describe() results.Model {
	return results.Model{P: m.Spec.P, M: 1, Classes: []int{0}, Reference: true}
}

func (m *leastSquares) names() []string { return slices.Concat(m.parameters, stmar.ImpliedNames()) }

func (*leastSquares) code() Code { return nil }

func (m *leastSquares) cost(size int) float64 { return 5e-9 * float64(size*(m.Spec.P+30)) }

func (m *leastSquares) refitCost(size int) float64 { return m.cost(size) }

func (m *leastSquares) truthIn(process *stmar.Model) (map[string]float64, *stmar.Model) {
	return m.truth(process)
}

func (m *leastSquares) analyse(ctx context.Context, session *script.Session, samples []*sample) ([]*outcome, error) {
	return fitEach(ctx, session, m.Model, samples, func(y []float64, _ *sample) (*fitted, error) { return m.fit(y) })
}

func (m *leastSquares) refit(_ context.Context, window *sample, _ [32]byte, _ *outcome) *outcome {
	o := unfitted(m.Model, window)
	o.setFit(m.fit(window.data.Series()))
	return o
}

// fit presents a regression as a fit with one maximum.
func (m *leastSquares) fit(y []float64) (*fitted, error) {
	r, err := m.regress(y)
	if err != nil {
		return nil, err
	}
	if m.Estimation.Sandwich {
		r.UseSandwich()
	}
	fit := &stmar.Fit{
		Model: r.Model, LogLik: r.LogLik, Terms: r.Terms, Parameters: r.Parameters,
		LastAlpha: stmar.Parameter{StdError: math.NaN()}, Converged: true, Starts: 1, Agreed: 1,
		Maxima: []stmar.Maximum{{Model: r.Model, LogLik: r.LogLik, Starts: 1}},
	}
	values := r.Model.Values()
	for _, name := range stmar.ImpliedNames() {
		if m.hasUnitRoot {
			values[name] = math.NaN()
		}
		fit.Implied = append(fit.Implied, stmar.Parameter{Name: name, Value: values[name], StdError: math.NaN()})
	}
	// The likelihood has the variance RSS/T, not the unbiased one.
	regime := r.Model.Regimes()[0]
	regime.Sigma2 *= 1 - float64(len(r.Parameters)-1)/float64(r.Terms)
	atMaximum, _ := stmar.New(regime) // nil only at the very limit of a variance
	return &fitted{Fit: fit, parameters: len(r.Parameters), atMaximum: cmp.Or(atMaximum, r.Model), hasUnitRoot: m.hasUnitRoot}, nil
}

// withOrder gives a model that leaves its order to BIC the one that BIC prefers, and
// names it after that unless it has a name of its own.
func withOrder(m *study.Model, s *study.Study, y []float64) *study.Model {
	if m.Family != study.AR || m.Spec.P > 0 {
		return m
	}
	chosen := *m
	p, _ := forecast.ChooseAR(y, max(1, min(30, len(y)/10))) // if this fails so does the fit, which says why
	chosen.Spec.P = max(1, p)
	if m.Name == "AR" {
		chosen.Name = fmt.Sprintf("AR(%d)", chosen.Spec.P)
		if slices.ContainsFunc(s.Models, func(other *study.Model) bool { return other.Name == chosen.Name }) {
			chosen.Name += " by BIC"
		}
	}
	return &chosen
}
