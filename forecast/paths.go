package forecast

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar"
)

// ScorePaths is [Score] for given paths, with steps[t][j] the value of path j after t + 1 steps. Of paths it uses
// Horizons, Exp and Cumulate. A single path is a point forecast, which has no intervals and no CRPS.
func ScorePaths(steps [][]float64, paths stmar.Paths, levels, outcomes []float64) []Forecast {
	var forecasts []Forecast
	values := make([]float64, len(steps[0]))
	for t, step := range steps {
		if !paths.Cumulate {
			clear(values)
		}
		for j, v := range step {
			if paths.Exp {
				v = exponential(v)
			}
			values[j] += v
		}
		if i := slices.Index(paths.Horizons, t+1); i >= 0 {
			f := fromAnySample(slices.Clone(values), levels, outcomes[i])
			f.Horizon, f.LogScore = t+1, math.NaN()
			if paths.Exp && len(values) == 1 { // the exponential of a point is a median, whatever that point was
				f.Mean = math.NaN()
			}
			forecasts = append(forecasts, f)
		}
	}
	return forecasts
}

// exponential has the same bits on every processor, as math.Exp has not.
func exponential(x float64) float64 {
	if x > -0.5 {
		return 1 + math.Expm1(x)
	}
	return 1 / (1 + math.Expm1(-x))
}

// fromAnySample does not take neighbouring paths to be independent. With x sorted,
//
//	CRPS = mean |xᵢ − y| − Σ (2i − n − 1) xᵢ / (n(n−1))
func fromAnySample(x, levels []float64, outcome float64) Forecast {
	if len(x) == 1 {
		f := withQuantiles(levels, func(float64) float64 { return math.NaN() })
		f.Median, f.Mean, f.CRPS = x[0], x[0], math.NaN()
		return f
	}
	slices.Sort(x)
	n, crps := float64(len(x)), 0.0
	for i, v := range x {
		crps += (math.Abs(v-outcome) - (2*float64(i)+1-n)*(v-outcome)/(n-1)) / n
	}
	f := fromSample(x, levels, outcome, false)
	f.CRPS = crps
	return f
}
