package forecast

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar"
)

// The values come from dm.test(a, b, h = h, varestimator = "bartlett") of R's forecast 8.20.
func TestDieboldMarianoAgreesWithR(t *testing.T) {
	var differences []float64
	for i := 1.0; i <= 300; i++ {
		a, b := math.Sin(i*i/7)+0.8*math.Sin(i/9), 0.9*math.Cos(i*i/5)+0.6*math.Sin(i/13)
		differences = append(differences, a*a-b*b)
	}
	for h, want := range map[int][2]float64{1: {5.060206040272, 7.32627547455e-07}, 22: {4.973595322279, 1.11007918894e-06}} {
		statistic, p := DieboldMariano(differences, h)
		testkit.Near(t, "statistic", statistic, want[0], 1e-8)
		testkit.Near(t, "p-value", p/want[1], 1, 1e-8)
	}
}

// The closed forms are σ(z(2Φ(z) − 1) + 2φ(z) − 1/√π) for a normal distribution, and
// y(2Φ(z) − 1) − 2 exp(μ + σ²/2)(Φ(z − σ) + Φ(σ/√2) − 1) for a lognormal one.
func TestCRPSOfAGaussianAutoregression(t *testing.T) {
	cdf := distuv.UnitNormal.CDF
	for _, exp := range []bool{false, true} {
		for _, y := range []float64{0.05, 0.7, 4} {
			paths := stmar.Paths{Count: 400_000, Horizons: []int{1, 2}, Exp: exp}
			for i, f := range testkit.Must(Score(t.Context(), gaussian(0.5), []float64{1}, paths, []float64{0.9}, []float64{y, y})) {
				mu, sigma, tolerance := []float64{0.6, 0.4}[i], []float64{0.5, math.Sqrt(1.25) / 2}[i], []float64{1e-7, 0.006}[i]
				z := (y - mu) / sigma
				mean, crps, lower := mu, sigma*(z*(2*cdf(z)-1)+2*distuv.UnitNormal.Prob(z)-1/math.SqrtPi), f.Intervals[0].Lower
				if exp {
					z, mean, lower = (math.Log(y)-mu)/sigma, math.Exp(mu+sigma*sigma/2), math.Log(lower)
					crps = y*(2*cdf(z)-1) - 2*mean*(cdf(z-sigma)+cdf(sigma/math.Sqrt2)-1)
				}
				testkit.Near(t, "CRPS", f.CRPS, crps, tolerance)
				testkit.Near(t, "mean", f.Mean, mean, tolerance)
				testkit.Near(t, "lower limit", cdf((lower-mu)/sigma), 0.1, tolerance/2)
			}
		}
	}
}

func TestOneStepFromTheMixtureAgreesWithPaths(t *testing.T) {
	m := testkit.Must(stmar.New(
		stmar.Regime{Alpha: 0.6, Phi0: -1.5, Phi: []float64{0.85}, Sigma2: 0.35, Nu: 4}, stmar.Regime{Alpha: 0.4, Phi0: -5.5, Phi: []float64{0.35}, Sigma2: 0.3, Nu: 8}))
	paths, past, levels := stmar.Paths{Count: 1_000_000, Horizons: []int{1}}, []float64{-9.2}, []float64{0.95}
	got := testkit.Must(Score(t.Context(), m, past, paths, levels, []float64{-8}))[0]
	want := fromSample(testkit.Must(m.Continue(t.Context(), past, paths))[0], levels, -8, false)
	for what, pair := range map[string][2]float64{
		"median": {got.Median, want.Median}, "mean": {got.Mean, want.Mean}, "CRPS": {got.CRPS, want.CRPS},
		"low": {got.Intervals[0].Low, want.Intervals[0].Low}, "upper": {got.Intervals[0].Upper, want.Intervals[0].Upper},
	} {
		testkit.Near(t, what, pair[0], pair[1], 0.008)
	}
	if paths.Exp = true; !math.IsNaN(testkit.Must(Simulate(t.Context(), m, past, paths, levels))[0].Mean) {
		t.Error("the exponential of a t regime has a mean")
	}
}

// With so few degrees of freedom, the tail beyond the cut would swamp the rest.
func TestTheCRPSOfAHeavyExponentialIsCutAlike(t *testing.T) {
	m := testkit.Must(stmar.New(stmar.Regime{Alpha: 1, Phi: []float64{0.5}, Sigma2: 1, Nu: 2.3}))
	paths := stmar.Paths{Count: 1_000_000, Horizons: []int{1}, Exp: true}
	exact := testkit.Must(Score(t.Context(), m, []float64{1}, paths, nil, []float64{1}))[0].CRPS
	testkit.Near(t, "from paths", fromSample(testkit.Must(m.Continue(t.Context(), []float64{1}, paths))[0], nil, 1, true).CRPS, exact, 0.005)
}

func TestBacktestsHaveTheirSizeAndPower(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	rates := func(first, again float64) (rates [3]float64) {
		for range 3000 {
			v, chance := Violations{}, first
			for range 2000 {
				violated := rng.Float64() < chance
				v.Add(violated)
				chance = map[bool]float64{false: first, true: again}[violated]
			}
			b := v.Test(0.9)
			for i, p := range []float64{b.Kupiec, b.Independence, b.Conditional} {
				if p <= 0.05 {
					rates[i] += 1.0 / 3000
				}
			}
		}
		return rates
	}
	size := rates(0.1, 0.1)
	for _, rate := range size {
		testkit.Near(t, "size", rate, 0.05, 0.012)
	}
	clustered := rates(0.08, 0.28) // at the right rate
	if t.Log(size, clustered); clustered[0] > 0.2 || clustered[1] < 0.99 || clustered[2] < 0.99 {
		t.Fail()
	}
}

