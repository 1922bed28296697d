package forecast

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

// The values come from R 4.2's lm.
func TestRegressionsAgreeWithR(t *testing.T) {
	var y []float64
	for i := 1.0; i <= 120; i++ {
		y = append(y, 5+math.Sin(i*i/7)+0.5*math.Sin(i/15))
	}
	for i, want := range []struct {
		estimates, stdErrors []float64
		logLik               float64
	}{
		{[]float64{4.0417133915, 0.0997356608, 0.1315318005, 0.5950713326}, []float64{0.6526877105, 0.0927841469, 0.0927828456}, -135.2899840054},
		{[]float64{0.9102038244, -0.0987363699, 0.5821815176, 0.3423061569, 0.5212243798}, []float64{1.2057237152, 0.1179589116, 0.2515914736, 0.3179280889}, -105.0868558605},
	} {
		got := []*Regression{testkit.Must(AR(y, 2)), testkit.Must(HAR(y))}[i]
		testkit.Near(t, "log-likelihood", got.LogLik, want.logLik, 1e-9)
		for j, p := range got.Parameters {
			if testkit.Near(t, p.Name, p.Value, want.estimates[j], 1e-9); j < len(want.stdErrors) {
				testkit.Near(t, "error of "+p.Name, p.StdError, want.stdErrors[j], 1e-9)
			}
		}
	}
}

func gaussian(phi ...float64) *stmar.Model {
	return testkit.Must(stmar.New(stmar.Regime{Alpha: 1, Phi0: 0.1, Phi: phi, Sigma2: 0.25, Nu: math.Inf(1)}))
}

func TestBICFindsTheOrder(t *testing.T) {
	y := gaussian(0.4, 0, 0.3).Simulate(rand.New(rand.NewPCG(1, 2)), 3000)
	testkit.Near(t, "order", float64(testkit.Must(ChooseAR(y, 20))), 3, 0)
}

// From y = 1, the two-step sum of this AR(1) is normal with mean 0.6 + 0.4 and
// variance (1.5² + 1)/4; the second step alone has mean 0.4 and variance 1.25/4.
func TestForecastsOfAGaussianAutoregression(t *testing.T) {
	for _, c := range []struct {
		paths stmar.Paths
		exact distuv.Normal
		undo  func(float64) float64
	}{
		{stmar.Paths{Cumulate: true}, distuv.Normal{Mu: 1, Sigma: math.Sqrt(3.25) / 2}, func(x float64) float64 { return x }},
		{stmar.Paths{Exp: true}, distuv.Normal{Mu: 0.4, Sigma: math.Sqrt(1.25) / 2}, math.Log},
	} {
		c.paths.Count, c.paths.Horizons = 200_001, []int{1, 2}
		f := testkit.Must(Simulate(t.Context(), gaussian(0.5), []float64{7, 1}, c.paths, []float64{0.9}))[1]
		for q, got := range map[float64]float64{0.5: f.Median, 0.9: f.Intervals[0].Upper, 0.05: f.Intervals[0].Low, 0.95: f.Intervals[0].High} {
			testkit.Near(t, "probability", c.exact.CDF(c.undo(got)), q, 4.5*math.Sqrt(q*(1-q)/200_001))
		}
	}
}

func TestSelectionAgreesWithSorting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		x, distinct := make([]float64, rapid.IntRange(1, 2000).Draw(t, "n")), rapid.IntRange(1, 5000).Draw(t, "distinct")
		for i := range x {
			x[i] = float64(rng.IntN(distinct))
		}
		ranks := slices.Sorted(slices.Values(rapid.SliceOfN(rapid.IntRange(0, len(x)-1), 1, 9).Draw(t, "ranks")))
		sorted := slices.Sorted(slices.Values(x))
		for i, got := range valuesAt(x, ranks) {
			if got != sorted[ranks[i]] {
				t.Fatalf("rank %d: %v, want %v", ranks[i], got, sorted[ranks[i]])
			}
		}
	})
}

func TestQLIKE(t *testing.T) {
	testkit.Near(t, "QLIKE", QLIKE(2, 1), 1-math.Ln2, 1e-15)
	if !math.IsNaN(QLIKE(-2, -1)) {
		t.Error("QLIKE of negative values is defined")
	}
}

// BenchmarkForecast times one origin of the paper's experiment for its StMAR(4,2), quantiles included.
func BenchmarkForecast(b *testing.B) {
	m := testkit.Must(stmar.New(
		stmar.Regime{Alpha: 0.724, Phi0: -0.851, Phi: []float64{0.432, 0.221, 0.122, 0.134}, Sigma2: 0.285, Nu: 10.51},
		stmar.Regime{Alpha: 0.276, Phi0: -5.381, Phi: []float64{0.289, 0.129, 0.023, 0.047}, Sigma2: 0.287, Nu: 29.031}))
	for _, count := range []int{50_000, 500_000} {
		b.Run(fmt.Sprint("paths=", count), func(b *testing.B) {
			b.ReportAllocs()
			paths := stmar.Paths{Count: count, Horizons: []int{1, 5, 10, 22}, Exp: true, Cumulate: true}
			for b.Loop() {
				testkit.Must(Simulate(b.Context(), m, []float64{-10, -10.5, -9.8, -10.1}, paths, []float64{0.99, 0.95, 0.9, 0.7, 0.5}))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count*22), "ns/step")
		})
	}
}
