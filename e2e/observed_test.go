package e2e

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/results"
)

// dataUser has a copy of other people's data, which the repository cannot hold.
func dataUser(t *testing.T, names ...string) *user {
	t.Helper()
	u, dir := newUser(t), cmp.Or(os.Getenv("MCRUN_TEST_DATA"), filepath.Join("..", "..", "shared", "data"))
	for _, name := range names {
		content, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Skipf("%s is not ours to distribute; to test with it, name its folder in MCRUN_TEST_DATA", name)
		}
		u.write(name, string(content))
	}
	return u
}

const sp500 = "seed = 2018\n[data]\nfile = 'spx_rk.csv'\ntransform = 'log'\nin_sample = 3597\n"

func TestSP500Estimates(t *testing.T) {
	needVectors(t)
	u := dataUser(t, "spx_rk.csv")
	u.local("s", sp500+"[[model]]\np = [1, 2, 3, 4]\nM = [1, 2, 3]\n")
	criteria, reached := u.table("s", "criteria"), 0
	for _, want := range u.records(u.repoFile("e2e/testdata/sp500_best_loglik.csv")) {
		got := u.find(criteria, want, "model")
		if t.Log(got, want); got.number("loglik") > want.number("loglik")-0.01 && got["status"] == "ok" {
			reached++
		}
	}
	u.near("best maxima reached", float64(reached), 12, 0)
	for model, want := range map[string][4]float64{
		"StMAR(4,1)": {-2854.153, 5722.306, 5737.741, 5765.613}, "StMAR(4,2)": {-2832.665, 5695.330, 5728.406, 5788.131},
	} {
		for i, column := range []string{"loglik", "aic", "hqc", "bic"} {
			u.near(model+" "+column, u.find(criteria, record{"model": model}, "model").number(column), want[i], []float64{0.001, 0.01}[min(i, 1)])
		}
	}
	estimates, worst := u.table("s", "estimates"), 0.0
	for _, want := range u.records(u.repoFile("e2e/testdata/paper_sp500_estimates.csv")) {
		got, what := u.find(estimates, want, "model", "parameter"), want["model"]+" "+want["parameter"]
		switch {
		case want["model"] == "StMAR(4,3)": // the paper's is a lower maximum
		case strings.HasPrefix(want["parameter"], "nu"):
			u.near(what, got.number("estimate"), want.number("estimate"), 0.1)
		default:
			u.near(what, got.number("estimate"), want.number("estimate"), 0.002)
			worst = max(worst, math.Abs(got.number("std_error")/want.number("std_error")-1))
		}
	}
	t.Log("largest relative difference of a standard error:", worst)
	u.near("standard errors", worst, 0, 0.15)
	u.aggregate("s").says("same last 3,593 observations", "Local maxima", "-2820.077")
}

// With 20,000 paths a quantile's level is off by at most 0.35 points (one
// standard deviation), which averages out over some 490 origins.
func TestSP500Forecasts(t *testing.T) {
	fullSize(t)
	needVectors(t)
	u := dataUser(t, "spx_rk.csv")
	u.local("s", strings.NewReplacer("500000", "20000", "= 999", "= 39").Replace(u.repoFile("examples/sp500.toml")))
	regimes := u.table("s", "tests")[0]
	u.near("LR of one regime against two", regimes.number("value"), 42.98, 0.005)
	u.near("its p-value", regimes.number("p_value"), 1.0/40, 0)
	u.near("from the paper's StMAR(4,3)", u.find(u.table("s", "criteria"), record{"model": "StMAR(4,3)"}, "model").number("loglik"), -2820.077, 0.001)
	ours, paper := u.table("s", "intervals"), u.records(u.repoFile("e2e/testdata/paper_interval_coverage.csv"))
	for _, want := range paper {
		got := u.find(ours, want, "model", "horizon", "sides", "level")
		u.near(fmt.Sprint(want), got.number("coverage"), want.number("coverage"), 0.0125)
		u.near("n", got.number("n"), 497-want.number("horizon"), 0)
	}
	u.near("figures", float64(len(paper)), 160, 0)
	losses := u.table("s", "losses", "--relative-to", "HAR")
	for horizon, want := range map[string][2]float64{"1": {0.195, 0.212}, "22": {0.259, 0.316}} {
		got := u.find(losses, record{"model": "StMAR(4,2)", "horizon": horizon}, "model", "horizon")
		u.near("QLIKE", got.number("qlike"), want[0], 0.002)
		u.near("relative QLIKE", got.number("relative_qlike"), want[0]/want[1], 0.01)
	}
}

