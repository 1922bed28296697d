// Package forecast makes and scores forecasts: their intervals and losses, tests
// of their accuracy and coverage, and the AR and HAR models that the paper compares StMAR with.
package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar"
)

// A Forecast sums up the distribution at one horizon.
type Forecast struct {
	Horizon int
	// Median is the point forecast.
	Median    float64
	Intervals []Interval
	// Mean is NaN where there is none, as for the exponential of a t regime.
	Mean float64
	// CRPS is the continuous ranked probability score; NaN without an outcome.
	CRPS float64
	// LogScore is minus the log density at the outcome, on the model's scale. It is NaN beyond one step.
	LogScore float64
}

// An Interval holds the prediction intervals of one level.
type Interval struct {
	Level float64
	// Upper is the limit of the one-sided interval: the quantile at Level.
	Upper float64
	// Low and High are the quantiles at (1 ∓ Level)/2.
	Low, High float64
	// Lower is the one-sided limit from below: the quantile at 1 − Level.
	Lower float64
}

// Simulate forecasts from the end of past, with intervals at each level. One step
// ahead it needs no paths, and uses the mixture itself.
func Simulate(ctx context.Context, m *stmar.Model, past []float64, paths stmar.Paths, levels []float64) ([]Forecast, error) {
	return Score(ctx, m, past, paths, levels, slices.Repeat([]float64{math.NaN()}, len(paths.Horizons)))
}

// Score is [Simulate] with an outcome for each horizon, or NaN, for the CRPS.
func Score(ctx context.Context, m *stmar.Model, past []float64, paths stmar.Paths, levels, outcomes []float64) ([]Forecast, error) {
	if i := slices.IndexFunc(levels, func(level float64) bool { return !(level > 0 && level < 1) }); i >= 0 {
		return nil, fmt.Errorf("the level %v is not between 0 and 1", levels[i])
	}
	if len(outcomes) != len(paths.Horizons) {
		return nil, fmt.Errorf("there are %d outcomes for %d horizons", len(outcomes), len(paths.Horizons))
	}
	next, err := m.Next(past)
	var samples [][]float64
	if simulated := paths; err == nil && !slices.Equal(paths.Horizons, []int{1}) {
		if simulated.Quick = true; len(paths.Horizons) > 1 && paths.Horizons[0] == 1 && paths.Horizons[1] > 1 {
			simulated.Horizons = paths.Horizons[1:]
		}
		samples, err = m.Continue(ctx, past, simulated)
	}
	if err != nil {
		return nil, err
	}
	forecasts, heavy := make([]Forecast, len(paths.Horizons)), math.IsInf(next.Mean(paths.Exp), 1)
	for i, horizon := range paths.Horizons {
		f := &forecasts[i]
		if horizon == 1 {
			*f = exactly(next, paths.Exp, levels, outcomes[i])
		} else {
			*f = fromSample(samples[i+len(samples)-len(forecasts)], levels, outcomes[i], heavy)
			f.LogScore = math.NaN()
		}
		if f.Horizon = horizon; heavy {
			f.Mean = math.NaN()
		}
	}
	if m.M() == 1 && math.IsInf(m.Regimes()[0].Nu, 1) {
		centreExactly(m, past, paths, forecasts)
	}
	return forecasts, nil
}

// centreExactly frees the point forecasts of a Gaussian autoregression from simulation noise. Its values
// and their sums are normal, so their median is their mean, and the exponential keeps a value's median.
func centreExactly(m *stmar.Model, past []float64, paths stmar.Paths, forecasts []Forecast) {
	r, y, total := m.Regimes()[0], slices.Clone(past[len(past)-m.P():]), 0.0
	for step, i := 1, 0; i < len(forecasts); step++ {
		mean := r.Phi0
		for lag, phi := range r.Phi {
			mean += phi * y[len(y)-1-lag]
		}
		y, total = append(y, mean), total+mean
		if step < forecasts[i].Horizon {
			continue
		}
		switch f := &forecasts[i]; {
		case step == 1:
		case !paths.Exp && paths.Cumulate:
			f.Median, f.Mean = total, total
		case !paths.Exp:
			f.Median, f.Mean = mean, mean
		case !paths.Cumulate:
			f.Median = exponential(mean)
		}
		i++
	}
}

func withQuantiles(levels []float64, quantile func(q float64) float64) Forecast {
	f := Forecast{Median: quantile(0.5)}
	for _, level := range levels {
		f.Intervals = append(f.Intervals, Interval{level, quantile(level), quantile((1 - level) / 2), quantile((1 + level) / 2), quantile(1 - level)})
	}
	return f
}

func exactly(next *stmar.Predictive, exp bool, levels []float64, outcome float64) Forecast {
	f := withQuantiles(levels, func(q float64) float64 {
		if exp {
			return math.Exp(next.Quantile(q))
		}
		return next.Quantile(q)
	})
	f.Mean, f.CRPS = next.Mean(exp), next.CRPS(outcome, exp)
	if exp {
		outcome = math.Log(outcome)
	}
	f.LogScore = -next.LogDensity(outcome)
	return f
}

// fromSample needs no sorting for the CRPS. That is E|X − y| − ½E|X − X′|, which
// is the mean distance from y to the interval between two independent paths. A heavy
// tail is cut as in [stmar.Predictive.CRPS].
func fromSample(sample, levels []float64, outcome float64, heavy bool) Forecast {
	n := float64(len(sample))
	// The quantile at q is the ⌈qn⌉-th smallest value. The margin keeps
	// 0.07 × 100 = 7.000000000000001 from rounding up.
	rank := func(q float64) int { return max(0, int(math.Ceil(q*n-1e-6))-1) }
	cut := rank(0.999)
	ranks := []int{cut}
	withQuantiles(levels, func(q float64) float64 {
		ranks = append(ranks, rank(q))
		return 0
	})
	slices.Sort(ranks)
	values := valuesAt(sample, ranks)
	f := withQuantiles(levels, func(q float64) float64 { return values[slices.Index(ranks, rank(q))] })
	limit := math.Inf(1)
	if heavy {
		limit = max(outcome, values[slices.Index(ranks, cut)])
	}
	// With a = X − y and b = X′ − y, that distance is (|a| + |b| − |a − b|)/2.
	total, distances, before := 0.0, 0.0, min(sample[len(sample)-1], limit)-outcome
	for _, x := range sample {
		if total += x; x > limit {
			x = limit
		}
		distances += 2*math.Abs(x-outcome) - math.Abs(x-outcome-before)
		before = x - outcome
	}
	f.Mean, f.CRPS = total/n, max(0, distances/n/2)
	return f
}

// QLIKE is the loss x/f − ln(x/f) − 1 of the forecast f of an outcome x. It is
// NaN unless both are positive.
func QLIKE(outcome, forecast float64) float64 {
	if !(outcome > 0 && forecast > 0) {
		return math.NaN()
	}
	return outcome/forecast - math.Log(outcome/forecast) - 1
}
