package experiment

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// weightLevel is that of the intervals of the forecast mixing weights.
const weightLevel = 0.95

// addWeights lays out a mixture's forecast of its weights from the end of the sample, step by step.
func (l *layout) addWeights(o *observedFit) {
	f := l.study.Forecast
	if f == nil || o.model.Spec.M < 2 {
		return
	}
	steps := slices.Max(f.Horizons)
	paths := stmar.Paths{Count: min(f.Paths, 1+fanValues/steps/o.model.Spec.M/4), Horizons: everyStep(steps)}
	paths.Seed = script.StreamSeed(l.study.Seed, "forecast", "", 0, l.study.Data.InSample)
	c := results.Cell{Kind: results.Weights, Units: 1, Parts: []string{l.define("forecast", f.Settings)}}
	addOfFit(l, o, c, Work{Cost: 5e-7 * float64(steps*paths.Count), Bytes: 8 * fanValues}, func(ctx context.Context, first *outcome, _ int) ([]results.Weight, error) {
		if first.fit == nil {
			return nil, nil
		}
		y := first.data.Series()
		weights, err := futureWeights(ctx, first.fit.Model, y, paths)
		var rows []results.Weight
		for i, sample := range weights {
			row := results.Weight{Model: o.model.Name, Number: 1, Origin: len(y), Horizon: 1 + i/o.model.Spec.M, Regime: 1 + i%o.model.Spec.M}
			slices.Sort(sample)
			for _, w := range sample {
				row.Mean += w - sample[0]
			}
			row.Mean = sample[0] + row.Mean/float64(len(sample))
			row.Low, row.High = stat.Quantile((1-weightLevel)/2, stat.Empirical, sample, nil), stat.Quantile((1+weightLevel)/2, stat.Empirical, sample, nil)
			rows = append(rows, row)
		}
		return rows, err
	})
}

// futureWeights has, for each step and then each regime, its mixing weight on every path.
func futureWeights(ctx context.Context, m *stmar.Model, past []float64, paths stmar.Paths) ([][]float64, error) {
	steps, err := m.Continue(ctx, past, paths)
	if err != nil {
		return nil, err
	}
	weights, path := make([][]float64, len(steps)*m.M()), slices.Clone(past[len(past)-m.P():])
	for j := range paths.Count {
		path = path[:m.P()]
		for _, step := range steps {
			path = append(path, step[j])
		}
		own, err := m.MixingWeights(path)
		if err != nil {
			return nil, err
		}
		for i, w := range slices.Concat(own...) {
			weights[i] = append(weights[i], w)
		}
	}
	return weights, nil
}
