package e2e

import (
	"math"
	"strings"
	"testing"
)

func TestSizeAndPower(t *testing.T) {
	fullSize(t)
	needVectors(t)
	u := newUser(t)
	u.mcrun("init", "tests")
	u.mcrun("tests.toml", "--local").says("Rejection rates of the test “second lag”", "Each figure rests on 1,000 replications").lacks("flagged")
	rows := u.table("runs/tests", "tests")
	for _, statistic := range []string{"lr", "wald"} {
		rate := func(process string) float64 {
			return u.find(rows, record{"process": process, "statistic": statistic, "level": "0.05", "n": "1000", "sample_size": "5000"},
				"process", "statistic", "level", "n", "sample_size").number("rejection_rate")
		}
		if t.Log(statistic, "size", rate("null true"), "power", rate("null false")); rate("null true") < 0.03 || rate("null true") > 0.075 || rate("null false") <= 0.9 {
			t.Fail()
		}
	}
	// Whatever ends below its null is flagged.
	fits, record := logLiks(u.records(u.export("runs/tests"))), u.table("runs/tests", "optimiser", "--model", "full", "--model", "short")
	for i, process := range []string{"null true", "null false"} {
		u.near("below the null", float64(countBelow(fits[process+" 5000 full"], fits[process+" 5000 short"])), record[2*i+1].number("below_nested"), 0)
	}
}

func TestBICFindsThePapersModel(t *testing.T) {
	fullSize(t)
	needVectors(t)
	u := newUser(t)
	u.mcrun("init", "selection")
	u.mcrun("selection.toml", "--local").says("How often each criterion picks", "only its implied moments have a true value")
	rows, total := u.table("runs/selection", "selection", "--sample-size", "2500"), 0.0
	for _, r := range rows {
		total += r.number("share")
	}
	u.near("sum of the shares", total, 3, 1e-12)
	got := u.find(rows, record{"criterion": "bic", "model": "StMAR(1,2)", "n": "100"}, "criterion", "model", "n")
	if t.Log(got); got.number("share") < 0.9 {
		t.Fail()
	}
	for _, r := range u.table("runs/selection", "estimates") {
		implied := r["parameter"] == "mean" || r["parameter"] == "variance" || r["parameter"] == "acf_1"
		if (r["truth"] != "") != (implied || r["model"] == "StMAR(1,2)") || (r["bias"] == "") != (r["truth"] == "") {
			t.Errorf("%v", r)
		}
	}
}

const (
	fullModel   = "[[model]]\np = 1\nM = 2\n"
	commonModel = "[[model]]\nname = 'common'\np = 1\nM = 2\ncommon_ar = true\n"
	commonTest  = "[[test]]\nname = 'same AR'\nnull = 'common'\nalternative = 'StMAR(1,2)'\n"
)

func TestAddingAModelOrATestChangesNothingStored(t *testing.T) {
	u := newUser(t)
	study, stored := header(10, 4, "300")+process12+fullModel, map[string]string{}
	for _, added := range []string{"", commonModel, commonTest, "[[model]]\np = 3\nM = 2\ngaussian = 1\norders = [3, 0]\nnu = 5\n"} {
		study += added
		u.write("s.toml", study)
		u.mcrun("s.toml", "--local").says("Computed 10 results")
		u.keepsStored("runs/s", stored)
	}
	u.aggregate("runs/s").says("G-StMAR(3,1,1) orders 3,0 nu inf,5")
	u.same("at once", u.with("MCRUN_KERNEL=portable").local("whole", study), u.export("runs/s"))
	u.same("tests", u.aggregate("whole", "--table", "tests").stdout, u.aggregate("runs/s", "--table", "tests").stdout)
}

func TestANestedModelThatWinsIsFlagged(t *testing.T) {
	u := newUser(t)
	// Two equal regimes stay equal, so the climb ends at the one-regime fit.
	stuck := fullModel + "start = [" + strings.Repeat("{ alpha = 0.5, phi0 = -1, phi = 0.9, sigma2 = 0.3, nu = 5 },", 2) + "]\n"
	u.local("s", header(4, 4, "2000")+process12+stuck+commonModel+commonTest)
	u.aggregate("s").says("4 ended below a nested model").lacks("flagged")
	u.aggregate("s", "--model", "StMAR(1,2)").says("4 ended below a nested model")
}

func TestObservedTestsAndDiagnostics(t *testing.T) {
	u := newUser(t)
	u.local("s", strings.Replace(smallObserved(u), "populations = 6", "populations = 6\nnu_max = 5", 1)+commonModel+commonTest)
	u.aggregate("s").says("Likelihood ratio", "p-value", "nu is on its upper bound in 1 regime, which suggests a Gaussian regime")
	criteria := u.table("s", "criteria")
	gain := u.find(criteria, record{"model": "StMAR(1,2)"}, "model").number("loglik") - u.find(criteria, record{"model": "common"}, "model").number("loglik")
	lr := u.table("s", "tests")[0]
	u.near("LR", lr.number("value"), 2*gain, 1e-9)
	u.near("p-value", lr.number("p_value")/math.Erfc(math.Sqrt(gain)), 1, 1e-9)
	u.aggregate("s", "--format", "html").says("Quantile residuals", "Conditional variance", "along each parameter")
}

func TestRestrictionAndTestMistakes(t *testing.T) {
	u := newUser(t)
	test := func(null string) string {
		return "[[model]]\nname = 'null'\n" + null + "\n[[test]]\nnull = 'null'\nalternative = 'StMAR(1,2)'\n"
	}
	for want, section := range map[string]string{
		"number of regimes has no chi-squared limit": test("p = 1\nM = 1"),
		"(a Gaussian regime) has no chi-squared":     test("p = 1\nM = 2\ngaussian = 1"),
		"not strictly between nu_min and nu_max":     test("p = 1\nM = 2\nnu = 300"),
		"are more than M = 2":                        test("p = 1\nM = 2\ngaussian = 3"),
		"there are 3 orders for 2 regimes":           test("M = 2\norders = [1, 1, 0]"),
		"regime 1 has order 2; use 0 to p = 1":       test("p = 1\norders = [2, 1]"),
		"need the same order":                        test("orders = [1, 0]\ncommon_ar = true"),
		"use a bootstrap":                            test("p = 1\nM = 1"),
		"has 2 columns but rank 1":                   test("M = 2\nconstraints = [[1, 2], [2, 4]]"),
		"needs p of at least 22":                     test("p = 4\nM = 2\nhar = true"),
		"the model estimates no phi_3_1":             "[[test]]\nmodel = 'StMAR(1,2)'\nrestrictions = ['phi_3_1 = 0']",
		"too few for the residual_lags":              "[[test]]\nmodel = 'StMAR(1,2)'\nresidual_lags = 30",
		"give the number of draws":                   test("p = 1\nM = 1") + "bootstrap = true",
		`there is no model "common"`:                 commonTest,
	} {
		u.write("s.toml", header(2, 2, "100")+process12+fullModel+section)
		u.run(2, "mcrun", "s.toml").says(want)
	}
}
