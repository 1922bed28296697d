package experiment

import (
	"context"
	"math"
	"sync"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A forecaster is one model of one series that goes on past its first fit.
type forecaster struct {
	*study.Forecast
	seed   int64
	stream string
	// y is the whole series on the model's scale, and values on that of the forecasts.
	y, values []float64
	dates     []string
	// inSample counts the values of the first fit, initial of which come before the first that is numbered.
	inSample, initial int
	first             func(context.Context) (*Replication, error)

	mutex  sync.Mutex
	recent map[int]*shared[Replication]
}

// refitsKept spares neighbouring origins, and the cell of refits, from fitting again.
const refitsKept = 4096

// refitAt is the number of the latest fit at an origin. Both count from 1.
func (f *forecaster) refitAt(origin int) int {
	if f.Scheme == "fixed" {
		return 1
	}
	return 1 + (origin-1)/f.RefitEvery
}

// refit depends on no other refit, so that origins can be computed in any order.
// It is the better of a simulation's search and a climb from the first estimate.
func (f *forecaster) refit(ctx context.Context, number int) (*Replication, error) {
	first, err := f.first(ctx)
	if err != nil || number == 1 || first.Series == nil {
		return first, err
	}
	f.mutex.Lock()
	if f.recent[number] == nil {
		if f.recent == nil || len(f.recent) == refitsKept {
			f.recent = map[int]*shared[Replication]{}
		}
		f.recent[number] = &shared[Replication]{}
	}
	slot := f.recent[number]
	f.mutex.Unlock()
	return slot.get(func() (*Replication, error) {
		end, start := f.inSample+(number-1)*f.RefitEvery, 0
		if f.Scheme == "rolling" {
			start = end - f.inSample
		}
		r := &Replication{Series: f.y[start:end], LogLikTruth: math.NaN(), model: first.model, size: end - start - first.model.Spec.P, number: number}
		climbed, options := *r, r.model.Repeated()
		options.Seed = streamSeed(f.seed, "refit", f.stream, 0, end-f.initial)
		if r.estimateWith(ctx, options); r.model.Family == study.StMAR && first.Fit != nil {
			options.Start = first.Fit.Model
			if climbed.estimateWith(ctx, options); isBetter(climbed.Fit, r.Fit) {
				r = &climbed
			}
		}
		if r.Fit != nil {
			r.Fit.Maxima = nil // they would fill the memory
		}
		return r, ctx.Err()
	})
}

func isBetter(a, b *stmar.Fit) bool {
	if a == nil || b == nil || a.Spike != b.Spike {
		return a != nil && (b == nil || b.Spike)
	}
	return a.LogLik-a.Penalty > b.LogLik-b.Penalty
}

// modelAt returns the model that forecasts from an origin: that of the latest
// refit that did not fail, or nil. It returns the status of any refit that is due there.
func (f *forecaster) modelAt(ctx context.Context, origin int) (m *stmar.Model, due string, err error) {
	latest := f.refitAt(origin)
	for number := latest; number >= 1 && m == nil; number-- {
		r, err := f.refit(ctx, number)
		if err != nil {
			return nil, "", err
		}
		state := results.StatusFailed
		if r.Fit != nil {
			m, state = r.Fit.Model, status(r.Fit)
		}
		if number == latest && (origin == 1 || f.refitAt(origin-1) != latest) {
			due = state
		}
	}
	return m, due, nil
}

// addRefits stores the estimates through time.
func (l *layout) addRefits(o *observedFit, f *forecaster) {
	if f.Scheme == "fixed" {
		return
	}
	l.addOfFit(o, results.Cell{Kind: results.Refits, Units: f.refitAt(f.Origins), Parts: []string{l.define("forecast", f.Settings)}}, Work{Cost: repeatedCost(o.model, f.inSample)},
		func(ctx context.Context, _ *Replication, number int) (*results.Table, error) {
			r, err := f.refit(ctx, number)
			if err != nil {
				return nil, err
			}
			return results.NewTable(r.rows()), nil
		})
}
