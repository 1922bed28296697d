package stmar

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar/internal/kernel"
	"gonum.org/v1/gonum/mat"
)

func TestFitFollowsTheSeriesUnits(t *testing.T) {
	for _, m := range []*Model{paper12(), paper42()} {
		y := m.Simulate(seeded(3), 1500)
		base := testkit.Must(Estimate(t.Context(), y, specOf(m), DefaultOptions()))
		for _, u := range []units{{0, 1e-6}, {0, 1e6}, {1e4, 1}} {
			moved := slices.Clone(y)
			for i := range moved {
				moved[i] = u.centre + u.spread*y[i]
			}
			fit := testkit.Must(Estimate(t.Context(), moved, specOf(m), DefaultOptions()))
			testkit.Near(t, "log-likelihood", fit.LogLik+float64(fit.Terms)*math.Log(u.spread), base.LogLik, 1e-6)
			for i, r := range fit.Model.Regimes() {
				want := base.Model.Regimes()[i]
				allNear(t, "phi", r.Phi, want.Phi, 1e-6)
				allNear(t, "mean, sigma2, nu, alpha",
					[]float64{(r.Mean() - u.centre) / u.spread, r.Sigma2 / u.spread / u.spread, r.Nu, r.Alpha},
					[]float64{want.Mean(), want.Sigma2, want.Nu, want.Alpha}, 1e-5)
			}
			testkit.Near(t, "standard error of phi", fit.Parameters[1].StdError/base.Parameters[1].StdError, 1, 1e-4)
		}
	}
}

// The reference differences the log-likelihood itself, in the paper's parameters.
func TestStandardErrorsInvertTheHessian(t *testing.T) {
	y, options := paper12().Simulate(seeded(4), 3000), DefaultOptions()
	for _, options.Likelihood = range []Likelihood{Conditional, Exact} {
		fit := testkit.Must(Estimate(t.Context(), y, specOf(paper12()), options))
		testkit.Near(t, "log-likelihood", fit.LogLik, testkit.Must(fit.Model.LogLikelihood(y, options.Likelihood)), 1e-8)
		entries, n := fit.Spec.entries(), len(fit.Parameters)
		step := func(i int) float64 { return 0.005 * fit.Parameters[i].StdError }
		at := func(i, j int, a, b float64) float64 {
			regimes := fit.Model.Regimes()
			*entries[i].in(regimes) += a * step(i)
			*entries[j].in(regimes) += b * step(j)
			regimes[1].Alpha = 1 - regimes[0].Alpha
			return testkit.Must(testkit.Must(New(regimes...)).LogLikelihood(y, options.Likelihood))
		}
		negative := mat.NewDense(n, n, nil)
		negative.Apply(func(i, j int, _ float64) float64 {
			return (at(i, j, 1, -1) + at(i, j, -1, 1) - at(i, j, 1, 1) - at(i, j, -1, -1)) / (4 * step(i) * step(j))
		}, negative)
		if err := negative.Inverse(negative); err != nil {
			t.Fatal(err)
		}
		for i, p := range fit.Parameters {
			testkit.Near(t, p.Name, p.StdError/math.Sqrt(negative.At(i, i)), 1, 0.01)
		}
		testkit.Near(t, "last alpha", fit.LastAlpha.StdError, fit.Parameters[n-1].StdError, 1e-9)
	}
}

func TestNuOnABoundHasNoStandardError(t *testing.T) {
	options := DefaultOptions()
	for bound, nu := range map[float64]float64{10: inf, 6: 2.5} {
		options.NuMin, options.NuMax = 6, 10
		y := testkit.Must(New(Regime{1, 0, []float64{0.5}, 1, nu})).Simulate(seeded(5), 4000)
		fit := testkit.Must(Estimate(t.Context(), y, Spec{P: 1, M: 1}, options))
		for _, p := range fit.Parameters {
			isNu := p.Name == "nu_1"
			withdrawn := isNu || p.Name == "sigma2_1" && bound == options.NuMin
			if p.OnBound != isNu || math.IsNaN(p.StdError) != withdrawn || isNu && p.Value != bound || !fit.Converged {
				t.Errorf("bound %v: %+v, converged %v", bound, p, fit.Converged)
			}
		}
	}
}

func TestSpikesAreSetAsideOrFlagged(t *testing.T) {
	y := paper12().Simulate(seeded(6), 400)
	for i := 100; i < 130; i++ {
		y[i] = -9 + 1e-4*math.Sin(float64(i*i))
	}
	options := DefaultOptions()
	options.MinPopulations, options.MaxPopulations = 100, 100
	fit := testkit.Must(Estimate(t.Context(), y, Spec{P: 1, M: 2}, options))
	if fit.Spike || !fit.SpikeSetAside || fit.Starts != 100 {
		t.Errorf("spike %v, set aside %v, %d starts", fit.Spike, fit.SpikeSetAside, fit.Starts)
	}
	options.SpikeAlpha = 0.6 // no two weights can pass
	if flagged := testkit.Must(Estimate(t.Context(), y, Spec{P: 1, M: 2}, options)); !flagged.Spike || flagged.LogLik <= fit.LogLik {
		t.Errorf("spike %v with log-likelihood %v, against %v", flagged.Spike, flagged.LogLik, fit.LogLik)
	}
}

