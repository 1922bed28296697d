package stmar

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/mcrun/mcrun/internal/testkit"
)

func TestNewNamesTheInvalidParameter(t *testing.T) {
	for _, c := range []struct {
		parameter string
		spoil     func(*Regime)
	}{
		{"alpha", func(r *Regime) { r.Alpha = 0 }},
		{"alpha", func(r *Regime) { r.Alpha = 0.5 }},
		{"alpha", func(r *Regime) { r.Alpha = math.NaN() }},
		{"phi0", func(r *Regime) { r.Phi0 = inf }},
		{"phi", func(r *Regime) { r.Phi = []float64{1} }},
		{"phi", func(r *Regime) { r.Phi = []float64{0.7, 0.3} }},
		{"phi", func(r *Regime) { r.Phi = []float64{math.NaN()} }},
		{"sigma2", func(r *Regime) { r.Sigma2 = 0 }},
		{"nu", func(r *Regime) { r.Nu = 2 }},
		{"nu", func(r *Regime) { r.Nu = math.NaN() }},
	} {
		regimes := paper12().Regimes()
		c.spoil(&regimes[1])
		_, err := New(regimes...)
		if found, ok := errors.AsType[*ParameterError](err); !ok || found.Parameter != c.parameter {
			t.Errorf("%+v: got %v, want an error about %s", regimes[1], err, c.parameter)
		}
	}
}

func TestModelOwnsItsParameters(t *testing.T) {
	phi := []float64{0.5}
	m := testkit.Must(New(Regime{0.5, 0, phi, 1, 5}, Regime{0.5, 0, []float64{0.1, 0.2}, 1, 5}))
	phi[0], m.Regimes()[0].Phi[0] = 9, 9
	if got := m.Regimes()[0].Phi; !slices.Equal(got, []float64{0.5, 0}) {
		t.Errorf("phi = %v", got)
	}
}

func TestBadSeriesAreRefused(t *testing.T) {
	for want, y := range map[string][]float64{"at least 2": {1}, "value 2": {1, math.NaN(), 3}} {
		if _, err := paper12().LogLikelihood(y, Exact); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", y, err, want)
		}
	}
}

func TestGradientAgreesWithFiniteDifferences(t *testing.T) {
	for seed := range uint64(40) {
		rng := seeded(seed)
		m, kind := randomModel(rng, 2.3), Likelihood(seed%2)
		y := m.Simulate(rng, 20+rng.IntN(600))
		_, gradient, err := m.Gradient(y, kind)
		if err != nil {
			t.Fatal(err)
		}
		entries := specOf(m).entries()
		for _, e := range entries[:len(entries)-1] {
			at := func(step float64) float64 {
				regimes := m.Regimes()
				*e.in(regimes) += step
				if e.field == fieldAlpha {
					regimes[m.M()-1].Alpha -= step
				}
				return testkit.Must(testkit.Must(New(regimes...)).LogLikelihood(y, kind))
			}
			want := (at(1e-6) - at(-1e-6)) / 2e-6
			testkit.Near(t, e.name(), *e.in(gradient), want, 1e-5+1e-6*math.Abs(want))
		}
	}
}

func TestHugeNuIsGaussian(t *testing.T) {
	regimes := paper42().Regimes()
	y := paper42().Simulate(seeded(1), 300)
	at := func(nu float64) float64 {
		regimes[0].Nu = nu
		return testkit.Must(testkit.Must(New(regimes...)).LogLikelihood(y, Exact))
	}
	testkit.Near(t, "log-likelihood", at(1e15), at(inf), 1e-9)
}

func TestGammaRatio(t *testing.T) {
	for a := 1.0; a < 150; a *= 1.17 {
		testkit.Near(t, "ratio", gammaRatio(a)/(math.Gamma(a+0.5)/math.Gamma(a)), 1, 2e-13)
		testkit.Near(t, "slope", gammaRatioSlope(a), mathext.Digamma(a+0.5)-mathext.Digamma(a), 1e-9)
	}
}

// Many short paths test the initial values as well as the steps after them;
// one long path tests the ergodic averages, with errors from batch means.
func TestPathsHaveTheStationaryMoments(t *testing.T) {
	for seed := range uint64(8) {
		rng := seeded(seed)
		m := randomModel(rng, 7)
		p, mean, gamma := m.P(), m.Mean(), m.Autocovariances()
		long := slices.Collect(slices.Chunk(m.Simulate(rng, 400_000), 8000))
		short := make([][]float64, 20_000)
		for i := range short {
			short[i] = m.Simulate(rng, p+1)
		}
		for _, paths := range [][][]float64{long, short} {
			check := func(what string, want float64, term func(y []float64) float64) {
				averages := make([]float64, len(paths))
				for i, y := range paths {
					for t := range y[p:] {
						averages[i] += term(y[t:]) / float64(len(y)-p)
					}
				}
				got, sd := stat.MeanStdDev(averages, nil)
				testkit.Near(t, what, got, want, 4.5*sd/math.Sqrt(float64(len(paths))))
			}
			check("mean", mean, func(y []float64) float64 { return y[0] })
			for lag, want := range gamma {
				check("autocovariance", want, func(y []float64) float64 { return (y[0] - mean) * (y[lag] - mean) })
			}
		}
	}
}

func TestInformationCriteriaMatchThePaper(t *testing.T) {
	c := InformationCriteria(-2832.665, Spec{P: 4, M: 2}.NumParameters(), 3593)
	allNear(t, "criteria", []float64{c.AIC, c.HQC, c.BIC}, []float64{5695.330, 5728.406, 5788.131}, 0.001)
}
