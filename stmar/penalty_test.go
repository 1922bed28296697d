package stmar

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

func penalisedOptions(scale, weight float64) Options {
	options := DefaultOptions()
	options.Penalty = Penalty{scale, weight}
	return options
}

func TestThePenalisedGradientAgreesWithDifferences(t *testing.T) {
	k, rng := testkit.Must(kernel.Active()), seeded(23)
	for range 30 {
		m := randomModel(rng, 3)
		spec := Spec{P: m.P(), M: m.M()}
		o := newObjective(newChart(spec, 2.01, 300), k.Double(m.Simulate(rng, 60), m.P(), m.M(), false), 60-m.P())
		o.penalty = penalty{Penalty{3 * rng.Float64(), 3 * rng.Float64()}, rng.NormFloat64()}
		x, gradient := make([]float64, o.size), make([]float64, o.size)
		o.pack(m.components, x)
		o.evaluate(x, gradient)
		differences := o.differentiate(x, func(x []float64) []float64 { return []float64{o.evaluate(x, nil)} })
		for i, got := range gradient {
			testkit.Near(t, "slope", got, differences.At(i, 0), 1e-5*(1+math.Abs(got)))
		}
	}
}

func TestAPenalisedFitReportsItsPlainLikelihood(t *testing.T) {
	y, spec := paper12().Simulate(seeded(5), 400), Spec{P: 1, M: 2}
	fit := testkit.Must(Estimate(t.Context(), y, spec, penalisedOptions(2, 0.5)))
	testkit.Near(t, "log-likelihood", fit.LogLik, testkit.Must(fit.Model.LogLikelihood(y, Conditional)), 1e-8)

	scale := func(r Regime) float64 { return r.Sigma2 * (r.Nu - 2) / r.Nu }
	pooled := scale(testkit.Must(Estimate(t.Context(), y, Spec{P: 1, M: 1}, DefaultOptions())).Model.Regimes()[0])
	want := 0.0
	for _, r := range fit.Model.Regimes() {
		want += 2*(pooled/scale(r)+math.Log(scale(r)/pooled)-1) - 0.5*math.Log(2*r.Alpha)
	}
	testkit.Near(t, "penalty", fit.Penalty, want, 1e-3)

	rescaled := lists.Map(y, func(v float64) float64 { return 1000*v + 7 })
	other := testkit.Must(Estimate(t.Context(), rescaled, spec, penalisedOptions(2, 0.5)))
	testkit.Near(t, "alpha in other units", other.LastAlpha.Value, fit.LastAlpha.Value, 1e-4)
}

// BenchmarkPenalty gives the log-likelihood that an estimate loses against the truth on a new path.
func BenchmarkPenalty(b *testing.B) {
	withMean := func(alpha, mean, phi, sigma2, nu float64) Regime {
		return Regime{alpha, mean * (1 - phi), []float64{phi}, sigma2, nu}
	}
	for _, design := range []struct {
		name    string
		terms   int
		regimes []Regime
	}{
		{"unit", 500, []Regime{withMean(0.7, 4, 0.98, 0.05, 8), withMean(0.3, 6, 0.93, 0.3, 8)}},
		{"macro", 250, []Regime{withMean(0.7, 1, 0.7, 0.3, 8), withMean(0.3, 2.2, 0.4, 1, 8)}},
		{"rare", 500, []Regime{withMean(0.94, 0, 0.5, 1, 10), withMean(0.06, 4, 0.3, 0.3, 10)}},
	} {
		for _, p := range []Penalty{{}, {1, 0}, {1, 0.25}, {1, 1}} {
			b.Run(fmt.Sprint(design.name, p), func(b *testing.B) {
				process, rng := testkit.Must(New(design.regimes...)), seeded(1)
				var losses []float64
				for b.Loop() {
					y, fresh := process.Simulate(rng, design.terms+1), process.Simulate(rng, design.terms+1)
					fit := testkit.Must(Estimate(b.Context(), y, specOf(process), penalisedOptions(p.Scale, p.Weight)))
					losses = append(losses, testkit.Must(process.LogLikelihood(fresh, Conditional))-testkit.Must(fit.Model.LogLikelihood(fresh, Conditional)))
				}
				mean, sd := stat.MeanStdDev(losses, nil)
				b.ReportMetric(mean, "lost")
				b.ReportMetric(sd/math.Sqrt(float64(len(losses))), "mcse")
			})
		}
	}
}
