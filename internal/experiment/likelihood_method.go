package experiment

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A likelihoodMethod fits a StMAR model by maximum likelihood.
type likelihoodMethod struct{ *study.Model }

func newLikelihoodMethod(m *study.Model, _ *study.Process) method { return likelihoodMethod{m} }

func (m likelihoodMethod) describe() results.Model {
	return results.Model{P: m.Spec.P, M: m.Spec.M, Classes: m.Spec.Classes()}
}

func (m likelihoodMethod) names() []string {
	return slices.Concat(m.Spec.Names(), stmar.ImpliedNames())
}

func (likelihoodMethod) code() Code { return nil }

func (m likelihoodMethod) analyse(ctx context.Context, session *script.Session, samples []*sample) ([]*outcome, error) {
	return fitEach(ctx, session, m.Model, samples, func(y []float64, s *sample) (*fitted, error) {
		options := m.Estimation
		options.Seed, options.Start = s.seedFor("search"), m.Start
		return m.fit(ctx, y, options)
	})
}

func (m likelihoodMethod) fit(ctx context.Context, y []float64, options stmar.Options) (*fitted, error) {
	fit, err := stmar.Estimate(ctx, y, m.Spec, options)
	if err != nil {
		return nil, err
	}
	return &fitted{Fit: fit, parameters: m.Spec.NumParameters(), atMaximum: fit.Model, searched: true}, nil
}

// refit is the better of a simulation's search and a climb from the first estimate.
func (m likelihoodMethod) refit(ctx context.Context, window *sample, seed [32]byte, first *outcome) *outcome {
	options := m.Repeated()
	options.Seed = seed
	fit, err := m.fit(ctx, window.data.Series(), options)
	if first.fit != nil {
		options.Start = first.fit.Model
		if climbed, _ := m.fit(ctx, window.data.Series(), options); isBetter(climbed, fit) {
			fit, err = climbed, nil
		}
	}
	if fit != nil {
		fit.Maxima = nil // they would fill the memory
	}
	o := unfitted(m.Model, window)
	o.setFit(fit, err)
	return o
}

func isBetter(a, b *fitted) bool {
	if a == nil || b == nil || a.Spike != b.Spike {
		return a != nil && (b == nil || b.Spike)
	}
	return a.LogLik-a.Penalty > b.LogLik-b.Penalty
}

func (m likelihoodMethod) truthIn(process *stmar.Model) (map[string]float64, *stmar.Model) {
	return truthOfSpec(m.Spec, process)
}

func truthOfSpec(spec stmar.Spec, process *stmar.Model) (map[string]float64, *stmar.Model) {
	truth, ok := spec.ArrangeLimit(process)
	if !ok {
		return impliedMoments(process), nil
	}
	values := truth.Values()
	maps.Copy(values, spec.Coefficients(truth))
	maps.DeleteFunc(values, func(_ string, value float64) bool { return math.IsInf(value, 1) })
	if _, reachable := spec.Arrange(process); !reachable { // no estimate can be expected to reach the likelihood of a limit
		return values, nil
	}
	return values, truth
}

func impliedMoments(process *stmar.Model) map[string]float64 {
	values := process.Values()
	maps.DeleteFunc(values, func(name string, _ float64) bool { return !slices.Contains(stmar.ImpliedNames(), name) })
	return values
}

func (m likelihoodMethod) cost(size int) float64 { return searchCost(m.Model, m.Estimation, size) }

func (m likelihoodMethod) refitCost(size int) float64 { return searchCost(m.Model, m.Repeated(), size) }

// searchCost guesses the seconds of one fit: climbs × evaluations × an evaluation's cost.
func searchCost(m *study.Model, options stmar.Options, terms int) float64 {
	climbs := 40
	if m.Spec.M <= 2 {
		climbs = min(30, 4+(m.Spec.M-1)*20_000/max(1, terms))
	}
	climbs = max(options.MinPopulations, min(options.MaxPopulations, climbs))
	if m.Start != nil {
		climbs = 2
	}
	evaluation := float64(m.Spec.M*(terms+200)) * (2 + 0.025*float64((m.Spec.P+1)*(m.Spec.P+2))) * 1e-9
	return float64(climbs*(5+m.Spec.NumParameters())) * evaluation
}