func TestHardSeries(t *testing.T) {
	needVectors(t)
	u := dataUser(t, "spread_1982_2020.csv", "spread_1953_2020.csv", "oxfordman_wide_head.csv", "spx_rk.csv")
	for name, least := range map[string]float64{"spread_1982_2020": 182.33, "spread_1953_2020": 227.5} {
		u.local(name, "[data]\nfile = '"+name+".csv'\n[[model]]\np = 4\nM = 2\n")
		got := u.table(name, "criteria")[0]
		if t.Log(name, got); !(got.number("loglik") >= least) || got["status"] != "ok" {
			t.Fail()
		}
	}
	u.write("wide.toml", "[data]\nfile = 'oxfordman_wide_head.csv'\ncolumn = 'SPX2.rk'\n[[model]]\np = 1\nM = 1\n")
	u.mcrun("wide.toml", "--local").says("dropped 3 rows")
	read, whole := u.records(u.read("runs/wide/series.csv")), u.records(u.read("spx_rk.csv"))
	u.near("values", float64(len(read)), 54, 0)
	for i, r := range read {
		if u.near(r["date"], r.number("value")/whole[i].number("rk"), 1, 0.01); r["date"] != whole[i]["date"] {
			t.Errorf("row %d is dated %s", i, r["date"])
		}
	}
}

// smallObserved is the example with little effort.
func smallObserved(u *user) string {
	u.write("observed.csv", u.repoFile("examples/observed.csv"))
	return strings.NewReplacer("in_sample = 1300", "in_sample = 1485", "paths = 10000", "paths = 700", "p = [1, 2]", "p = 1").
		Replace(u.repoFile("examples/observed.toml")) + "[estimation]\npopulations = 6\n"
}

func TestObservedExample(t *testing.T) {
	u := newUser(t)
	u.mcrun("init", "rolling")
	u.mcrun("init", "observed")
	u.write("observed.toml", u.read("observed.toml")+"[estimation]\npopulations = 20\n")
	u.mcrun("observed.toml", "--local").says(`Read 1,500 values of column "volatility"`, "Model choice", "HAR", "two-sided", "QLIKE", "200 at h = 1")
	if got := u.find(u.table("runs/observed", "criteria"), record{"model": "StMAR(1,2)"}, "model"); !strings.Contains(got["chosen_by"], "bic") {
		t.Errorf("BIC does not choose the process that made the series: %v", got)
	}
	for _, c := range u.table("runs/observed", "intervals", "--model", "StMAR(1,2)")[:6] {
		u.near("one-step coverage", c.number("coverage"), c.number("level"), 3.5*math.Sqrt(c.number("level")*(1-c.number("level"))/200))
	}
	u.check(os.Remove(u.path("observed.csv")))
	u.mcrun("replay", "runs/observed", "--model", "StMAR(1,2)").says("It matches the stored result")
	u.aggregate("runs/observed", "--format", "html").says("mixing weights", "kernel estimate", "relative to StMAR(1,2)", "step by step")
	u.compiles("runs/observed/tables.tex")
}

func TestForecastsDoNotDependOnHowTheyAreRun(t *testing.T) {
	u := newUser(t)
	study := "name = 'same'\n" + smallObserved(u)
	all := func(u *user, dir, study string) string {
		u.local(dir, study)
		return u.aggregate(dir, "--format", "json").stdout
	}
	want := all(u, "base", study)
	u.same("other shards", all(u, "shards", "batch_size = 4\n"+study), want)
	u.same("portable", all(u.with("MCRUN_KERNEL=portable"), "portable", study), want)
	u.same("without AVX-512", all(u.with("GODEBUG=cpu.avx512f=off"), "avx2", study), want)
	u.check(os.Remove(u.path(unjoin(u, "shards", results.Forecasts, 4, func(row results.Forecast) int { return row.Number })[1])))
	u.aggregate("shards").says("PARTIAL")
	u.same("resumed", all(u, "shards", study), want)
	u.plots("base", 25)

	u.write("observed.csv", strings.Replace(u.read("observed.csv"), "2015-01-06,", "2015-01-06,1", 1))
	u.run(2, "mcrun", "base.toml", "--local", "--out", "base").says("data: file was 1485 values with checksum")
}

func TestForecastFromTheEnd(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", strings.Replace(smallObserved(u), "in_sample = 1485", "", 1))
	u.mcrun("s.toml", "--local").says("Forecasts of the sum of volatility up to each horizon from 2020-10-02", "Median Mean Low High")
	for _, f := range u.table("runs/s", "forecast") {
		if !(0 < f.number("low") && f.number("low") < f.number("median") && f.number("median") < f.number("high")) || f["outcome"] != "" || f["origin"] != "1500" {
			t.Errorf("%v", f)
		}
	}
	u.run(2, "aggregate", "runs/s", "--table", "losses").says("data beyond in_sample")
}

func TestObservedMistakes(t *testing.T) {
	u := newUser(t)
	study := smallObserved(u)
	for want, change := range map[string][2]string{
		`did you mean "volatility"?`:             {`"volatility"`, `"volatilty"`},
		"there is no such file":                  {`"observed.csv"`, `"absent.csv"`},
		"too short for HAR":                      {"= 1485", "= 25"},
		"is outside the series, which runs from": {"= 1485", "= 2030-01-01"},
		"belongs to a study of simulated data":   {"seed = 1", "replications = 5"},
		`there is no model "StMAR(9,2)"`:         {`"StMAR(1,2)"`, `"StMAR(9,2)"`},
		"between 0 and 1, such as 0.95":          {"[0.95,", "[95,"},
	} {
		u.write("s.toml", strings.Replace(study, change[0], change[1], 1))
		u.run(2, "mcrun", "s.toml").says(want)
	}
}
