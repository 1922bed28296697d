package stmar

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcrun/mcrun/internal/testkit"
)

// For Gaussian regimes with p = 1, a regime's probability is in proportion to α N(y_{t−1}; μ, γ₀) N(y_t; φ₀ + φ₁y_{t−1}, σ²).
func TestObservationsAreSumsOfProbabilities(t *testing.T) {
	m := testkit.Must(New(Regime{0.7, 0, []float64{0.5}, 1, inf}, Regime{0.3, 1.5, []float64{0.2}, 0.4, inf}))
	y := m.Simulate(seeded(1), 333)
	want := 0.0
	for i := 1; i < len(y); i++ {
		var densities []float64
		for _, r := range m.Regimes() {
			stationary := distuv.Normal{Mu: r.Mean(), Sigma: math.Sqrt(r.Sigma2 / (1 - r.Phi[0]*r.Phi[0]))}
			next := distuv.Normal{Mu: r.Phi0 + r.Phi[0]*y[i-1], Sigma: math.Sqrt(r.Sigma2)}
			densities = append(densities, r.Alpha*stationary.Prob(y[i-1])*next.Prob(y[i]))
		}
		want += densities[0] / (densities[0] + densities[1])
	}
	got := testkit.Must(m.Observations(y))
	testkit.Near(t, "regime 1", got[0], want, 1e-8)
	testkit.Near(t, "regime 2", got[1], 332-want, 1e-8)
}

// The series is an AR(1) with slope 0.5 and variance 0.49, whose mean is 0 for 300 values, and then 6.
func TestALevelShiftIsNoSpike(t *testing.T) {
	testkit.Slow(t)
	for _, spec := range []Spec{{P: 1, M: 2, Nu: []float64{inf, inf}}, {P: 1, M: 2}} {
		near, light := 0, 0
		for seed := range uint64(100) {
			rng := seeded(seed)
			y := make([]float64, 601)
			deviation := 0.0
			for i := 1; i < len(y); i++ {
				deviation = 0.5*deviation + 0.7*rng.NormFloat64()
				y[i] = deviation + 6*float64(i/301)
			}
			options := DefaultOptions()
			fit := testkit.Must(Estimate(t.Context(), y, spec, options))
			options.SpikeAlpha = 0
			if fit.LogLik > testkit.Must(Estimate(t.Context(), y, spec, options)).LogLik-1 {
				near++
			}
			if fit.Model.Regimes()[1].Alpha < 0.01 && !fit.Spike {
				light++
			}
		}
		t.Logf("%v: %d of 100 are within a point, and %d have a weight below 0.01", spec, near, light)
		if near < 95 || light == 0 {
			t.Fail()
		}
	}
}
