package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mcrun/mcrun/examples"
	"github.com/mcrun/mcrun/internal/lists"
)

const (
	gridProcess = "[[process]]\nname = 'g'\nvary = { nu = [5, inf], b = [0, 0.3] }\nregimes = [{ mean = 2, phi = [0.5, 'b'], sigma2 = 1, nu = 'nu' }]\n"
	lagTest     = "[[model]]\nname = 'short'\np = 2\norders = [1]\n[[model]]\nname = 'full'\norders = [2]\n[[test]]\nname = 'lag'\nnull = 'short'\nalternative = 'full'\n"
)

func columnOf(rows []record, name string) string {
	return "\n" + strings.Join(lists.Map(rows, func(r record) string { return r[name] }), "\n") + "\n"
}

func TestAPointHasTheBitsOfThePlainProcess(t *testing.T) {
	u, model := newUser(t), "[[model]]\np = 2\nM = 1\n"
	plain := u.records(u.local("plain", header(6, 4, "200")+"[estimation]\nlikelihood = 'exact'\n"+
		"[[process]]\nname = 'g'\nregimes = [{ mean = 2, phi = [0.5, 0.3], sigma2 = 1, nu = 5 }]\n"+model))
	study := header(6, 4, "200") + gridProcess + model + model + "likelihood = 'exact'\n"
	point := lists.Filter(u.records(u.local("grid", study)), func(r record) bool {
		return r["factor_b"] == "0.3" && r["factor_nu"] == "5" && r["model"] == "StMAR(2,1) exact" && r["process"] == "g[b=0.3,nu=5]"
	})
	for _, name := range []string{"estimate", "std_error", "loglik", "truth"} {
		u.same(name, columnOf(point, name), columnOf(plain, name))
	}
	u.write("grid.toml", strings.Replace(study, "0, 0.3", "0, 0.1, 0.3", 1))
	u.mcrun("grid.toml", "--local", "--out", "grid").says("Computed 24 results", "Bias for the process “g”", "RMSE for the process “g”").omits("criterion")
	for filter, points := range map[string]float64{"g": 6, "g[b=0.10]": 2, "nu=inf": 3, "g[b=0,nu=5]": 1} {
		u.near(filter, float64(len(u.table("grid", "optimiser", "--process", filter))), 2*points, 0)
	}
	u.aggregate("grid", "--by", "b", "--parameter", "phi_1_2").says("b = 0 b = 0.1", "b = 0.3").omits("phi_1_1")
	u.aggregate("grid", "--by", "nu", "--format", "latex").says(`$\nu = \infty$`)
	u.run(2, "aggregate", "grid", "--by", "c").says("use one of: model, process, sample_size, b, nu")
	u.run(2, "aggregate", "grid", "--parameter", "sigma").says(`no chosen cell has the parameter "sigma"`)
	u.aggregate("grid", "--export", "all.parquet")
}

func TestSizeAdjustedPowerGoesByThePointWithTheSameOtherFactors(t *testing.T) {
	u := newUser(t)
	u.local("s", header(200, 100, "[60, 120]")+gridProcess+lagTest)
	for _, r := range u.table("s", "tests", "--size-from", "g[b=0]", "--test-levels", "20,5") {
		if size := r["factor_b"] == "0"; r["null_holds"] != fmt.Sprint(size) || size != (r["size_adjusted_rate"] == r["level"]) {
			t.Error(r)
		}
	}
	u.aggregate("s", "--size-from", "g[b=0.3]").says("are not size-adjusted")
	u.run(2, "aggregate", "s", "--size-from", "g").says("fits several points")
	u.aggregate("s", "--size-from", "b=0", "--process", "b=0.3", "--by", "sample_size", "-o", "t.tex")
	u.compiles("t.tex")
}

// Each example runs with little effort, which changes nothing about its layout.
func TestEveryExampleFitsThePage(t *testing.T) {
	little := regexp.MustCompile(`(?m)^(replications|paths|bootstrap) = \d+`)
	for _, name := range examples.Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newUser(t)
			if name == "sp500" {
				u = dataUser(t, "spx_rk.csv")
			}
			if needVectors(t); interpreters[name] != "" {
				u.needs(interpreters[name])
			}
			u.mcrun("init", name)
			study := little.ReplaceAllString(u.read(name+".toml"), "$1 = 12")
			if strings.Contains(study, "[data]") {
				study += "\n[estimation]\npopulations = 4\n"
			}
			u.write(name+".toml", study)
			for limit, out := range map[int]output{80: u.with("COLUMNS=").mcrun(name+".toml", "--local"), 60: u.with("COLUMNS=60").aggregate("runs/" + name)} {
				for line := range strings.Lines(out.stdout) {
					if utf8.RuneCountInString(line) > limit+1 {
						t.Errorf("wider than %d: %s", limit, line)
					}
				}
			}
			u.compiles("runs/" + name + "/tables.tex")
			u.sameAsItsSections(name + ".toml")
		})
	}
}

func TestManyModelsFitThePage(t *testing.T) {
	fullSize(t)
	u := dataUser(t, "spx_rk.csv")
	u.local("s", sp500+"[[model]]\np = [1, 2, 3, 4]\nM = [1, 2, 3]\n[[model]]\nfamily = 'har'\n[estimation]\npopulations = 3\n[forecast]\npaths = 50\n")
	u.compiles("s/tables.tex")
}

func TestCurvesComeAsCSV(t *testing.T) {
	u := newUser(t)
	u.local("s", smallObserved(u))
	rows := u.table("s", "curves", "--model", "StMAR(1,2)")
	total := 0.0
	for _, regime := range []string{"alpha_1", "alpha_2"} {
		total += u.find(rows, record{"curve": "mixing_weight", "parameter": regime, "date": "2015-01-06"}, "curve", "parameter", "date").number("y")
	}
	u.near("sum of the weights", total, 1, 1e-12)
	for _, curve := range []string{"series", "kernel_density", "quantile_residual", "residual_qq", "residual_acf", "loglik", "fan_low"} {
		if !strings.Contains(columnOf(rows, "curve"), "\n"+curve+"\n") {
			t.Errorf("there is no %s", curve)
		}
	}
}
