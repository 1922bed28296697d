package experiment

import (
	"context"
	"slices"
	"sync"

	"github.com/mcrun/mcrun/internal/script"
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
	method            forecasting
	first             func(context.Context) (*outcome, error)
	predict           predictor

	mutex  sync.Mutex
	recent map[int]*shared[outcome]
}

func newForecaster(settings *study.Forecast, m *model, s *sample, first func(context.Context) (*outcome, error)) *forecaster {
	known := s.after(m.Spec.P).Series()
	y := slices.Concat(known, s.future)
	f := &forecaster{Forecast: settings, seed: s.seed, y: y, values: y, inSample: len(known), initial: len(known) - s.size, first: first}
	if m.ahead != nil {
		f.predict = f.scriptPredictor(m.ahead, s)
	} else {
		f.method, f.predict = m.method.(forecasting), f.fromFit
	}
	return f
}

// window has the values that a refit, counted from 1, estimates from.
func (f *forecaster) window(number int) (start, end int) {
	end = f.inSample + (number-1)*f.RefitEvery
	if f.Scheme == "rolling" {
		start = end - f.inSample
	}
	return start, end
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

// refit depends on no other refit but the first, so that origins can be computed in any order.
func (f *forecaster) refit(ctx context.Context, number int) (*outcome, error) {
	first, err := f.first(ctx)
	if err != nil || number == 1 || first.sample.future == nil {
		return first, err
	}
	f.mutex.Lock()
	if f.recent[number] == nil {
		if f.recent == nil || len(f.recent) == refitsKept {
			f.recent = map[int]*shared[outcome]{}
		}
		f.recent[number] = &shared[outcome]{}
	}
	slot := f.recent[number]
	f.mutex.Unlock()
	return slot.get(func() (*outcome, error) {
		start, end := f.window(number)
		window := &sample{size: end - start - f.method.describe().P, number: number}
		window.setSeries(f.y[start:end])
		return f.method.refit(ctx, window, script.StreamSeed(f.seed, "refit", f.stream, 0, end-f.initial), first), ctx.Err()
	})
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
		if r.fit != nil {
			m, state = r.fit.Model, status(r.fit.Fit)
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
	addOfFit(l, o, results.Cell{Kind: results.Refits, Units: f.refitAt(f.Origins), Parts: []string{l.define("forecast", f.Settings)}}, Work{Cost: f.method.refitCost(f.inSample)},
		func(ctx context.Context, _ *outcome, number int) ([]results.Estimate, error) {
			r, err := f.refit(ctx, number)
			if err != nil {
				return nil, err
			}
			return observedRows(o.model, r), nil
		})
}
