package stmar

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcrun/mcrun/internal/testkit"
)

// The first step must have the model's conditional moments, and a distant one its stationary mean.
func TestContinuationsHaveTheModelsMoments(t *testing.T) {
	for seed := range uint64(12) {
		rng := seeded(seed)
		m := randomModel(rng, 7)
		past := m.Simulate(rng, m.P())
		means, variances, _ := m.ConditionalMoments(append(slices.Clone(past), 0))
		check := func(what string, sample []float64, want float64) {
			got, sd := stat.MeanStdDev(sample, nil)
			testkit.Near(t, what, got, want, 4.5*sd/math.Sqrt(float64(len(sample))))
		}
		next := testkit.Must(m.Continue(t.Context(), past, Paths{Count: 100_000, Horizons: []int{1}, Seed: [32]byte{byte(seed)}}))[0]
		check("conditional mean", next, means[0])
		for i, y := range next {
			next[i] = (y - means[0]) * (y - means[0])
		}
		check("conditional variance", next, variances[0])
	}
	far := testkit.Must(paper42().Continue(t.Context(), []float64{-3, -3, -3, -3}, Paths{Count: 10_000, Horizons: []int{400}}))[0]
	testkit.Near(t, "distant mean", stat.Mean(far, nil), paper42().Mean(), 4.5*math.Sqrt(paper42().Variance()/10_000))
}
