package experiment

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A Replication is one fit, with all that went into it.
type Replication struct {
	// Data has the Series, or a script's whole data frame.
	Data   script.Data
	Series []float64
	// Result is a script's, in place of Fit.
	Result *script.Result
	// Fit is nil if the fit failed, and then Failure says why.
	Fit     *stmar.Fit
	Failure error
	// LogLikTruth is NaN if the model cannot express the process.
	LogLikTruth float64

	process      string // empty for observed data
	model        *study.Model
	size, number int
	parameters   int // as the criteria count them
	warnings     []string
	criteria     stmar.Criteria
	truth        map[string]float64
}

func (r *Replication) estimate(ctx context.Context, seed int64, stream string) {
	options := r.model.Estimation
	options.Seed, options.Start = streamSeed(seed, "search", stream, r.size, r.number), r.model.Start
	r.estimateWith(ctx, options)
}

func (r *Replication) estimateWith(ctx context.Context, options stmar.Options) {
	switch r.model.Family {
	case study.AR:
		r.setRegression(forecast.AR(r.Series, r.model.Spec.P))
	case study.HAR:
		r.setRegression(forecast.HAR(r.Series))
	default:
		if r.Fit, r.Failure = stmar.Estimate(ctx, r.Series, r.model.Spec, options); r.Failure == nil {
			r.criteria, r.parameters = r.Fit.Criteria(), r.model.Spec.NumParameters()
		}
	}
}

// A source makes a range of one cell's replications.
type source func(ctx context.Context, units results.Range) ([]*Replication, error)

func (s source) one(ctx context.Context, number int) (*Replication, error) {
	all, err := s(ctx, results.Range{First: number, Last: number})
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// paths returns the series of a simulation's cell, not yet fitted.
func (l *layout) paths(c study.Cell) source {
	return func(ctx context.Context, units results.Range) ([]*Replication, error) {
		all := make([]*Replication, units.Len())
		for i := range all {
			all[i] = &Replication{LogLikTruth: math.NaN(), process: c.Process.Name, model: c.Model, size: c.SampleSize, number: units.First + i, truth: c.Process.Truth}
			if c.Process.Script == nil {
				all[i].setSeries(simulatePath(l.study, c, all[i].number, c.Model.Spec.P))
			}
		}
		if c.Process.Script != nil {
			return all, l.generate(ctx, all, c.Process)
		}
		return all, nil
	}
}

// replications returns the fits of a simulation's cell.
func (l *layout) replications(c study.Cell) source {
	return func(ctx context.Context, units results.Range) ([]*Replication, error) {
		all, err := l.paths(c)(ctx, units)
		if err != nil {
			return nil, err
		}
		drawn := lists.Filter(all, func(r *Replication) bool { return r.Failure == nil })
		if c.Model.Script != nil {
			return all, l.estimateByScript(ctx, drawn, c.Model, c.Process.Section)
		}
		for _, r := range drawn {
			if r.estimate(ctx, l.study.Seed, c.Process.Section); r.Fit != nil {
				r.compareOnSharedValues()
			}
			if c.Process.Script == nil { // only now does the truth come in
				r.setTruth(c.Process.Model)
			}
		}
		return all, ctx.Err()
	}
}

func (r *Replication) setSeries(y []float64) {
	r.Series, r.Data = y, script.Data{Columns: [][]float64{y}}
}

// compareOnSharedValues sets the criteria for the T values that all models see:
// given the initial values if those are extra, and otherwise all of them.
func (r *Replication) compareOnSharedValues() {
	likelihood := stmar.Conditional
	if len(r.Series) == r.size {
		likelihood = stmar.Exact
	}
	if likelihood == r.Fit.Likelihood {
		return
	}
	if value, err := r.Fit.Model.LogLikelihood(r.Series, likelihood); err == nil {
		r.criteria = stmar.InformationCriteria(value, r.parameters, r.size)
	}
}

func (r *Replication) setTruth(process *stmar.Model) {
	truth, ok := r.model.Spec.ArrangeLimit(process)
	if !ok || r.model.Family == study.HAR {
		r.truth = process.Values()
		maps.DeleteFunc(r.truth, func(name string, _ float64) bool { return !slices.Contains(stmar.ImpliedNames(), name) })
		return
	}
	r.truth = truth.Values()
	maps.Copy(r.truth, r.model.Spec.Coefficients(truth))
	maps.DeleteFunc(r.truth, func(_ string, value float64) bool { return math.IsInf(value, 1) })
	// No estimate can be expected to reach the likelihood of a limit.
	if _, reachable := r.model.Spec.Arrange(process); reachable {
		if value, err := truth.LogLikelihood(r.Series, r.model.Estimation.Likelihood); err == nil {
			r.LogLikTruth = value
		}
	}
}

// status is that of the first fit that is not ok.
func status(fits ...*stmar.Fit) string {
	for _, fit := range fits {
		if fit.Spike {
			return results.StatusSpike
		}
		if !fit.Converged {
			return results.StatusNotConverged
		}
	}
	return results.StatusOK
}

// A shared value is made once in a process, by whichever unit needs it first.
type shared[T any] struct {
	mutex sync.Mutex
	value *T
}

// get tries again after an error, such as an interruption.
func (s *shared[T]) get(compute func() (*T, error)) (*T, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.value != nil {
		return s.value, nil
	}
	value, err := compute()
	if err == nil {
		s.value = value
	}
	return value, err
}
