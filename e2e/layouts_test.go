//go:build unix

package e2e

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

const rivalLayouts = `
[labels]
b = '$\varphi_{1,2}$'
white = "White's $t$"
"second lag" = 'ML, $\hat\nu$ estimated'
OLS = 'OLS $\input{x}$ <b> =1'

[[table]]
name = "power"
caption = 'Size and power of three tests of $\varphi_{1,2} = 0$'
measures = ["rejection_rate"]
where = { level = 0.025, statistic = ["lr", "wald", "white"] }
rows = ["b"]
columns = ["test", "statistic"]
digits = 2
notes = "Ours alone."

[[figure]]
name = "curves"
measures = ["rejection_rate"]
where = { level = 0.05 }
x = "b"
lines = ["test", "statistic"]

[[figure]]
name = "map"
kind = "heat"
measures = ["rejection_rate"]
x = "b"
lines = ["level"]
columns = ["test", "statistic"]
`

func TestOurTestsAndARivalShareATableAndAFigure(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("ols.R", `analyse <- function(condition, data) {
  lags <- embed(data, 3)
  x <- resid(lm(lags[, 3] ~ lags[, 2]))
  fit <- lm(lags[, 1] ~ lags[, 2:3])
  list(p_value = list(white = 2 * pnorm(-abs(coef(fit)[3]) * sum(x^2) / sqrt(sum((x * resid(fit))^2)))))
}`)
	study := header(60, 60, "200") + "[[process]]\nvary = { b = [0, 0.2] }\nregimes = [{ phi0 = 0, phi = [0.5, 'b'], sigma2 = 1, nu = 5 }]\n" +
		"[[model]]\nname = 'short'\norders = [1]\np = 2\n[[model]]\nname = 'full'\np = 2\nM = 1\n[[model]]\nname = 'OLS'\nscript = 'ols.R'\n" +
		"[[test]]\nname = 'second lag'\nnull = 'short'\nalternative = 'full'\n"
	u.write("s.toml", study)
	u.mcrun("s.toml", "--local")
	u.write("s.toml", study+rivalLayouts)
	u = u.with("PATH=/nowhere") // nothing runs
	u.aggregate("s.toml").says("tests of φ_1,2 = 0", "White's t LR Wald", "Ours alone.").lacks("has changed", "Monte Carlo")
	theirs, tidy := u.table("s.toml", "power"), u.table("s.toml", "tests", "--test-levels", "0.025")
	u.near("figures", float64(len(theirs)), 6, 0)
	for _, r := range theirs {
		r["factor_b"] = r["b"]
		want := u.find(tidy, r, "factor_b", "statistic")
		u.near("rate", r.number("value"), want.number("rejection_rate"), 0)
		u.near("error", r.number("mcse"), want.number("rejection_rate_mcse"), 0)
	}
	u.aggregate("s.toml", "--write", "paper")
	if files := u.files("paper"); !slices.Equal(files, []string{"paper/captions.txt", "paper/curves.pdf", "paper/map.pdf", "paper/power.tex"}) {
		t.Error(files)
	}
	output{u, u.read("paper/power.tex"), ""}.says(`$\varphi_{1,2}$`, `$\hat{\nu}$`, `\label{tab:s-power}`, `\textbackslash{}input`).lacks(`\input{x}`)
	u.aggregate("s.toml", "--format", "html").says(`href="#figure-curves"`, "&lt;b&gt;").lacks("<b>")

	for remedy, mistake := range map[string][2]string{
		`there is no dimension "bb"; the table tests of this run has: process, sample_size, test`: {`rows = ["b"]`, `rows = ["bb"]`},
		`but there is "rejection_rate". This run has these`:                                       {`["rejection_rate"]`, `["rejection_rates"]`},
		"without the key size_from":                                                               {`["rejection_rate"]`, `["size_adjusted_rate"]`},
		`statistic is never "whit"; did you mean "white"?`:                                        {`"white"]`, `"whit"]`},
		"test has two places":                                                                     {`rows = ["b"]`, `rows = ["test"]`},
		"cannot name a file":                                                                      {`"power"`, `"../power"`},
	} {
		u.write("s.toml", study+strings.Replace(rivalLayouts, mistake[0], mistake[1], 1))
		u.run(2, "aggregate", "s.toml").says("s.toml:", remedy)
	}
}

