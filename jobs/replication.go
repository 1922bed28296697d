package jobs

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// streamSeed derives a random stream from what it is for, never from a
// position in a list, so that the rest of the study cannot change it.
func streamSeed(seed int64, purpose, name string, size, number int) [32]byte {
	return sha256.Sum256(fmt.Appendf(nil, "mcrun %d %q %q %d %d", seed, purpose, name, size, number))
}

// simulatePath returns the cell's T observations after the given number of
// initial values. A StMAR process is time-reversible, so the path is drawn
// backwards from its end: asking for more initial values then changes none of
// the others, and models of every order see the same observations.
func simulatePath(s *study.Study, c study.Cell, number, initial int) []float64 {
	rng := rand.New(rand.NewChaCha8(streamSeed(s.Seed, "path", c.Process.Name, c.SampleSize, number)))
	y := c.Process.Model.Simulate(rng, c.SampleSize+initial)
	slices.Reverse(y)
	return y
}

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

func (r *Replication) estimate(ctx context.Context, s *study.Study) {
	options := s.Estimation
	options.Seed, options.Start = streamSeed(s.Seed, "search", r.process, r.terms(), r.number), r.model.Start
	if r.Fit, r.Failure = stmar.Estimate(ctx, r.Series, r.model.Spec, options); r.Failure == nil {
		r.criteria = r.Fit.Criteria()
	}
}

func replicate(ctx context.Context, s *study.Study, c study.Cell, number int) *Replication {
	spec, likelihood := c.Model.Spec, s.Estimation.Likelihood
	r := &Replication{Series: simulatePath(s, c, number, spec.P), LogLikTruth: math.NaN(), process: c.Process.Name, model: c.Model, number: number}
	if r.estimate(ctx, s); r.Fit != nil && likelihood == stmar.Exact {
		// Models of different orders have different initial values here, so
		// criteria can be compared only on the T observations that they share.
		if value, err := r.Fit.Model.LogLikelihood(r.Series, stmar.Conditional); err == nil {
			r.criteria = stmar.InformationCriteria(value, spec.NumParameters(), c.SampleSize)
		}
	}

	// Only now does the truth come in.
	if truth, ok := spec.Arrange(c.Process.Model); ok {
		r.truth = truth.Values()
		if value, err := truth.LogLikelihood(r.Series, likelihood); err == nil {
			r.LogLikTruth = value
		}
	} else {
		r.truth = c.Process.Model.Values()
		maps.DeleteFunc(r.truth, func(name string, _ float64) bool { return !slices.Contains(stmar.ImpliedNames(), name) })
	}
	return r
}

func (r *Replication) rows() []results.Estimate {
	nan := math.NaN()
	row := results.Estimate{
		Process: r.process, Model: r.model.Name, SampleSize: r.terms(), Replication: r.number,
		LogLikTruth: r.LogLikTruth, LogLik: nan, AIC: nan, HQC: nan, BIC: nan, LastAlphaStdError: nan,
	}
	var parameters []stmar.Parameter
	if fit := r.Fit; fit != nil {
		parameters = slices.Concat(fit.Parameters, fit.Implied)
		row.LogLik, row.AIC, row.HQC, row.BIC = fit.LogLik, r.criteria.AIC, r.criteria.HQC, r.criteria.BIC
		row.Status, row.Converged, row.SpikeSetAside = status(fit), fit.Converged, fit.SpikeSetAside
		row.Starts, row.StartsAgreed, row.LastAlphaStdError = fit.Starts, fit.Agreed, fit.LastAlpha.StdError
	} else {
		row.Status, row.Reason = results.StatusFailed, r.Failure.Error()
		for _, name := range slices.Concat(r.model.Spec.Names(), stmar.ImpliedNames()) {
			parameters = append(parameters, stmar.Parameter{Name: name, Value: nan, StdError: nan})
		}
	}
	rows := make([]results.Estimate, len(parameters))
	for i, p := range parameters {
		row.Parameter, row.Estimate, row.StdError, row.OnBound, row.Truth = p.Name, p.Value, p.StdError, p.OnBound, nan
		if truth, ok := r.truth[p.Name]; ok {
			row.Truth = truth
		}
		rows[i] = row
	}
	return rows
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
