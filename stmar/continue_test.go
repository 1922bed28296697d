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

// Where a quantile of the double-precision paths stands among the single ones is binomial.
func TestQuickPathsHaveTheSameQuantiles(t *testing.T) {
	testkit.Slow(t)
	const n = 200_000
	regime := func(alpha, mean, phi, nu float64) Regime {
		return Regime{Alpha: alpha, Phi0: mean * (1 - phi), Phi: []float64{phi}, Sigma2: 0.3, Nu: nu}
	}
	for name, c := range map[string]struct {
		model     *Model
		past      []float64
		exp       bool
		fallsBack bool
	}{
		"paper":       {paper42(), []float64{-5, -6, -5.5, -4}, true, false},
		"nu 2.5":      {testkit.Must(New(regime(0.6, 0, 0.8, 2.5), regime(0.4, 1, 0.3, 2.5))), []float64{2}, true, false},
		"root 0.999":  {testkit.Must(New(regime(0.7, 0, 0.999, 5), regime(0.3, 1, 0.5, math.Inf(1)))), []float64{3}, false, false},
		"a million":   {testkit.Must(New(regime(0.6, 1e6, 0.8, 4), regime(0.4, 1e6+1, 0.3, 300))), []float64{1e6 + 0.3}, false, false},
		"Gaussian":    {testkit.Must(New(regime(1, -10, 0.9, math.Inf(1)))), []float64{-9}, true, false},
		"far regimes": {testkit.Must(New(regime(0.6, 0, 0.8, 4), regime(0.4, 1e6, 0.3, 4))), []float64{0}, false, true},
	} {
		for _, cumulate := range []bool{false, true} {
			paths := Paths{Count: n, Horizons: []int{2, 22}, Exp: c.exp, Cumulate: cumulate}
			double := testkit.Must(c.model.Continue(t.Context(), c.past, paths))
			paths.Quick = true
			for h, quick := range testkit.Must(c.model.Continue(t.Context(), c.past, paths)) {
				if slices.Equal(quick, double[h]) != c.fallsBack {
					t.Errorf("%s: falling back to double precision is not %v", name, c.fallsBack)
				}
				slices.Sort(quick)
				slices.Sort(double[h])
				for _, q := range []float64{0.001, 0.01, 0.25, 0.5, 0.95, 0.99, 0.999} {
					rank, _ := slices.BinarySearch(quick, double[h][int(q*n)])
					testkit.Near(t, name, float64(rank)/n, q, 4*math.Sqrt(2*q*(1-q)/n))
				}
			}
		}
	}
}

func TestTheScreenPicksAsTheExactWeightsDo(t *testing.T) {
	for seed := range uint64(200) {
		rng := seeded(seed)
		m := randomModel(rng, 5)
		y, next, rough := m.Simulate(rng, 200), make([]prediction, m.M()), newScreen(m)
		for i := range len(y) - m.P() {
			window := y[i : i+m.P()]
			total := m.predict(window, next)
			// Most picks lie close to the first boundary, where rough weights would go wrong.
			u := min(max(0, next[0].weight/total+rng.NormFloat64()*math.Pow10(-1-rng.IntN(4))), 0.999999)
			if want := chooseRegime(u*total, next); rough.pick(u, window, next) != want {
				t.Fatalf("seed %d, step %d: want regime %d", seed, i, want)
			}
		}
	}
}
