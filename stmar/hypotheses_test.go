package stmar

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
)

type referenceRegimes []struct {
	Alpha, Phi0, Sigma2 float64
	Phi, Psi            []float64
	Nu                  *float64
}

func (all referenceRegimes) model() (*Model, Spec) {
	var regimes []Regime
	spec := Spec{P: len(all[0].Phi), M: len(all), Nu: make([]float64, len(all))}
	for m, r := range all {
		if regimes = append(regimes, Regime{r.Alpha, r.Phi0, r.Phi, r.Sigma2, inf}); r.Nu != nil {
			regimes[m].Nu = *r.Nu
		} else {
			spec.Nu[m] = inf
		}
	}
	return testkit.Must(New(regimes...)), spec
}

type referenceStatistic struct {
	Statistic float64
	DF        int
	PValue    float64 `json:"p_value"`
}

type referencePoint struct {
	Regimes     referenceRegimes
	Conditional float64 `json:"conditional_loglik"`
	Exact       float64 `json:"exact_loglik"`
}

var referenceTests = sync.OnceValue(func() (all struct {
	Residuals []struct {
		Name                                string
		Regimes                             referenceRegimes
		Y                                   []float64
		Normality                           referenceStatistic
		Autocorrelation, Heteroskedasticity []referenceStatistic
	} `json:"residual_tests"`
	Constraints []struct {
		Name           string
		CommonAR       bool `json:"common_ar"`
		C              [][][]float64
		Y              []float64
		Parameters     int
		Start, Maximum referencePoint
	}
}) {
	testkit.Check(json.Unmarshal(testkit.Must(os.ReadFile("testdata/ugmar_tests.json")), &all))
	return all
})

func TestResidualTestsAgreeWithUGMAR(t *testing.T) {
	checked := 0
	for _, c := range referenceTests().Residuals {
		m, spec := c.Regimes.model()
		fit := &Fit{Spec: spec, Model: m, Parameters: make([]Parameter, len(spec.Names()))}
		got := testkit.Must(fit.ResidualTests(c.Y, 1, 3, 6, 12))
		for i, want := range slices.Concat([]referenceStatistic{c.Normality}, c.Autocorrelation, c.Heteroskedasticity) {
			testkit.Near(t, c.Name+" "+got[i].Name, got[i].Value/want.Statistic, 1, 1e-5)
			testkit.Near(t, "its p-value", got[i].PValue(), want.PValue, 1e-5)
			checked++
		}
	}
	testkit.Near(t, "statistics", float64(checked), 27, 0)
}

func TestConstrainedModelsAgreeWithUGMAR(t *testing.T) {
	testkit.Near(t, "cases", float64(len(referenceTests().Constraints)), 3, 0)
	for _, c := range referenceTests().Constraints {
		_, spec := c.Start.Regimes.model()
		spec.Constraints, spec.CommonAR = c.C, c.CommonAR
		testkit.Near(t, "parameters", float64(spec.NumParameters()), float64(c.Parameters), 0)
		for _, at := range []referencePoint{c.Start, c.Maximum} {
			m, _ := at.Regimes.model()
			for likelihood, want := range []float64{at.Conditional, at.Exact} { // through the constrained coordinates
				n := testkit.Must((&Fit{Spec: spec, Model: m, Likelihood: Likelihood(likelihood)}).neighbourhood(c.Y))
				terms := len(c.Y) - spec.P*(1-likelihood)
				testkit.Near(t, c.Name, n.evaluate(n.x, nil)-float64(terms)*math.Log(n.units.spread), want, 1e-9)
			}
		}
		fit := testkit.Must(Estimate(t.Context(), c.Y, spec, DefaultOptions()))
		if _, ok := spec.Arrange(fit.Model); !ok || !fit.Converged || fit.LogLik < c.Maximum.Conditional-1e-6 || fit.Covariance == nil {
			t.Errorf("%s: %v against %v, converged %v\n%v", c.Name, fit.LogLik, c.Maximum.Conditional, fit.Converged, fit.Model)
		}
		if m, _ := c.Maximum.Regimes.model(); spec.P == 22 {
			testkit.Near(t, "psi_2_3", spec.Coefficients(m)["psi_2_3"], c.Maximum.Regimes[1].Psi[2], 1e-9)
			testkit.Near(t, "HAR", HAR(22)[21][2], c.C[0][21][2], 1e-12)
		}
	}
}

