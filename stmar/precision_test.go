package stmar

import (
	"math"
	"slices"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

func TestSinglePrecisionIsWithinItsNoise(t *testing.T) {
	k := testkit.Must(kernel.Active())
	nearlyGaussian := testkit.Must(New(Regime{0.6, 0, []float64{0.995}, 1, 290}, Regime{0.4, 1, []float64{0.5}, 3, math.Inf(1)}))
	for _, m := range []*Model{paper12(), paper42(), nearlyGaussian} {
		for _, terms := range []int{100, 5000, 40_000} {
			double, x := objectiveAtTruth(m, terms, k.Double)
			single, _ := objectiveAtTruth(m, terms, k.Single)
			got, want, information := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
			difference := single.evaluate(x, got) - double.evaluate(x, want)
			t.Logf("p = %d, T = %d: off by %.1e", m.P(), terms, difference)
			testkit.Near(t, "value", difference, 0, singleNoise(terms)+1e-7*float64(terms))
			double.information(information)
			for i := range got { // in standard errors
				testkit.Near(t, "gradient", (got[i]-want[i])/math.Sqrt(information[i]), 0, 1e-3)
			}
		}
	}
}

// Whichever precision a series gets, the fit is a maximum of the likelihood in double.
func TestAwkwardSeriesFallBackToDouble(t *testing.T) {
	plain := paper12().Simulate(seeded(3), 2000)
	changed := func(change func(t int, v, before float64) float64) []float64 {
		y := slices.Clone(plain)
		for t := range y[1:] {
			y[t+1] = change(t, y[t+1], y[t])
		}
		return y
	}
	step := func(at func(t int) bool, size float64) []float64 {
		return changed(func(t int, v, _ float64) float64 { return v + map[bool]float64{true: size}[at(t)] })
	}
	for name, c := range map[string]struct {
		y      []float64
		single bool
	}{
		"plain":       {plain, true},
		"outlier":     {step(func(t int) bool { return t == 700 }, 40), true},
		"far outlier": {step(func(t int) bool { return t == 700 }, 1e6), false},
		"shift":       {step(func(t int) bool { return t > 700 }, 1e5), false},
		"trend":       {changed(func(_ int, v, before float64) float64 { return before + v }), false},
	} {
		z, _, _ := standardise(c.y)
		if got := fitsSingle(z, &yuleWalker(z, 1)[0]); got != c.single {
			t.Errorf("%s: single precision is %v", name, got)
		}
		options := DefaultOptions()
		fit := testkit.Must(Estimate(t.Context(), c.y, Spec{P: 1, M: 2}, options))
		for _, top := range fit.Maxima {
			testkit.Near(t, name, top.LogLik, testkit.Must(top.Model.LogLikelihood(c.y, Conditional)), 1e-6)
		}
		if options.Start = fit.Model; !fit.Spike && fit.Converged {
			testkit.Near(t, name+", climbed again", testkit.Must(Estimate(t.Context(), c.y, fit.Spec, options)).LogLik, fit.LogLik, 1e-5)
		}
	}
}
