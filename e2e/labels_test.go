package e2e

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/lists"
)

func (u *user) rejectionRate(tests []record, process, test, statistic string) float64 {
	u.Helper()
	want := record{"process": process, "test": test, "statistic": statistic, "level": "0.05"}
	return u.find(tests, want, "process", "test", "statistic", "level").number("rejection_rate")
}

func TestBootstrapDrawsAreMatchedToTheirFit(t *testing.T) {
	fullSize(t)
	u, _ := ranStudy(t, "wald_labels")
	wald := u.find(u.table("run", "tests"), record{"test": "restrictions", "statistic": "wald_bootstrap"}, "test", "statistic")
	u.near("p-value", wald.number("p_value"), 0.005, 0)
	u.near("critical value, near that of chi-squared", wald.number("critical_5"), 3.84, 1)

	u, out := ranStudy(t, "wald_labels_power")
	tests := u.table("run", "tests")
	for _, process := range []string{"w[a=0.5]", "w[a=0.55]", "w[a=0.75]"} {
		u.near("power at "+process, u.rejectionRate(tests, process, "equal AR", "wald_bootstrap"), u.rejectionRate(tests, process, "equal AR", "wald"), 0.1)
	}
	u.near("tests with a note on labels", float64(strings.Count(out.stdout, "The restrictions name regimes")), 1, 0)
	u.aggregate("run", "--table", "tests", "--process", "a=0.55").says("of the fits the labels are switched")
}

func TestTheBootstrapOfRestrictionsHasItsSize(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	needVectors(t)
	u.local("s", header(1500, 250, "[600]")+`
[[process]]
name = "w"
vary = { a = [0.5, 0.55, 0.75] }
regimes = [{ alpha = "a", mean = 0, phi = [0.4], sigma2 = 1, nu = inf }, { mean = 5, phi = [0.4], sigma2 = 1, nu = inf }]
[[model]]
p = 1
M = 2
gaussian = 2
[[test]]
name = "equal"
model = "GMAR(1,2)"
restrictions = ["phi_1_1 = phi_2_1"]
bootstrap = "warp"
`)
	tests := u.table("s", "tests")
	for _, process := range []string{"w[a=0.5]", "w[a=0.55]", "w[a=0.75]"} {
		size := u.rejectionRate(tests, process, "equal", "wald_bootstrap")
		t.Log(process, size)
		u.near("size at "+process, size, 0.055, 0.025)
	}
}

// The weight and nu are left out: where labels are truly switched, ordering by weight flatters both.
func TestRelabellingDoesNotHarmTheHeavyRegime(t *testing.T) {
	fullSize(t)
	u, out := ranStudy(t, "clusters_relabel")
	out.says("had a thin regime", "often a chance cluster")
	byWeight := u.table("run", "estimates", "--parameter", "phi_1,scale_1")
	for i, matched := range u.table("run", "estimates", "--parameter", "phi_1,scale_1", "--relabel") {
		if !(matched.number("rmse") <= 1.1*byWeight[i].number("rmse")) {
			t.Errorf("%s, %s, %s: the RMSE rises from %s to %s", matched["process"], matched["model"], matched["parameter"], byWeight[i]["rmse"], matched["rmse"])
		}
	}
	unit := u.find(u.table("run", "optimiser", "--exclude", "thin_regime"), record{"process": "unit", "model": "default"}, "process", "model")
	thin := 0.0
	for _, r := range u.records(u.export("run")) {
		if r["process"] == "unit" && r["model"] == "default" && r.number("regime_observations") < 25 {
			thin++
		}
	}
	u.near("thin fits", unit.number("thin_regime"), max(1, thin), 0)
	u.near("fits left out", unit.number("n_excluded"), unit.number("thin_regime"), 0)
}

// The wanted values are those of an independent implementation on 200 paths, so a difference has √2 times our error.
// It took every weight below 0.01 for a spike, so our fits with such a weight are left out.
func TestAPenaltyTamesChanceClusters(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	needVectors(t)
	study, _, _ := strings.Cut(u.repoFile("e2e/testdata/studies/clusters_relabel.toml"), "[[model]]")
	for _, weight := range []string{"0", "0.25", "1"} {
		study += fmt.Sprintf("[[model]]\nname = '%s'\np = 1\nM = 2\npenalty = { scale = 1, weight = %[1]s }\n", weight)
	}
	u.local("s", study)
	u.aggregate("s", "--model", "0.25").says("likelihood with a penalty (scale 1, weight 0.25)").omits("below the likelihood")
	estimates := u.table("s", "estimates")
	fits := lists.GroupBy(u.records(u.export("s")), func(r record) string { return r["process"] + " " + r["model"] + " " + r["replication"] })
	rmse := func(of record) float64 {
		squares, n := 0.0, 0.0
		for _, fit := range fits {
			if fit[0]["process"] != of["process"] || fit[0]["model"] != of["model"] || u.find(fit, record{"parameter": "alpha_1"}, "parameter").number("estimate") > 0.99 {
				continue
			}
			r := u.find(fit, of, "parameter")
			squares += math.Pow(r.number("estimate")-r.number("truth"), 2)
			n++
		}
		return math.Sqrt(squares / n)
	}
	for at, wanted := range map[[2]string][]float64{
		{"unit", "phi_2_1"}: {0.67, 0.56, 0.43}, {"macro", "phi_2_1"}: {0.45, 0.41, 0.33}, {"rare", "alpha_1"}: {0.067, 0.106, 0.173},
	} {
		for i, weight := range []string{"0", "0.25", "1"} {
			r := u.find(estimates, record{"process": at[0], "parameter": at[1], "model": weight, "penalised": "true"}, "process", "parameter", "model", "penalised")
			u.near(fmt.Sprint(at, weight), rmse(r), wanted[i], math.Sqrt2*r.number("rmse_mcse"))
		}
	}
}

func TestAThinObservedRegimeGetsARemedyThatWorks(t *testing.T) {
	u, out := ranStudy(t, "cluster_observed")
	out.says("regime 2 is thin", "about 10 observations", "the weights 0.728, 0.272", "set spike_alpha = 0.1,")
	u.write("s.toml", u.read("cluster_observed.toml")+"spike_alpha = 0.1\n")
	u.mcrun("s.toml", "--local").omits("is thin")
	u.near("alpha_1", u.find(u.table("runs/s", "estimates"), record{"parameter": "alpha_1"}, "parameter").number("estimate"), 0.728, 0.001)
}

func TestOnePersistentRegimeCanWinACriterion(t *testing.T) {
	u, _ := ranStudy(t, "spike_root_bic")
	one := u.find(u.table("run", "selection"), record{"criterion": "bic", "model": "one"}, "criterion", "model")
	if one["share"] != "1" || one["n"] != "300" {
		t.Error(one)
	}
}

func TestRefitsKeepTheirLabels(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.mcrun("init", "rolling")
	u.local("s", strings.NewReplacer("refit_every = 1", "refit_every = 10", "[1, 5, 10]", "[1]").Replace(u.read("rolling.toml")))
	var weights []float64
	for _, r := range u.table("s", "refits", "--model", "StMAR(1,2)") {
		switch r["parameter"] {
		case "alpha_1":
			weights = append(weights, r.number("estimate"))
		case "mu_1":
			first := u.find(u.table("s", "estimates"), record{"model": r["model"], "parameter": "mu_1"}, "model", "parameter")
			u.near("mu_1 at "+r["origin"], r.number("estimate"), first.number("estimate"), 0.5)
		}
	}
	if slices.Min(weights) >= 0.5 {
		t.Errorf("no two weights cross: %v", weights)
	}
}