func TestBadConstraintsAreRefused(t *testing.T) {
	for want, c := range map[string][][]float64{"has 1 rows": {{1}}, "differ in length": {{1}, {1, 0}}, "but rank 1": {{1, 2}, {2, 4}}, "but rank 0": {{0}, {0}}} {
		if err := (Spec{P: 2, M: 1, Constraints: [][][]float64{c}}).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestEquationsGiveTheWaldStatisticOfTheSameNull(t *testing.T) {
	y := paper42().Simulate(seeded(3), 3000)
	fit := func(spec Spec) *Fit { return testkit.Must(Estimate(t.Context(), y, spec, DefaultOptions())) }
	full, tied := fit(Spec{P: 4, M: 2}), [][]float64{{1, 0}, {0.5, 0}, {0, 1}, {0, 0}}
	for null, equations := range map[*Fit][]string{
		fit(Spec{P: 4, M: 2, CommonAR: true}):                         {"phi_1_1 = phi_2_1", "phi_1_2 - phi_2_2 == 0", "2*phi_1_3 = phi_2_3*2", "-(phi_1_4 - phi_2_4)/3 = 0"},
		fit(Spec{P: 4, M: 2, Constraints: [][][]float64{tied, tied}}): {"phi_1_1 = 2*phi_1_2", "phi_2_1/2 = phi_2_2", "phi_1_4 = phi_2_4 = 0"},
	} {
		want, got := testkit.Must(Compare(t.Context(), y, null, full, DefaultOptions())), testkit.Must(full.Wald(t.Context(), y, equations...))
		testkit.Near(t, equations[0], got.Value/want.Wald, 1, 1e-9)
		testkit.Near(t, "p-value", got.PValue(), want.WaldPValue, 1e-9)
	}
	alpha := full.Parameters[len(full.Parameters)-1]
	ratio := (alpha.Value - 0.5) / alpha.StdError
	testkit.Near(t, "a t ratio", testkit.Must(full.Wald(t.Context(), y, "alpha_1 = alpha_2")).Value, ratio*ratio, 1e-9)
	for equation, want := range map[string]string{
		"phi_1_1*phi_1_2 = 0": "not linear", "mu_1 = 0": "estimates no mu_1", "phi_1_1": "not an equation", "2 phi_1_1 = 1": "not understood",
		"alpha_1 + alpha_2 = 1": "repeats or contradicts", "phi_1_1 = phi_2_1": "repeats or contradicts", "nu_1 >= 4": "not an equation",
	} {
		if err := (Spec{P: 2, M: 2, CommonAR: true}).CheckRestrictions(equation); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", equation, err, want)
		}
	}
}

func TestRootModuli(t *testing.T) {
	// (1 − z/2)(1 + z²/9) has the roots 2 and ±3i.
	allNear(t, "moduli", Regime{Phi: []float64{0.5, -1.0 / 9, 1.0 / 18, 0}}.RootModuli(), []float64{2, 3, 3}, 1e-12)
}

func TestModelsOfDifferentOrdersAreComparedOnTheSameObservations(t *testing.T) {
	y := paper12().Simulate(seeded(4), 300)
	for _, likelihood := range []Likelihood{Conditional, Exact} {
		options := DefaultOptions()
		options.Likelihood = likelihood
		b := testkit.Must(BootstrapComparison(t.Context(), y, Estimator{Spec{P: 1, M: 1}, options}, Estimator{Spec{P: 3, M: 1}, options}))
		if b.Fits[0].Terms != b.Fits[1].Terms || len(b.Statistics) != 1 || !math.IsNaN(b.Statistics[0].PValue()) {
			t.Errorf("%d and %d terms, %v", b.Fits[0].Terms, b.Fits[1].Terms, b.Statistics)
		}
	}
}
