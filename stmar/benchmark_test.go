package stmar

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// objectiveAtTruth is that of a standardised path of the model.
func objectiveAtTruth(m *Model, terms int, precision func(y []float64, p, m int, exact bool) kernel.Likelihood) (*objective, []float64) {
	z, u, err := standardise(m.Simulate(seeded(1), terms+m.P()))
	testkit.Check(err)
	o := newObjective(newChart(specOf(m), 2.01, 300), precision(z, m.P(), m.M(), false), terms)
	x := make([]float64, o.size)
	o.pack(u.apply(m.components), x)
	return o, x
}

func eachDesign(b *testing.B, sizes []int, run func(b *testing.B, m *Model, terms int)) {
	for _, m := range []*Model{paper12(), paper42()} {
		for _, terms := range sizes {
			b.Run(fmt.Sprintf("p=%d/T=%d", m.P(), terms), func(b *testing.B) {
				run(b, m, terms)
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*terms), "ns/obs")
			})
		}
	}
}

// BenchmarkEvaluate times value and gradient: in each kernel alone, and from free coordinates.
func BenchmarkEvaluate(b *testing.B) {
	for _, k := range kernel.Available() {
		for i, precision := range []func([]float64, int, int, bool) kernel.Likelihood{k.Double, k.Single} {
			for _, part := range []string{"kernel", "whole"} {
				b.Run(k.Name+"/"+[]string{"double", "single"}[i]+"/"+part, func(b *testing.B) {
					eachDesign(b, []int{1000, 5000}, func(b *testing.B, m *Model, terms int) {
						o, x := objectiveAtTruth(m, terms, precision)
						gradient := make([]float64, len(x))
						o.evaluate(x, gradient)
						for b.Loop() {
							if part == "kernel" {
								o.likelihood.LogLik(o.densities, o.raw)
							} else {
								o.evaluate(x, gradient)
							}
						}
					})
				})
			}
		}
	}
}

// BenchmarkFit times a default fit with standard errors, over 20 paths.
func BenchmarkFit(b *testing.B) {
	eachDesign(b, []int{1000, 10_000, 100_000, 1_000_000}, func(b *testing.B, m *Model, terms int) {
		var paths [20][]float64
		for i := range paths {
			paths[i] = m.Simulate(seeded(uint64(i)), terms+m.P())
		}
		for i := 0; b.Loop(); i++ {
			testkit.Must(Estimate(b.Context(), paths[i%len(paths)], specOf(m), DefaultOptions()))
		}
	})
}

func BenchmarkSimulate(b *testing.B) {
	eachDesign(b, []int{5000}, func(b *testing.B, m *Model, terms int) {
		for rng := seeded(1); b.Loop(); {
			m.Simulate(rng, terms)
		}
	})
}

// BenchmarkClimb sets our BFGS against gonum's, from the truth, with one
// evaluation serving both gonum's Func and its Grad.
func BenchmarkClimb(b *testing.B) {
	o, x := objectiveAtTruth(paper12(), 500, testkit.Must(kernel.Active()).Double)
	b.Run("own", func(b *testing.B) {
		for c := newClimber(o); b.Loop(); {
			c.begin(x)
			c.climb(b.Context(), fineTolerance, nil)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		at, gradient, value := make([]float64, len(x)), make([]float64, len(x)), 0.0
		negative := func(x []float64) float64 {
			if !slices.Equal(x, at) {
				copy(at, x)
				value = o.evaluate(x, gradient)
			}
			return -value
		}
		problem := optimize.Problem{Func: negative, Grad: func(dst, x []float64) {
			negative(x)
			floats.ScaleTo(dst, -1, gradient)
		}}
		for b.Loop() {
			testkit.Must(optimize.Minimize(problem, x, &optimize.Settings{GradientThreshold: 1e-3}, &optimize.BFGS{}))
		}
	})
}
