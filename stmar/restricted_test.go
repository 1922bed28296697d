package stmar

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

func TestQuantileResidualsAgreeWithUGMAR(t *testing.T) {
	eachReference(t, func(t *testing.T, c referenceCase, m *Model) {
		want := c.QuantileResiduals
		if want == nil {
			want = residualsByQuadrature(m, c.Y)
			t.Log("the outlier's residual is", slices.Max(want))
		}
		allNear(t, "residual", testkit.Must(m.QuantileResiduals(c.Y)), want, 1e-8)
	})
}

// residualsByQuadrature integrates the nearer tail of the conditional density,
// which comes from covariance matrices and gonum's t densities.
func residualsByQuadrature(m *Model, y []float64) []float64 {
	means, _, _ := m.ConditionalMoments(y)
	var residuals []float64
	for t, value := range y[m.P():] {
		window, side := slices.Clone(y[t:t+m.P()+1]), math.Copysign(1, value-means[t])
		reach := 1 + math.Abs(value-means[t])
		tail := quad.Fixed(func(u float64) float64 {
			window[m.P()] = value + side*reach*u/(1-u)
			return matrixDensity(m, window) * reach / ((1 - u) * (1 - u))
		}, 0, 1, 200, nil, 0)
		residuals = append(residuals, -side*distuv.UnitNormal.Quantile(tail/matrixDensity(m, window[:m.P()])))
	}
	return residuals
}

func TestQuantileResidualsBeyondUnderflow(t *testing.T) {
	gaussian := testkit.Must(New(Regime{1, 0, []float64{0}, 1, inf}))
	y := []float64{0, 9, -30, 36, -500, 1e6}
	allNear(t, "Gaussian", testkit.Must(gaussian.QuantileResiduals(y)), y[1:], 1e-8)
	// R 4.2: pt(-z, n, log.p = TRUE)
	for _, c := range [][3]float64{{1e+60, 7, -962.2025427609}, {300, 300, -859.83654995683}, {60, 100000, -1773.3530714677}} {
		testkit.Near(t, "log tail", logTail(c[0], c[1])/c[2], 1, 1e-10)
	}
}

type restrictedCase struct {
	spec       Spec
	truth      *Model
	parameters int
}

func restrictedCases() map[string]restrictedCase {
	// The regimes overlap, since their weights show only in the switches between them.
	two := func(second []float64, firstNu, secondNu float64) *Model {
		return testkit.Must(New(Regime{0.6, 0, []float64{0.5, 0.2}, 1, firstNu}, Regime{0.4, 2.5 * (1 - sum(second)), second, 0.5, secondNu}))
	}
	own := []float64{0.2, -0.3}
	return map[string]restrictedCase{
		"GMAR":       {Spec{P: 2, M: 2, Nu: []float64{inf, inf}}, two(own, inf, inf), 9},
		"G-StMAR":    {Spec{P: 2, M: 2, Nu: []float64{inf, 0}}, two(own, 5, inf), 10},
		"orders":     {Spec{P: 2, M: 2, Orders: []int{1, 2}}, two([]float64{0.3}, 5, 8), 10},
		"common AR":  {Spec{P: 2, M: 2, CommonAR: true}, two([]float64{0.5, 0.2}, 5, 8), 9},
		"constraint": {Spec{P: 2, M: 2, Constraints: [][][]float64{nil, {{2}, {-3}}}}, two(own, 5, 8), 10},
		"fixed nu":   {Spec{P: 2, M: 2, Nu: []float64{8, 5}}, two(own, 5, 8), 9},
	}
}

func TestRestrictedModelsRecoverTheirParameters(t *testing.T) {
	for name, c := range restrictedCases() {
		truth, ok := c.spec.Arrange(c.truth)
		if !ok || c.spec.NumParameters() != c.parameters {
			t.Fatalf("%s: arranged %v, %d parameters", name, ok, c.spec.NumParameters())
		}
		fit := testkit.Must(Estimate(t.Context(), c.truth.Simulate(seeded(8), 40_000), c.spec, DefaultOptions()))
		for _, p := range slices.Concat(fit.Parameters, fit.Implied) {
			want := truth.Values()[p.Name]
			testkit.Near(t, name+" "+p.Name, p.Value, want, min(4*p.StdError, 0.05+0.2*math.Abs(want)))
		}
		if _, ok := c.spec.Arrange(fit.Model); !ok || !fit.Converged {
			t.Errorf("%s: the fit breaks its restrictions, or has not converged: %+v", name, fit.Model.Regimes())
		}
	}
}

