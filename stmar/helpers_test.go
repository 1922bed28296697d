package stmar

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
)

var inf = math.Inf(1)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 2018)) }

// The two designs of the paper's supplement.
func paper12() *Model {
	return testkit.Must(New(Regime{0.6, -1.5, []float64{0.85}, 0.35, 4}, Regime{0.4, -5.5, []float64{0.35}, 0.3, 8}))
}

func paper42() *Model {
	return testkit.Must(New(
		Regime{0.55, -1, []float64{0.35, 0.2, 0.15, 0.1}, 0.25, 9},
		Regime{0.45, -3, []float64{0.3, 0.1, 0.05, 0.05}, 0.3, 3}))
}

func specOf(m *Model) Spec { return Spec{P: m.P(), M: m.M()} }

// randomModel has 1 to 6 lags and 1 to 4 regimes, a quarter of them Gaussian.
func randomModel(rng *rand.Rand, leastNu float64) *Model {
	p, regimes, total := 1+rng.IntN(6), make([]Regime, 1+rng.IntN(4)), 0.0
	for i := range regimes {
		c := newComponents(p, 1)[0]
		for k := range c.r {
			c.r[k] = (1.4*rng.Float64() - 0.7) / float64(k+1)
		}
		c.levinson()
		regimes[i] = Regime{0.2 + rng.Float64(), rng.NormFloat64(), c.predictor(p), 0.5 + rng.Float64(), leastNu + 20*rng.Float64()}
		if rng.IntN(4) == 0 {
			regimes[i].Nu = inf
		}
		total += regimes[i].Alpha
	}
	for i := range regimes {
		regimes[i].Alpha /= total
	}
	return testkit.Must(New(regimes...))
}

func allNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		testkit.Near(t, what, got[i], want[i], tolerance)
	}
}
