package stmar

import (
	"slices"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

func TestARootThatTheDataHaveIsNoSpike(t *testing.T) {
	for seed := range uint64(20) {
		rng, y := seeded(seed), make([]float64, 3000)
		for i := range y[1:] {
			y[i+1] = y[i] + rng.NormFloat64()*(0.5+rng.ExpFloat64())
		}
		if fit := testkit.Must(Estimate(t.Context(), y, Spec{P: 1, M: 1}, DefaultOptions())); fit.Spike {
			t.Errorf("seed %d: one regime is a spike: %v", seed, fit.Model)
		}
	}
	process := testkit.Must(New(Regime{0.5, 0, []float64{0.9995}, 0.2, inf}, Regime{0.5, 0.04, []float64{0.999}, 3, inf}))
	spec, near := Spec{P: 1, M: 2, Nu: []float64{inf, inf}}, 0
	for seed := range uint64(20) {
		fit := testkit.Must(Estimate(t.Context(), process.Simulate(seeded(seed), 3000), spec, DefaultOptions()))
		if !fit.Spike && slices.ContainsFunc(fit.Model.Regimes(), func(r Regime) bool { return r.RootModuli()[0] < 1.0015 }) {
			near++
		}
	}
	if near < 10 {
		t.Errorf("only %d of 20 regular fits have the process's root", near)
	}
}

func TestARootThatTheDataLackIsASpike(t *testing.T) {
	y := paper12().Simulate(seeded(1), 500)
	z, _, _ := standardise(y)
	s := newSearch(t.Context(), testkit.Must(kernel.Active()), z, Spec{P: 1, M: 2}, DefaultOptions())
	for phi, want := range map[float64]bool{0.999: true, -0.999: true, 0.99: false} {
		m := testkit.Must(New(Regime{1, 0, []float64{phi}, 1, 5}))
		if got := s.hasStrayRoot(&m.components[0]); got != want {
			t.Errorf("phi = %v: %v", phi, got)
		}
	}
}