// sameAsItsSections pastes a finished study's default report into it.
func (u *user) sameAsItsSections(study string, flags ...string) {
	u.Helper()
	sections := u.aggregate(append([]string{study, "--format", "toml"}, flags...)...).stdout
	want, source := u.aggregate(append([]string{study, "--format", "markdown"}, flags...)...).stdout, u.read(study)
	u.write(study, source+"\n"+sections)
	defer u.write(study, source)
	pivots := regexp.MustCompile(`(?m)^(### .*\n\n)?(\|.*\n)+`)
	got, rest := pivots.FindAllString(u.aggregate(study, "--format", "markdown").stdout, -1), pivots.FindAllString(want, -1)
	if len(got) < strings.Count(sections, "[[table]]") || !strings.Contains(sections, "has no layout") && !slices.Equal(got, rest) {
		u.Errorf("%s: the sections give\n%s\nin place of\n%s", study, got, rest)
	}
	for _, pivot := range got {
		if !slices.Contains(rest, pivot) {
			u.Errorf("%s: the default report lacks\n%s", study, pivot)
		}
	}
	u.aggregate(study, "--write", "written")
}

// Points and models share their random numbers, while sample sizes do not.
func TestTheErrorOfAnAverageIsItsSpread(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	const studies = 150
	figures := map[string][2][]float64{}
	for seed := range studies {
		u.write("s.toml", fmt.Sprintf("name = 's%d'\nseed = %[1]d\nreplications = 150\nsample_sizes = [40, 60]\n", seed)+
			"[[process]]\nvary = { b = [-0.6, 0, 0.3, 0.8] }\nregimes = [{ phi0 = 0, phi = ['b'], sigma2 = 1, nu = inf }]\n[[model]]\nfamily = 'ar'\np = [1, 2]\n"+
			"[[table]]\nname = 'all'\nmeasures = ['bias', 'rmse', 'median', 'sd']\nwhere = { parameter = 'acf_1' }\ncolumns = ['measure']\naverage = ['b', 'sample_size', 'model']\n")
		u.mcrun("s.toml", "--local")
		for _, r := range u.table("s.toml", "all") {
			own := figures[r["measure"]]
			figures[r["measure"]] = [2][]float64{append(own[0], r.number("value")), append(own[1], r.number("mcse"))}
		}
	}
	u.near("measures", float64(len(figures)), 4, 0)
	for measure, own := range figures {
		ratio := stat.Mean(own[1], nil) / stat.StdDev(own[0], nil)
		t.Logf("%s: stated error over spread %.3f", measure, ratio)
		u.near(measure, ratio, 1, 0.15)
	}
}

func TestAnAverageOfCountsIsTheirLeast(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("s.py", "import random\ndef generate(condition): return random.random()\n"+
		"def analyse(condition, data): return {'estimate': {'mu': data}, 'std_error': 1.0 if condition['replication'] <= condition['k'] else float('nan')}\n")
	u.local("s", "replications = 20\n[[process]]\nscript = 's.py'\nparameters = { mu = 0.5 }\nvary = { k = [7, 3, 12] }\n[[model]]\nscript = 's.py'\n"+
		"[[table]]\nname = 'counts'\nmeasures = ['n_std_errors']\nrows = ['parameter']\naverage = ['k']\n")
	if printed := u.mcrun("s.toml", "--local", "--out", "s").lacks("per cent").stdout; !regexp.MustCompile(`(?m)^\S+ +3$`).MatchString(printed) {
		t.Error(printed)
	}
}

func TestALargeDesignIsReportedByAverages(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", header(20, 20, "[30, 40]")+"[[process]]\nvary = { b = [0, 0.1, 0.2, 0.3, 0.4, 0.5], c = [0, 1, 2], s = [1, 2, 3] }\n"+
		"regimes = [{ phi0 = 'c', phi = ['b'], sigma2 = 's', nu = inf }]\n[[model]]\nfamily = 'ar'\np = 1\n")
	u.mcrun("s.toml", "--local")
	report := u.aggregate("s.toml", "--parameter", "phi_1_1").says("averaged within each level of b, c, s and T", "--table")
	mean := 0.0
	for _, r := range u.table("s.toml", "estimates", "--parameter", "phi_1_1", "--process", "b=0.5") {
		mean += r.number("bias") / 18
	}
	if report.says(fmt.Sprintf("b 0.5 %.3f", mean)); math.Abs(mean) < 0.01 || strings.Count(report.stdout, "\n") > 100 {
		t.Error(mean, report.stdout)
	}
	u.aggregate("s.toml", "--format", "toml").says("nested_loop")
	u.sameAsItsSections("s.toml")
}
