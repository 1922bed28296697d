package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/lists"
)

const (
	oneRegime = "[[process]]\nname = 'one'\nregimes = [{ phi0 = -1.5, phi = [0.6], sigma2 = 0.35, nu = 6 }]\n"
	oneAndTwo = "[[model]]\nname = 'one'\np = 1\nM = 1\n[[model]]\nname = 'two'\np = 1\nM = 2\n"
)

func regimesTest(name, bootstrap string) string {
	return fmt.Sprintf("[[test]]\nname = '%s'\nnull = 'one'\nalternative = 'two'\nbootstrap = %s\n", name, bootstrap)
}

func TestBootstrapsHaveTheirSizeAndPower(t *testing.T) {
	fullSize(t)
	needVectors(t)
	u := newUser(t)
	u.local("size", header(400, 50, "300")+oneRegime+oneAndTwo+regimesTest("regimes", "'warp'")+
		"[[test]]\nmodel = 'one'\nresidual_lags = 3\nbootstrap = 'warp'\n[[test]]\nmodel = 'one'\nrestrictions = 'phi_1_1 = 0.6'\nbootstrap = 19\n")
	rows := lists.Filter(u.table("size", "tests", "--test-levels", "0.1"), func(r record) bool { return strings.HasSuffix(r["statistic"], "_bootstrap") })
	u.near("statistics", float64(len(rows)), 5, 0)
	for _, r := range rows {
		if u.near(r["statistic"], r.number("rejection_rate"), 0.1, 3*r.number("rejection_rate_mcse")); r["null_holds"] != "true" || r["n"] != "400" || r["df"] != "" {
			t.Error(r)
		}
	}
	u.aggregate("size").says("warp-speed", "makes 19 draws", "reject too often", "never reject at 1%")
	if enough := u.aggregate("size", "--test-levels", "0.05").stdout; strings.Contains(enough, "never") {
		t.Errorf("19 draws can reject at 5%%:\n%s", enough)
	}
	u.compiles("size/tables.tex")
	u.local("power", header(60, 50, "1000")+process12+oneAndTwo+regimesTest("regimes", "'warp'"))
	if power := u.table("power", "tests", "--test-levels", "0.05"); len(power) != 1 || power[0].number("rejection_rate") < 0.9 || power[0]["null_holds"] != "false" {
		t.Error(power)
	}
}

func observedBootstrap(u *user, draws string) string {
	u.write("y.csv", u.repoFile("examples/observed.csv"))
	return "name = 's'\nbatch_size = 30\n[data]\nfile = 'y.csv'\ntransform = 'log'\nin_sample = 200\n[estimation]\npopulations = 5\n" + oneAndTwo +
		"[[model]]\nname = 'lags'\nlags = [1, 3]\nM = 1\n" + regimesTest("regimes", draws) +
		"[[test]]\nnull = 'one'\nalternative = 'lags'\nbootstrap = " + draws + "\n"
}

func TestMoreDrawsComputeOnlyTheNewOnes(t *testing.T) {
	u := newUser(t)
	u.local("grown", observedBootstrap(u, "199"))
	u.write("grown.toml", observedBootstrap(u, "399"))
	u.mcrun("grown.toml", "--local", "--out", "grown").says("Computed 400 results", "has 399 draws", "Critical value")
	u.local("whole", observedBootstrap(u, "399"))
	u.same("399", u.aggregate("grown", "--format", "json").stdout, u.aggregate("whole", "--format", "json").stdout)
	for _, r := range u.table("whole", "tests") {
		if r["statistic"] != "lr_bootstrap" || (r.number("p_value") <= 0.05) != (r.number("value") > r.number("critical_5")) {
			t.Error(r)
		}
	}
	u.aggregate("whole", "--format", "html").says("The bootstrap distribution of", "Root 1,3")
}

func TestEqualCoefficientsInTheSpread(t *testing.T) {
	u, model := dataUser(t, "spread_1982_2020.csv"), "p = 4\nM = 2\ngaussian = 1\n"
	u.local("s", "[data]\nfile = 'spread_1982_2020.csv'\n[[model]]\nname = 'full'\n"+model+"[[model]]\nname = 'common'\ncommon_ar = true\n"+model+
		"[[test]]\nnull = 'common'\nalternative = 'full'\n[[test]]\nmodel = 'full'\n"+
		"restrictions = ['phi_1_1 = phi_2_1', 'phi_1_2 = phi_2_2', 'phi_1_3 = phi_2_3', 'phi_1_4 = phi_2_4']\n")
	rows := u.table("s", "tests")
	u.near("from common_ar", rows[1].number("value"), 4.628, 0.001)
	u.near("from restrictions", rows[2].number("value"), rows[1].number("value"), 1e-9)
}

func TestConstraintsServeEveryPurpose(t *testing.T) {
	u := newUser(t)
	u.local("run", header(40, 40, "1500")+"[[process]]\nregimes = [{ mean = 1, phi = [0.4, 0.2, -0.1], sigma2 = 1, nu = 6 }]\n"+
		"[[model]]\nname = 'tied'\nM = 1\nconstraints = [[2, 0], [1, 0], [0, 1]]\n[[model]]\nname = 'free'\np = 3\nM = 1\n[[test]]\nnull = 'tied'\nalternative = 'free'\n")
	psi := u.parameter("psi_1_1")
	u.near("truth", psi.number("truth"), 0.2, 1e-12)
	u.near("bias", psi.number("bias"), 0, 4*psi.number("bias_mcse"))
	u.near("se_ratio", psi.number("se_ratio"), 1, 0.35)
	if r := u.table("run", "tests")[0]; r["df"] != "1" || r["null_holds"] != "true" || r.number("rejection_rate") > 0.3 {
		t.Error(r)
	}
	// With one Gaussian regime, the constraint har is the regression.
	u.local("har", smallObserved(u)+"[[model]]\nname = 'mixture'\nhar = true\nM = 1\ngaussian = 1\n")
	estimates, losses := u.table("har", "estimates"), u.table("har", "losses")
	at := func(rows []record, model, column, value, wanted string) float64 {
		return u.find(rows, record{"model": model, column: value}, "model", column).number(wanted)
	}
	u.near("weekly slope", at(estimates, "mixture", "parameter", "psi_1_2", "estimate"), at(estimates, "HAR", "parameter", "phi_1_w", "estimate"), 1e-5)
	u.near("QLIKE", at(losses, "mixture", "horizon", "5", "qlike")/at(losses, "HAR", "horizon", "5", "qlike"), 1, 0.01)
}
