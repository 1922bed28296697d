package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestARegimeIsJudgedByItsObservations(t *testing.T) {
	u, out := ranStudy(t, "level_shift")
	out.says("regime 2 holds about 301 observations, though its weight is only 0.0024").lacks("is thin", "set aside")
	u.near("log-likelihood", u.table("run", "criteria")[0].number("loglik"), -641.415, 0.001)
	stored := u.find(u.records(u.export("run")), record{"model": "default", "parameter": "sigma2_2"}, "model", "parameter")
	u.near("observations", stored.number("regime_observations"), 300, 1)
}

// As the fit's σ² falls to zero, the variance of an error comes from the distance to the mean.
func TestAFitThatLiesFarFromItsSeriesIsFlagged(t *testing.T) {
	u := dataUser(t, "spread_1982_2020.csv")
	needVectors(t)
	const study = "[data]\nfile = 'spread_1982_2020.csv'\n[[model]]\np = 1\nM = 1\n"
	u.local("s", study)
	u.aggregate("s").says("never comes within 792 standard deviations", `likelihood = "exact"`)
	u.local("exact", study+"likelihood = 'exact'\n")
	u.aggregate("exact").lacks("never comes")
}

func TestTheScalePenaltySaysWhatItCosts(t *testing.T) {
	u, out := ranStudy(t, "penalty_narrow_regime")
	out.says("inflates the variance of a narrow regime")
	u.aggregate("run", "--model", "plain", "--table", "estimates").lacks("inflates the variance")
	variance := u.parameter("sigma2_2", "--model", "penalised", "--relabel")
	u.near("relative bias", variance.number("relative_bias"), 0.22, 0.01)
	u.near("coverage", variance.number("coverage"), 0.745, 0.01)
}

func TestABootstrapCountsTheDrawsThatItDrops(t *testing.T) {
	u, out := ranStudy(t, "dropped_draws")
	out.says("dropped 58 of its 199 draws", "That is 29%", "not reliable")
	row := u.table("run", "tests")[1]
	u.near("draws", row.number("draws")+row.number("draws_dropped"), 199, 0)
}

func TestATestOfRegimesThatRarelySwitchSaysThatItFails(t *testing.T) {
	u, out := ranStudy(t, "rare_switching")
	out.says("of its 300 draws", "have a thin regime", "far from pivotal", "do not stand for those of the ordinary bootstrap")
	thin := u.table("run", "optimiser")[0].number("thin_regime")
	u.aggregate("run", "--exclude", "thin_regime").says("Leaving those fits out need not correct it")
	for _, row := range u.table("run", "tests", "--exclude", "thin_regime") {
		u.near("thin fits", row.number("n_thin_regime"), thin, 0)
		u.near("left out", row.number("n_excluded"), thin, row.number("n_undefined"))
	}

	u.local("few", strings.NewReplacer(`"warp"`, "19", "= 300", "= 10").Replace(strings.Replace(u.read("rare_switching.toml"), `name = "warp"`, `name = "few"`, 1)))
	u.aggregate("few").says("with too few draws to reject")

	// Regimes that often switch draw no caution.
	u.local("often", strings.NewReplacer("mean = 6", "mean = 2.5", "= 300", "= 100").Replace(u.read("rare_switching.toml")))
	u.aggregate("often").lacks("not reliable", "chance cluster", "pivotal")
}

func TestAveragesSayWhatTheyRestOn(t *testing.T) {
	newUser(t).needsPackages("python3", "numpy")
	u, _ := ranStudy(t, "unbalanced")
	u.aggregate("run", "--table", "by_n").says("over different sets of points")
	u.aggregate("run", "--table", "points").lacks("averages")
	u.aggregate("run", "--table", "by_model").says("leave out 1 point at which some model has no figure").lacks("different sets")
	common := u.table("run", "by_model")
	u.near("the same estimator", common[0].number("value"), common[1].number("value"), 0)
	u.write("unbalanced.toml", strings.Replace(u.read("unbalanced.toml"), "common = true", "", 1))
	u.mcrun("unbalanced.toml", "--local", "--out", "run")
	u.aggregate("run", "--table", "by_model").says("over different sets of points")
}

