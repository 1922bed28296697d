// Package forecast makes and scores simulated forecasts: their intervals and
// losses, and the AR and HAR models that the paper compares StMAR with.
package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar"
)

// A Forecast sums up the simulated distribution at one horizon.
type Forecast struct {
	Horizon int
	// Median is the point forecast.
	Median    float64
	Intervals []Interval
}

// An Interval holds both prediction intervals of one level.
type Interval struct {
	Level float64
	// Upper is the limit of the one-sided interval: the quantile at Level.
	Upper float64
	// Low and High are the quantiles at (1 ∓ Level)/2.
	Low, High float64
}

// Simulate forecasts from the end of past, with intervals at each level.
func Simulate(ctx context.Context, m *stmar.Model, past []float64, paths stmar.Paths, levels []float64) ([]Forecast, error) {
	// The quantile at q is the ⌈qn⌉-th smallest value. The margin keeps
	// 0.07 × 100 = 7.000000000000001 from rounding up.
	rank := func(q float64) int { return max(0, int(math.Ceil(q*float64(paths.Count)-1e-6))-1) }
	ranks := []int{rank(0.5)}
	for _, level := range levels {
		if !(level > 0 && level < 1) {
			return nil, fmt.Errorf("the level %v is not between 0 and 1", level)
		}
		ranks = append(ranks, rank(level), rank((1-level)/2), rank((1+level)/2))
	}
	slices.Sort(ranks)
	samples, err := m.Continue(ctx, past, paths)
	if err != nil {
		return nil, err
	}
	forecasts := make([]Forecast, len(samples))
	for i, sample := range samples {
		selectRanks(sample, 0, ranks)
		forecasts[i] = Forecast{Horizon: paths.Horizons[i], Median: sample[rank(0.5)]}
		for _, level := range levels {
			forecasts[i].Intervals = append(forecasts[i].Intervals,
				Interval{level, sample[rank(level)], sample[rank((1-level)/2)], sample[rank((1+level)/2)]})
		}
	}
	return forecasts, nil
}

// QLIKE is the loss x/f − ln(x/f) − 1 of the forecast f of an outcome x. It is
// NaN unless both are positive.
func QLIKE(outcome, forecast float64) float64 {
	if !(outcome > 0 && forecast > 0) {
		return math.NaN()
	}
	return outcome/forecast - math.Log(outcome/forecast) - 1
}
