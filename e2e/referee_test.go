package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/lists"
)

// ranStudy runs a study of testdata/studies into the folder "run".
func ranStudy(t *testing.T, name string) (*user, output) {
	t.Helper()
	u := newUser(t)
	needVectors(t)
	u.check(os.CopyFS(u.dir, os.DirFS("testdata/studies")))
	return u, u.mcrun(name+".toml", "--local", "--out", "run")
}

func (u *user) parameter(name string, args ...string) record {
	u.Helper()
	return u.find(u.table("run", "estimates", args...), record{"parameter": name}, "parameter")
}

func (o output) omits(phrase string) {
	o.user.Helper()
	if strings.Contains(strings.Join(strings.Fields(o.stdout+" "+o.stderr), " "), phrase) {
		o.user.Errorf("do not want %q in:\n%s%s", phrase, o.stdout, o.stderr)
	}
}

func TestStarsDoNotDependOnTheUnits(t *testing.T) {
	fullSize(t)
	u, rng := newUser(t), rand.New(rand.NewPCG(11, 1))
	for series := range 6 {
		y := make([]float64, 150)
		for i := 2; i < len(y); i++ {
			y[i] = 0.4*y[i-1] + 0.06*float64(series)*y[i-2] + rng.NormFloat64()*(0.5+rng.ExpFloat64())
		}
		var first []string
		for i, units := range [][2]float64{{1, 0}, {1e-4, 0}, {1e3 * rng.ExpFloat64(), 0}, {rng.ExpFloat64(), 500}} {
			name := fmt.Sprint("s", series, i)
			u.write("y.csv", "y\n"+strings.Join(lists.Map(y, func(v float64) string { return fmt.Sprint(units[0]*v + units[1]) }), "\n"))
			models := []string{"p = [1, 2, 3, 6]\nM = 1", "family = 'ar'\np = [1, 2, 7]\n[[model]]\nfamily = 'har'"}[series%2]
			u.local(name, "[data]\nfile = 'y.csv'\n[estimation]\npopulations = 20\n[[model]]\n"+models)
			stars := lists.Map(u.table(name, "criteria"), func(r record) string { return r["chosen_by"] })
			if i == 0 {
				first = stars
			}
			if !slices.Equal(stars, first) || len(strings.Fields(strings.Join(stars, " "))) != 3 {
				t.Errorf("series %d in units %v: %q, against %q", series, units, stars, first)
			}
		}
	}
}

func TestAnOldRunOfSeveralOrdersHasNoStars(t *testing.T) {
	u := newUser(t)
	u.check(os.CopyFS(u.path("run"), os.DirFS("testdata/format-1/observed")))
	u.write("y.csv", u.read("run/series.csv"))
	u.write("s.toml", strings.Replace(u.read("run/study.toml"), "[[model]]", "[[model]]\np = 3\nM = 1\n[[model]]", 1))
	u.mcrun("s.toml", "--local", "--out", "run").says("No model is starred", "--out NEW_DIR")
	u.aggregate("run", "--table", "criteria").omits("*")
}

func TestTablesSayWhatTheyRestOn(t *testing.T) {
	u := newUser(t)
	u.write("y.csv", u.repoFile("examples/observed.csv"))
	u.local("s", "[data]\nfile = 'y.csv'\ntransform = 'log'\nin_sample = 400\n[estimation]\nlikelihood = 'exact'\npopulations = 9\n"+
		"[[model]]\np = 2\nM = 1\n[[model]]\np = 1\nM = 2\nstart = "+regimes12)
	for _, r := range u.table("s", "criteria") {
		if r["observations"] != "400" || r["likelihood"] != "exact" || r["common_bic"] != r["bic"] {
			t.Error(r)
		}
	}
	for _, table := range []string{"estimates", "criteria", "maxima"} {
		u.aggregate("s", "--table", table).says("the exact likelihood", "StMAR(1,2) start from given values, with no search for a higher maximum").omits("cannot be compared")
	}
}

func TestSpikesWinNoCriterion(t *testing.T) {
	u, out := ranStudy(t, "spike_wins_criteria")
	out.says("many ties", "A dagger marks a spike")
	// Two regimes collapse onto the ties. One has only the root of the series itself.
	u.same("the criteria's choice", columnOf(u.table("run", "criteria"), "chosen_by"), "\naic hqc bic\n\n")
	u.local("s", header(40, 40, "[300]")+process12+"[[model]]\np = 1\nM = [1, 2]\n[estimation]\nspike_alpha = 0.6\n")
	for _, r := range u.table("s", "selection") {
		if r["model"] == "StMAR(1,2)" && (r["share"] != "0" || r["n_barred"] != "40" || r["n"] != "40") {
			t.Error(r)
		}
	}
}

