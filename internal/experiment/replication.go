package experiment

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A Replication is one fit, with all that went into it.
type Replication struct {
	Series []float64
	// Fit is nil if the fit failed, and then Failure says why.
	Fit     *stmar.Fit
	Failure error
	// LogLikTruth is NaN if the model cannot express the process.
	LogLikTruth float64

	process  string // empty for observed data
	model    *study.Model
	number   int
	criteria stmar.Criteria
	truth    map[string]float64
}

// terms is T, the number of values after the initial ones.
func (r *Replication) terms() int { return len(r.Series) - r.model.Spec.P }

func (r *Replication) estimate(ctx context.Context, seed int64, stream string) {
	options := r.model.Estimation
	options.Seed, options.Start = streamSeed(seed, "search", stream, r.terms(), r.number), r.model.Start
	if r.Fit, r.Failure = stmar.Estimate(ctx, r.Series, r.model.Spec, options); r.Failure == nil {
		r.criteria = r.Fit.Criteria()
	}
}

func replicate(ctx context.Context, s *study.Study, c study.Cell, number int) *Replication {
	spec, likelihood := c.Model.Spec, c.Model.Estimation.Likelihood
	r := &Replication{Series: simulatePath(s, c, number, spec.P), LogLikTruth: math.NaN(), process: c.Process.Name, model: c.Model, number: number}
	r.estimate(ctx, s.Seed, c.Process.Section)
	if r.Fit != nil && likelihood == stmar.Exact {
		// Models of different orders have different initial values here, so
		// criteria can be compared only on the T observations that they share.
		if value, err := r.Fit.Model.LogLikelihood(r.Series, stmar.Conditional); err == nil {
			r.criteria = stmar.InformationCriteria(value, spec.NumParameters(), c.SampleSize)
		}
	}

	// Only now does the truth come in.
	if truth, ok := spec.ArrangeLimit(c.Process.Model); ok {
		r.truth = truth.Values()
		maps.DeleteFunc(r.truth, func(_ string, value float64) bool { return math.IsInf(value, 1) })
		// No estimate can be expected to reach the likelihood of a limit.
		if _, reachable := spec.Arrange(c.Process.Model); reachable {
			if value, err := truth.LogLikelihood(r.Series, likelihood); err == nil {
				r.LogLikTruth = value
			}
		}
	} else {
		r.truth = c.Process.Model.Values()
		maps.DeleteFunc(r.truth, func(name string, _ float64) bool { return !slices.Contains(stmar.ImpliedNames(), name) })
	}
	return r
}

func status(fit *stmar.Fit) string {
	switch {
	case fit.Spike:
		return results.StatusSpike
	case !fit.Converged:
		return results.StatusNotConverged
	default:
		return results.StatusOK
	}
}
