package stmar

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/mcrun/mcrun/internal/testkit"
)

type searchDesign struct {
	name  string
	terms int
	model *Model
	// extra regimes are fitted, or fewer.
	extra int
}

// The defaults were tuned on the first nine. The others only check them.
func searchDesigns() []searchDesign {
	rare := testkit.Must(New(Regime{0.95, 0, []float64{0.5}, 1, 8}, Regime{0.05, 4, []float64{0.3}, 1, 6}))
	variance := testkit.Must(New(Regime{0.6, 0, []float64{0.5, 0.2}, 1, 10}, Regime{0.4, 0, []float64{0.5, 0.2}, 6, 10}))
	unit := testkit.Must(New(Regime{0.6, 0, []float64{0.99}, 0.2, 6}, Regime{0.4, 0.3, []float64{0.96}, 1, 10}))
	three := testkit.Must(New(Regime{0.5, 0, []float64{0.6, 0.2}, 0.5, 8}, Regime{0.3, 2, []float64{0.3, 0.1}, 0.4, 5}, Regime{0.2, -3, []float64{0.4, -0.2}, 1, 12}))
	return []searchDesign{
		{"paper12", 500, paper12(), 0},
		{"paper42", 1000, paper42(), 0},
		{"three regimes", 1000, three, 0},
		{"rare regime", 1000, rare, 0},
		{"variance only", 1000, variance, 0},
		{"near-unit roots", 1000, unit, 0},
		{"two for one", 500, testkit.Must(New(Regime{1, -1.5, []float64{0.6}, 0.35, 6})), 1},
		{"three for two", 1000, paper12(), 1},
		{"two for three", 1000, three, -1},

		{"rare regime, long", 5000, rare, 0},
		{"rare regime, two lags", 4000, testkit.Must(New(Regime{0.92, 1, []float64{0.4, 0.2}, 0.5, 12}, Regime{0.08, -0.5, []float64{0.6, -0.2}, 0.8, 5})), 0},
		{"variance only, long", 5000, variance, 0},
		{"near-unit roots, long", 5000, unit, 0},
		{"eight lags", 2000, testkit.Must(New(
			Regime{0.6, -0.5, []float64{0.3, 0.2, 0.1, 0.1, 0.05, 0.05, -0.05, 0.1}, 0.3, 7},
			Regime{0.4, -2.5, []float64{0.4, -0.1, 0.1, 0, 0.1, -0.1, 0.05, 0}, 0.4, 5})), 0},
		{"paper12, short", 250, paper12(), 0},
		{"opposite signs", 600, testkit.Must(New(Regime{0.7, 0, []float64{-0.4, 0.2, 0.1}, 1, 5}, Regime{0.3, 0.5, []float64{0.5, -0.3, 0.2}, 1, 20})), 0},
		{"Gaussian", 800, testkit.Must(New(Regime{0.8, 0, []float64{0.7}, 1, math.Inf(1)}, Regime{0.2, 1.5, []float64{0.4}, 0.5, math.Inf(1)})), 0},
		{"three for two, four lags", 1000, paper42(), 1},
		{"three for four", 1500, testkit.Must(New(Regime{0.4, 0, []float64{0.5}, 0.5, 8}, Regime{0.3, 2, []float64{0.3}, 0.4, 5},
			Regime{0.2, -3, []float64{0.2}, 1, 12}, Regime{0.1, 1, []float64{0.85}, 0.3, 6})), -1},
	}
}

// BenchmarkSearch sets search effort against missed maxima: the percentage of series
// on which a search ends more than 0.01 below the best of them all. Where the model is
// the process, it also gives the RMSE of the weight and φ₁ of the heaviest regime. Each
// iteration is one series, so run it with -benchtime 500x.
func BenchmarkSearch(b *testing.B) {
	fixed := func(populations, generations int) Options {
		o := DefaultOptions()
		o.MinPopulations, o.MaxPopulations, o.Generations = populations, populations, generations
		return o
	}
	names, searches := []string{"default", "plain40", "mixed400"}, []Options{DefaultOptions(), fixed(40, 0), fixed(400, 1)}
	for _, d := range searchDesigns() {
		b.Run(d.name, func(b *testing.B) {
			var missed, seconds, alpha, phi [3]float64
			for i := 0; b.Loop(); i++ {
				y, truth := d.model.Simulate(seeded(uint64(1e6+i)), d.terms+d.model.P()), d.model.Regimes()[0]
				heights := make([]float64, len(searches))
				for j, o := range searches {
					o.Seed = [32]byte{byte(j), byte(i), byte(i >> 8)}
					start := time.Now()
					fit := testkit.Must(Estimate(b.Context(), y, Spec{P: d.model.P(), M: d.model.M() + d.extra}, o))
					if seconds[j], heights[j] = seconds[j]+time.Since(start).Seconds(), fit.LogLik; fit.Spike {
						heights[j] = math.Inf(-1)
					}
					first := fit.Model.Regimes()[0]
					alpha[j] += (first.Alpha - truth.Alpha) * (first.Alpha - truth.Alpha)
					phi[j] += (first.Phi[0] - truth.Phi[0]) * (first.Phi[0] - truth.Phi[0])
				}
				for j, height := range heights {
					if height < slices.Max(heights)-0.01 {
						missed[j]++
					}
				}
			}
			for j, name := range names {
				n := float64(b.N)
				b.ReportMetric(100*missed[j]/n, name+"-%missed")
				if b.ReportMetric(1000*seconds[j]/n, name+"-ms"); d.extra == 0 {
					b.ReportMetric(math.Sqrt(alpha[j]/n), name+"-alpha")
					b.ReportMetric(math.Sqrt(phi[j]/n), name+"-phi")
				}
			}
		})
	}
}
