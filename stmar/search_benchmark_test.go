package stmar

import (
	"math"
	"testing"
	"time"

	"github.com/mcrun/mcrun/internal/testkit"
)

type searchDesign struct {
	name  string
	terms int
	model *Model
}

// The defaults were tuned on the paper's two designs, and the discount for a
// light regime on "rare regime, long". The others are held out.
func searchDesigns() []searchDesign {
	rare := testkit.Must(New(Regime{0.95, 0, []float64{0.5}, 1, 8}, Regime{0.05, 4, []float64{0.3}, 1, 6}))
	variance := testkit.Must(New(Regime{0.6, 0, []float64{0.5, 0.2}, 1, 10}, Regime{0.4, 0, []float64{0.5, 0.2}, 6, 10}))
	unit := testkit.Must(New(Regime{0.6, 0, []float64{0.99}, 0.2, 6}, Regime{0.4, 0.3, []float64{0.96}, 1, 10}))
	return []searchDesign{
		{"paper12", 500, paper12()},
		{"paper42", 1000, paper42()},
		{"three regimes", 1000, testkit.Must(New(
			Regime{0.5, 0, []float64{0.6, 0.2}, 0.5, 8}, Regime{0.3, 2, []float64{0.3, 0.1}, 0.4, 5}, Regime{0.2, -3, []float64{0.4, -0.2}, 1, 12}))},
		{"rare regime", 1000, rare},
		{"rare regime, long", 5000, rare},
		{"rare regime, two lags", 4000, testkit.Must(New(Regime{0.92, 1, []float64{0.4, 0.2}, 0.5, 12}, Regime{0.08, -0.5, []float64{0.6, -0.2}, 0.8, 5}))},
		{"variance only", 1000, variance},
		{"variance only, long", 5000, variance},
		{"near-unit roots", 1000, unit},
		{"near-unit roots, long", 5000, unit},
		{"eight lags", 2000, testkit.Must(New(
			Regime{0.6, -0.5, []float64{0.3, 0.2, 0.1, 0.1, 0.05, 0.05, -0.05, 0.1}, 0.3, 7},
			Regime{0.4, -2.5, []float64{0.4, -0.1, 0.1, 0, 0.1, -0.1, 0.05, 0}, 0.4, 5}))},
	}
}

// BenchmarkSearch sets search effort against missed maxima: the percentage of
// series on which a search ends more than 0.01 below 200 plain starts. Each
// iteration is one series, so run it with -benchtime 1000x.
func BenchmarkSearch(b *testing.B) {
	fixed := func(populations, generations int) Options {
		o := DefaultOptions()
		o.MinPopulations, o.MaxPopulations, o.Generations = populations, populations, generations
		return o
	}
	searches := map[string]Options{"default": DefaultOptions(), "plain4": fixed(4, 0), "genetic4": fixed(4, 1), "plain16": fixed(16, 0), "genetic16": fixed(16, 1)}
	for _, d := range searchDesigns() {
		b.Run(d.name, func(b *testing.B) {
			missed, spent := map[string]float64{}, map[string]time.Duration{}
			for i := 0; b.Loop(); i++ {
				y := d.model.Simulate(seeded(uint64(1e6+i)), d.terms+d.model.P())
				height := func(o Options, stream byte) float64 {
					o.Seed = [32]byte{stream, byte(i), byte(i >> 8)}
					if fit := testkit.Must(Estimate(b.Context(), y, specOf(d.model), o)); !fit.Spike {
						return fit.LogLik
					}
					return math.Inf(-1)
				}
				best := height(fixed(200, 0), 1)
				for name, o := range searches {
					start := time.Now()
					if height(o, 2) < best-0.01 {
						missed[name]++
					}
					spent[name] += time.Since(start)
				}
			}
			for name := range searches {
				b.ReportMetric(100*missed[name]/float64(b.N), name+"-%missed")
				b.ReportMetric(1000*spent[name].Seconds()/float64(b.N), name+"-ms")
			}
		})
	}
}
