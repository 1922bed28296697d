package regimes

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/mcrun/mcrun/internal/testkit"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

func TestAnyShuffleOfTheReferenceIsUndone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		reference := Reference{Spread: 1}
		for m := range rapid.IntRange(1, 6).Draw(t, "regimes") {
			alpha, scale := rapid.Float64Range(0.01, 1).Draw(t, "alpha"), rapid.Float64Range(0.1, 9).Draw(t, "scale")
			reference.Regimes = append(reference.Regimes, Regime{Alpha: alpha, Mean: float64(m), Scale: scale, Phi: []float64{0.5}})
		}
		shuffled := rapid.Permutation(reference.Regimes).Draw(t, "shuffled")
		for label, fitted := range reference.Match(shuffled, slices.Repeat([]float64{50}, len(shuffled))) {
			if shuffled[fitted].Mean != float64(label) {
				t.Fatalf("regime %d has the label %d", fitted, label)
			}
		}
	})
}

func TestALightClusterDoesNotDisplaceAHeavyRegime(t *testing.T) {
	reference := Reference{Spread: 1.7, Regimes: []Regime{{0.7, 4, 0.04, 0.125, []float64{0.98}}, {0.3, 6, 0.22, 0.125, []float64{0.93}}}}
	fitted := []Regime{{0.97, 4.4, 0.05, 0.2, []float64{0.98}}, {0.03, 3, 0.001, 0, []float64{-0.8}}}
	if order := reference.Match(fitted, []float64{485, 15}); !slices.Equal(order, []int{0, 1}) {
		t.Error(order)
	}
	// A cluster may have a large weight, and still hold few observations.
	fitted = []Regime{{0.55, 3.7, 0.05, 0.4, []float64{0.98}}, {0.45, -0.7, 0.29, 0.25, []float64{0.47}}}
	if order := reference.Match(fitted, []float64{467, 33}); !slices.Equal(order, []int{0, 1}) {
		t.Error(order)
	}
	reference.Allows = func(fitted, label int) bool { return fitted == label }
	if order := reference.Match([]Regime{reference.Regimes[1], reference.Regimes[0]}, []float64{50, 50}); !slices.Equal(order, []int{0, 1}) {
		t.Errorf("an exchange that is not allowed: %v", order)
	}
}