func TestRestrictedGradientsAgreeWithFiniteDifferences(t *testing.T) {
	for name, c := range restrictedCases() {
		for _, exact := range []bool{false, true} {
			rng := seeded(9)
			o := newObjective(newChart(c.spec, 2.01, 300), testkit.Must(kernel.Active()).Double(c.truth.Simulate(rng, 302), 2, c.spec.M, exact), 300)
			x, gradient := make([]float64, c.parameters), make([]float64, o.size)
			for i := range x {
				x[i] = rng.NormFloat64() / 2
			}
			at := o.places[1]
			at.shrink(x[at.r : at.r+at.order])
			o.evaluate(x, gradient)
			for i := range x {
				at := func(step float64) float64 {
					moved := slices.Clone(x)
					moved[i] += step
					return o.evaluate(moved, nil)
				}
				testkit.Near(t, name, gradient[i], (at(1e-6)-at(-1e-6))/2e-6, 1e-5+1e-6*math.Abs(gradient[i]))
			}
		}
	}
}

func TestAModelOfAnotherOrderIsAnotherProcess(t *testing.T) {
	if _, ok := (Spec{P: 2, M: 2}).Arrange(paper12()); ok {
		t.Error("StMAR(2,2) claims to express a StMAR(1,2)")
	}
	ar := testkit.Must(New(Regime{1, 0, []float64{0.5}, 1, inf}))
	if padded, ok := (Spec{P: 3, M: 1, Nu: []float64{inf}}).Arrange(ar); !ok || padded.P() != 3 {
		t.Error("a Gaussian AR(3) cannot express an AR(1)")
	}
}

func TestTestsWithoutAChiSquaredLimitAreRefused(t *testing.T) {
	for want, null := range map[string]Spec{
		"number of regimes":  {P: 2, M: 1},
		"are not nested":     {P: 1, M: 2},
		"nu = inf":           {P: 2, M: 2, Nu: []float64{inf, 0}},
		"not a special case": {P: 2, M: 2},
		"are the same":       {P: 2, M: 2, Orders: []int{1, 2}},
	} {
		if err := null.CheckTest(Spec{P: 2, M: 2, Orders: []int{2, 1}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// In a long series the two statistics nearly agree, and one restriction's Wald
// statistic is its squared t ratio.
func TestWaldAgreesWithTheLikelihoodRatio(t *testing.T) {
	for name, df := range map[string]int{"orders": 1, "common AR": 2, "fixed nu": 2, "constraint": 1} {
		c := restrictedCases()[name]
		y := c.truth.Simulate(seeded(10), 40_000)
		null, full := testkit.Must(Estimate(t.Context(), y, c.spec, DefaultOptions())), testkit.Must(Estimate(t.Context(), y, Spec{P: 2, M: 2}, DefaultOptions()))
		got := testkit.Must(Compare(t.Context(), y, null, full, DefaultOptions()))
		testkit.Near(t, name+": degrees of freedom", float64(got.DF), float64(df), 0)
		testkit.Near(t, name+": Wald over LR", got.Wald/got.LR, 1, 0.15)
		if p := full.Parameters[7]; name == "orders" {
			testkit.Near(t, p.Name, got.Wald, p.Value*p.Value/(p.StdError*p.StdError), 1e-9)
		}
	}
}

func TestAnAlternativeBelowItsNullClimbsFromIt(t *testing.T) {
	c := restrictedCases()["orders"]
	y := c.truth.Simulate(seeded(11), 2000)
	null := testkit.Must(Estimate(t.Context(), y, c.spec, DefaultOptions()))
	stuck := &Fit{Spec: Spec{P: 2, M: 2}, LogLik: null.LogLik - 50}
	if got := testkit.Must(Compare(t.Context(), y, null, stuck, DefaultOptions())); got.LR < 0 || got.Alternative == stuck {
		t.Errorf("%+v", got)
	}
}

func TestTheLikelihoodAlongAParameterPeaksAtTheEstimate(t *testing.T) {
	c := restrictedCases()["common AR"]
	y := c.truth.Simulate(seeded(12), 2000)
	fit := testkit.Must(Estimate(t.Context(), y, c.spec, DefaultOptions()))
	for i, p := range fit.Parameters {
		curve := fit.LogLikAlong(y, i, []float64{p.Value - p.StdError/50, p.Value, p.Value + p.StdError/50})
		if testkit.Near(t, p.Name, curve[1], fit.LogLik, 1e-8); !(curve[0] < curve[1] && curve[2] < curve[1]) {
			t.Errorf("%s: %v", p.Name, curve)
		}
	}
}