func TestTheFinalEstimateIsJudged(t *testing.T) {
	u, _ := ranStudy(t, "spike_after_refining")
	if alpha := u.parameter("alpha_1").number("estimate"); !(alpha <= 0.99) {
		t.Errorf("alpha_1 = %v", alpha)
	}
	u, _ = ranStudy(t, "spike_after_refining_sim")
	if variance := u.parameter("variance", "--exclude", "spike").number("mean"); !(variance < 20) {
		t.Errorf("the mean variance is %v", variance)
	}
}

func TestATrueSpikeGetsARemedyThatWorks(t *testing.T) {
	u, out := ranStudy(t, "true_spike")
	out.says("is itself a spike by spike_scale", "as spike_scale = 0.0003", "Many fits are spikes").omits("--relabel")
	u.write("s.toml", u.read("true_spike.toml")+"[estimation]\nspike_scale = 0.0003\n")
	u.mcrun("s.toml", "--local").omits("is itself a spike")
	u.near("median sigma2_2", u.find(u.table("runs/s", "estimates"), record{"parameter": "sigma2_2"}, "parameter").number("median"), 0.002, 0.0002)
}

func TestALowerBoundOfNuWithdrawsStandardErrors(t *testing.T) {
	u, out := ranStudy(t, "nu_lower_bound_coverage")
	out.says("that bound sets sigma2", "scale_1")
	u.near("scale_1", u.parameter("scale_1", "--parameter", "scale").number("mean"), 0.3/2.3, 0.005)
	u.aggregate("run", "--stats", "coverage").says("With SE")
	for _, name := range []string{"sigma2_1", "variance"} {
		if got, want := u.parameter(name)["n_std_errors"], u.parameter("nu_1")["n_std_errors"]; got != want || got == "1000" {
			t.Errorf("%s has %s standard errors, and nu_1 %s", name, got, want)
		}
	}
}

func TestAnObservedScaleDoesNotDependOnTheBound(t *testing.T) {
	u := dataUser(t, "spread_1953_2020.csv")
	for _, bound := range []string{"2.01", "2.001"} {
		u.check(os.RemoveAll(u.path("run")))
		u.local("run", "[data]\nfile = 'spread_1953_2020.csv'\n[estimation]\nnu_min = "+bound+"\npopulations = 100\n[[model]]\np = 4\nM = 2\n")
		u.near("scale_1", u.parameter("scale_1").number("estimate"), 0.0152, 0.0002)
		if u.parameter("sigma2_1")["std_error"] != "" || u.parameter("variance")["std_error"] != "" || u.parameter("scale_1")["std_error"] == "" {
			t.Error(u.table("run", "estimates"))
		}
	}
}

func TestRatesKeepTheirDenominator(t *testing.T) {
	u, _ := ranStudy(t, "wald_drops_bound")
	wald := u.find(u.table("run", "tests"), record{"statistic": "wald", "level": "0.05"}, "statistic", "level")
	u.near("Wald statistics", wald.number("n"), 1000, 0)
	u.near("Wald power, near the likelihood ratio's", wald.number("rejection_rate"), 0.512, 0.05)
	u, _ = ranStudy(t, "se_ratio_mixed_samples")
	u.near("se_ratio", u.parameter("nu_2", "--sample-size", "2500").number("se_ratio"), 3.36, 0.05)
}

func TestRestrictedRegimesThatExchangeRolesAreMatched(t *testing.T) {
	for study, switched := range map[string]float64{"orders_roles": 0.48, "gstmar_roles": 0.18} {
		u, out := ranStudy(t, study)
		out.says("exchange roles", "--relabel")
		matched := u.parameter("phi_2_1", "--relabel")
		u.near(study+": switched", matched.number("switched"), switched, 0.02)
		u.near(study+": median bias", matched.number("median_bias"), 0, 0.01)
	}
}

func TestAGaussianRegimeIsTheTruthOfATRegime(t *testing.T) {
	u := newUser(t)
	u.local("run", header(40, 40, "[2000]")+strings.Replace(process12, "nu = 8", "nu = inf", 1)+"[[model]]\np = 1\nM = 2\n")
	for name, truth := range map[string]string{"phi_2_1": "0.35", "sigma2_2": "0.3", "alpha_1": "0.6", "nu_1": "4", "nu_2": ""} {
		if r := u.parameter(name, "--relabel"); r["truth"] != truth || name != "nu_1" && math.Abs(r.number("median_bias")) > 0.1*r.number("truth") {
			t.Error(r)
		}
	}
}

func TestARateIsNamedASizeOrAPower(t *testing.T) {
	u := newUser(t)
	study := strings.NewReplacer("=200", "=3", ", 5000", "").Replace(u.repoFile("e2e/testdata/studies/size_or_power.toml"))
	u.local("s", study+strings.NewReplacer("stmar12", "two", "[0.85]", "[0.85, 0]").Replace(process12))
	u.aggregate("s").says("so the null is false for it", "size", "power")
	for _, r := range u.table("s", "tests") {
		if r["null_holds"] != fmt.Sprint(r["process"] == "two") {
			t.Error(r)
		}
	}
}