func TestSizesAndPowersAreAveragedApart(t *testing.T) {
	u, out := ranStudy(t, "large_size_and_power")
	out.says("size power", "100.0").lacks("different sets", "mix sizes")
	u.local("s", u.read("large_size_and_power.toml")+"[[table]]\nmeasures = ['rejection_rate']\nmargins = ['b', 's', 'm', 'sample_size']\n")
	u.aggregate("s").says("mix sizes with powers")
}

func TestTheExponentialOfAPointIsNoMean(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	y := "y\n"
	for i := range 80 {
		y += fmt.Sprintln(2 + math.Sin(float64(i*i)))
	}
	u.write("y.csv", y)
	u.write("last.py", "def predict_ahead(condition, data): return [data[-1]]\n")
	const study = "[data]\nfile = 'y.csv'\ntransform = 'log'\nin_sample = 60\n[[model]]\nfamily = 'rw'\n[[model]]\nscript = 'last.py'\n[forecast]\nhorizons = [1]\n"
	u.local("median", study)
	u.near("the same median", u.table("median", "losses")[1].number("relative_mse"), 1, 1e-9)
	u.local("mean", study+"point = 'mean'\n")
	u.aggregate("mean").says("the exponential of a point forecast of the logarithm is no mean")
	if losses := u.table("mean", "losses"); losses[0]["mse"] == "" || losses[1]["mse"] != "" || losses[1]["qlike"] != "" {
		t.Error(losses)
	}
}

// By symmetry an outcome exceeds the median forecast with probability one half, so the null is true.
func TestThePooledBacktestHasItsSize(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	const studies = 500
	study := "replications = 20\nsample_sizes = [100]\n[[model]]\nfamily = 'ar'\np = 1\n[forecast]\nhorizons = [1]\nlevels = [0.5]\norigins = 100\n"
	for i := range studies {
		study += fmt.Sprintf("[[process]]\nname = 'copy%d'\nregimes = [{ mean = 0, phi = [0.5], sigma2 = 1, nu = inf }]\n", i)
	}
	u.local("s", study)
	rejected := 0.0
	for _, row := range u.table("s", "backtests") {
		if row["sides"] == "upper" && row.number("kupiec_p") <= 0.05 {
			rejected++
		}
	}
	t.Logf("%v of %d reject", rejected, studies)
	u.near("size", rejected/studies, 0.055, 0.025)
}

func TestAnOutputNeverReplacesAnInputWithoutABackup(t *testing.T) {
	u := newUser(t)
	u.write("design.csv", "phi\n0.3\n0.6\n")
	u.local("s", "replications = 5\nsample_sizes = [50]\n[[process]]\nconditions = 'design.csv'\n"+
		"regimes = [{ phi0 = 0, phi = ['phi'], sigma2 = 1, nu = inf }]\n[[model]]\nfamily = 'ar'\np = 1\n")
	for _, input := range []string{"design.csv", "s.toml", "s/study.toml"} {
		before := u.read(input)
		u.aggregate("s", "--format", "toml", "-o", input).says("backup")
		if u.read(input+".bak") != before {
			t.Errorf("%s is lost", input)
		}
	}
}

func TestCountsReachPythonAsIntegers(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("c.csv", "\"k\"\n50\n1e+05\n")
	u.write("s.py", "import random\ndef generate(condition): return random.random()\n"+
		"def analyse(condition, data): return {'x': data, 'right': [type(condition[k]) for k in ('k', 'n', 'draws', 'mu')] == [int, int, int, float]}\n")
	u.local("s", own(3, "s.py", "conditions = 'c.csv'\nvary = { n = [50, 1e2] }\nparameters = { draws = 1e3, mu = 1.0 }"))
	for _, row := range u.table("s", "estimates", "--parameter", "right") {
		u.near(row["process"], row.number("mean"), 1, 0)
	}
}
