package summary

import (
	"context"
	"crypto/sha256"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/stmar"
)

// The forecast of the mixing weights rests on so many paths, or fewer if those would have more than so many steps.
const (
	weightPaths = 20_000
	weightSteps = 2_000_000
)

// A Weight is the forecast of one regime's mixing weight from the end of the sample, with its 95% interval.
type Weight struct {
	Horizon, Regime int
	Mean, Low, High float64
}

// ForecastWeights simulates those of an observed fit, step by step up to its longest horizon. It returns
// nil unless the model is a mixture with forecasts. It needs only the estimates, so every stored run has them.
func (r *Run) ForecastWeights(m *Model) []Weight {
	if m.M < 2 || m.First == nil || m.Estimates == nil || m.weights != nil {
		return m.weights
	}
	paths := stmar.Paths{Quick: true, Seed: sha256.Sum256([]byte("mcrun " + r.Manifest.Setting("study", "seed") + " weights"))}
	paths.Horizons = lists.UpTo(m.First[len(m.First)-1].Horizon)
	paths.Count = min(weightPaths, weightSteps/len(paths.Horizons))
	model, err := r.rebuild(m)
	if err != nil {
		return nil
	}
	for i, sample := range futureWeights(model, r.Observed.Modelled, paths) {
		slices.Sort(sample)
		mean := sample[0] + average(sample, func(w float64) float64 { return w - sample[0] }).Value
		m.weights = append(m.weights, Weight{1 + i/m.M, 1 + i%m.M, mean, quantile(sample, 0.025), quantile(sample, 0.975)})
	}
	return m.weights
}

// rebuild returns the fitted model, with its regimes in the order of the table of estimates.
func (r *Run) rebuild(m *Model) (*stmar.Model, error) {
	shape, value := newMixtureShape(r.Manifest, m.Name), func(row int) float64 { return m.Estimates[row].Value }
	located := locateRegimes(lists.Map(m.Estimates, func(e Estimate) string { return e.Name }), m.M)
	var regimes []stmar.Regime
	for i, alpha := range weights(located, value) {
		rows := located[i]
		regime := stmar.Regime{Alpha: alpha, Phi0: rows.coefficient(0, value), Sigma2: value(rows.sigma2), Nu: 1 / shape.inverseNus[i]}
		if rows.nu >= 0 {
			regime.Nu = value(rows.nu)
		}
		regime.Phi = lists.Map(lists.UpTo(m.P), func(lag int) float64 { return rows.coefficient(lag, value) })
		regimes = append(regimes, regime)
	}
	return stmar.New(regimes...)
}

// futureWeights has, for each step and then each regime, its mixing weight on every path. It is nil if the paths overflow.
func futureWeights(m *stmar.Model, past []float64, paths stmar.Paths) [][]float64 {
	steps, err := m.Continue(context.Background(), past, paths)
	if err != nil {
		return nil
	}
	weights, path := make([][]float64, len(steps)*m.M()), slices.Clone(past[len(past)-m.P():])
	for j := range paths.Count {
		path = path[:m.P()]
		for _, step := range steps {
			path = append(path, step[j])
		}
		own, err := m.MixingWeights(path)
		if err != nil {
			return nil
		}
		for i, w := range slices.Concat(own...) {
			weights[i] = append(weights[i], w)
		}
	}
	return weights
}