func TestEstimateRefusesWhatItCannotFit(t *testing.T) {
	y, spec := paper12().Simulate(seeded(7), 200), Spec{P: 1, M: 2}
	wrongStart := DefaultOptions()
	wrongStart.Start = paper42()
	for want, attempt := range map[string]struct {
		y       []float64
		spec    Spec
		options Options
	}{
		"constant":        {slices.Repeat([]float64{0.1}, 99), spec, DefaultOptions()},
		"at least 19":     {y[:18], spec, DefaultOptions()},
		"order p":         {y, Spec{M: 1}, DefaultOptions()},
		"DefaultOptions":  {y, spec, Options{}},
		"starting values": {y, spec, wrongStart},
	} {
		if _, err := Estimate(t.Context(), attempt.y, attempt.spec, attempt.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Estimate(ctx, y, spec, DefaultOptions()); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func TestEvaluationAllocatesNothing(t *testing.T) {
	o, x := objectiveAtTruth(paper42(), 1000, testkit.Must(kernel.Active()).Single)
	gradient := make([]float64, len(x))
	if n := testing.AllocsPerRun(10, func() { o.evaluate(x, gradient) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestNoRegularFitIsASpike(t *testing.T) {
	testkit.Slow(t)
	process, options, rng := testkit.Must(New(Regime{1, 0, []float64{0.5}, 1, 6})), DefaultOptions(), seeded(11)
	options.MaxPopulations = 8
	regular := 0
	for i := range 3000 {
		y, spec := process.Simulate(rng, 50+rng.IntN(40)), Spec{P: 1 + i%2, M: 2 + i%3/2}
		fit := testkit.Must(Estimate(t.Context(), y, spec, options))
		if fit.Spike {
			continue
		}
		regular++
		pooled := testkit.Must(Estimate(t.Context(), y, Spec{P: spec.P, M: 1}, options)).Model.Regimes()[0]
		held := testkit.Must(fit.Model.Observations(y))
		for m, r := range fit.Model.Regimes() {
			isEmpty := held[m] < 0.01*float64(fit.Terms) || r.Alpha > 0.99 && held[m] < float64(5*(spec.P+4))
			// The inverse roots of an AR(2) are (φ₁ ± √(φ₁² + 4φ₂))/2.
			phi := append(slices.Clone(r.Phi), 0)
			reach := cmplx.Sqrt(complex(phi[0]*phi[0]+4*phi[1], 0))
			root := 2 / max(cmplx.Abs(complex(phi[0], 0)+reach), cmplx.Abs(complex(phi[0], 0)-reach))
			if scale := r.Sigma2 * (1 - 2/r.Nu) / (pooled.Sigma2 * (1 - 2/pooled.Nu)); isEmpty || root < 1.0015 || scale < 0.005 {
				t.Errorf("series %d: weight %v, observations %v, root %v, relative scale %v", i, r.Alpha, held[m], root, scale)
			}
		}
	}
	if regular < 2500 {
		t.Errorf("only %d fits were regular", regular)
	}
}

func TestTermsSumToTheLikelihood(t *testing.T) {
	rng := seeded(12)
	for range 50 {
		m := randomModel(rng, 2.5)
		y := m.Simulate(rng, 100)
		testkit.Near(t, "sum", sum(m.logDensities(y)), testkit.Must(m.LogLikelihood(y, Conditional)), 1e-8)
	}
}

func TestWaldOnABoundOfNuIsNearTheLikelihoodRatio(t *testing.T) {
	y, options := testkit.Must(New(Regime{1, 0, []float64{0.5}, 1, inf})).Simulate(seeded(5), 4000), DefaultOptions()
	for _, options.NuMax = range []float64{1e3, 1e6} {
		null := testkit.Must(Estimate(t.Context(), y, Spec{P: 1, M: 1, Nu: []float64{10}}, options))
		free := testkit.Must(Estimate(t.Context(), y, Spec{P: 1, M: 1}, options))
		if c := testkit.Must(Compare(t.Context(), y, null, free, options)); !free.Parameters[3].OnBound || !(c.Wald > c.LR/2 && c.Wald < 2*c.LR) {
			t.Errorf("bound %v: %+v, Wald %v, LR %v", options.NuMax, free.Parameters[3], c.Wald, c.LR)
		}
	}
}