// Kupiec's statistic is then −2n ln(level).
func TestBacktestsWithoutViolations(t *testing.T) {
	var v Violations
	for range 250 {
		v.Add(false)
	}
	b, statistic := v.Test(0.99), -500*math.Log(0.99)
	testkit.Near(t, "Kupiec", b.Kupiec, math.Erfc(math.Sqrt(statistic/2)), 1e-12)
	testkit.Near(t, "independence", b.Independence, 1, 0)
	testkit.Near(t, "both", b.Conditional, math.Exp(-statistic/2), 1e-12)
}

// Losses overlap as those of sums of h values do. The best model is the second. Its
// rivals are as good, which is the hardest case, but for the first.
func TestConfidenceSetKeepsTheBestModel(t *testing.T) {
	testkit.Slow(t)
	const sets, n = 400, 500
	rng := rand.New(rand.NewPCG(3, 4))
	for _, h := range []int{1, 5, 22} {
		kept, dropped := 0.0, 0.0
		for range sets {
			var losses [][]float64
			for _, excess := range []float64{1, 0, 0, 0} {
				loss := make([]float64, n+2*h)
				for i := range n + h {
					shock := (excess + rng.NormFloat64()) / float64(h)
					for k := range h {
						loss[i+k] += shock
					}
				}
				losses = append(losses, loss[h:n+h])
			}
			p := ConfidenceSet(losses, h, rng)
			kept, dropped = kept+map[bool]float64{true: 1}[p[1] > 0.1], dropped+map[bool]float64{true: 1}[p[0] <= 0.1]
		}
		if t.Logf("h = %d: the best kept in %v, the worst dropped in %v", h, kept/sets, dropped/sets); !(kept >= 0.88*sets && dropped == sets) {
			t.Fail()
		}
	}
}

// overlappingLosses are the squared errors of forecasts of sums of h values. Two
// rivals share part of each shock, and the first one's own part is wider by the factor.
func overlappingLosses(rng *rand.Rand, n, h int, factor float64) [][]float64 {
	errors := [][]float64{make([]float64, n+2*h), make([]float64, n+2*h)}
	for i := range n + h {
		shared := rng.NormFloat64()
		for model, width := range []float64{factor, 1} {
			shock := shared + width*rng.NormFloat64()
			for k := range h {
				errors[model][i+k] += shock
			}
		}
	}
	return lists.Map(errors, func(e []float64) []float64 {
		return lists.Map(e[h:n+h], func(x float64) float64 { return x * x })
	})
}

func TestOverlappingForecastsAreTestedAtTheirLevel(t *testing.T) {
	testkit.Slow(t)
	const origins, tests, sets = 500, 4000, 1000
	rng := rand.New(rand.NewPCG(5, 6))
	rejections := func(h int, factor float64) (rate float64) {
		for range tests {
			losses := overlappingLosses(rng, origins, h, factor)
			floats.Sub(losses[0], losses[1])
			if _, p := DieboldMariano(losses[0], h); p <= 0.05 {
				rate += 1.0 / tests
			}
		}
		return rate
	}
	for _, h := range []int{5, 22} {
		size, power, dropped := rejections(h, 1), rejections(h, 2), 0.0
		for range sets {
			if slices.Min(ConfidenceSet(overlappingLosses(rng, origins, h, 1), h, rng)) <= 0.1 {
				dropped += 1.0 / sets
			}
		}
		t.Logf("h = %d: size %.3f, power %.3f, one of two dropped in %.3f", h, size, power, dropped)
		if size < 0.03 || size > 0.08 || power < 0.5 || dropped < 0.05 || dropped > 0.15 {
			t.Fail()
		}
	}
}

// These errors are persistent, so the full autocovariances exceed Bartlett's. The values come from dm.test(a, b, h = h).
func TestOverlappingLossesAgreeWithR(t *testing.T) {
	var differences []float64
	for i := 1.0; i <= 300; i++ {
		a, b := math.Sin(i*i/7)+0.8*math.Sin(i/45), 0.9*math.Cos(i*i/5)+0.6*math.Sin(i/70)
		differences = append(differences, a*a-b*b)
	}
	statistic, p := DieboldMariano(differences, 22)
	testkit.Near(t, "statistic", statistic, 2.979916828579576, 1e-8)
	testkit.Near(t, "p-value", p, 0.003119860510611, 1e-10)
}

// At h = 1 the test takes the loss differences to be uncorrelated. With an autocorrelation ρ the variance of
// their mean is (1 + ρ)/(1 − ρ) times as large.
func TestPersistentLossDifferencesMakeTheTestRejectTooOften(t *testing.T) {
	const origins, tests, rho = 500, 4000, 0.5
	rng := rand.New(rand.NewPCG(7, 8))
	rate := 0.0
	for range tests {
		differences := make([]float64, origins)
		last := 0.0
		for i := range differences {
			last = rho*last + rng.NormFloat64()
			differences[i] = last
		}
		if _, p := DieboldMariano(differences, 1); p <= 0.05 {
			rate += 1.0 / tests
		}
	}
	t.Logf("size %.3f", rate)
	testkit.Near(t, "size", rate, 2*distuv.UnitNormal.Survival(1.96*math.Sqrt((1-rho)/(1+rho))), 0.02)
}
