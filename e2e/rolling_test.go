package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mcrun/mcrun/internal/lists"
)

// rollingStudy has 40 origins, after a window of 200.
func rollingStudy(u *user, scheme string, every int) string {
	u.write("y.csv", strings.Join(strings.SplitAfter(u.repoFile("examples/observed.csv"), "\n")[:241], ""))
	return fmt.Sprintf("name = 's'\n[data]\nfile = 'y.csv'\ntransform = 'log'\nin_sample = 200\n[estimation]\npopulations = 4\n"+
		"[[model]]\nfamily = 'ar'\np = 2\n[[model]]\nfamily = 'har'\n[[model]]\np = 2\nM = 2\n"+
		"[forecast]\nscheme = '%s'\nrefit_every = %d\npaths = 500\nhorizons = [1, 3]\nlevels = 0.9\n", scheme, every)
}

// leastSquares predicts y[at] from means of its lags, each of which is given as a range, fitted on y[from:to].
func leastSquares(u *user, y []float64, from, to, at int, lags [][2]int) float64 {
	row := func(t int) []float64 {
		return append(lists.Map(lags, func(l [2]int) float64 { return stat.Mean(y[t-l[1]:t-l[0]+1], nil) }), 1)
	}
	from += lags[len(lags)-1][1]
	x, beta := mat.NewDense(to-from, len(lags)+1, nil), &mat.VecDense{}
	for t := from; t < to; t++ {
		x.SetRow(t-from, row(t))
	}
	u.check(beta.SolveVec(x, mat.NewVecDense(to-from, y[from:to])))
	return mat.Dot(beta, mat.NewVecDense(len(lags)+1, row(at)))
}

func TestRefitsAgreeWithLeastSquaresOnEachWindow(t *testing.T) {
	u := newUser(t)
	for scheme, every := range map[string]int{"rolling": 1, "expanding": 7} {
		u.local(scheme, rollingStudy(u, scheme, every))
		y, checked := lists.Map(u.records(u.read("y.csv")), func(r record) float64 { return math.Log(r.number("volatility")) }), 0.0
		for _, f := range u.table(scheme, "origins") {
			lags, known := map[string][][2]int{"AR(2)": {{1, 1}, {2, 2}}, "HAR": {{1, 1}, {1, 5}, {1, 22}}}[f["model"]], int(f.number("origin"))
			if to := known - (known-200)%every; lags != nil && f["horizon"] == "1" {
				u.near(fmt.Sprint(scheme, f), math.Log(f.number("median")), leastSquares(u, y, map[string]int{"rolling": to - 200}[scheme], to, known, lags), 1e-9)
				checked++
			}
		}
		u.near("forecasts", checked, 80, 0)
	}
	u.aggregate("expanding", "--format", "html").says("intervals of 7 origins, on an expanding window", "Kupiec", "MCS p", "estimates through time", "is nested with")
	u.compiles("expanding/tables.tex")
}

func TestAnOriginDependsOnlyOnWhatCameBefore(t *testing.T) {
	u := newUser(t)
	study := rollingStudy(u, "rolling", 3)
	u.local("base", study)
	u.local("shards", "batch_size = 7\n"+study, "--workers", "1")
	u.same("other shards", u.aggregate("shards", "--format", "json").stdout, u.aggregate("base", "--format", "json").stdout)

	lines := strings.SplitAfter(u.read("y.csv"), "\n")
	lines[221] = lines[221][:11] + "0.002\n"
	u.write("y.csv", strings.Join(lines, ""))
	u.local("changed", study)
	changed := u.table("changed", "origins")
	for i, f := range u.table("base", "origins") {
		for _, column := range []string{"median", "low", "upper", "lower"} {
			if (f[column] == changed[i][column]) != (f.number("origin") < 221) {
				t.Errorf("%v became %v", f, changed[i])
			}
		}
	}
}

// While the window holds only the constant stretch, there is nothing to estimate.
func TestFailedRefitsAreCounted(t *testing.T) {
	u, series := newUser(t), "y\n"
	for i := range 130 {
		series += fmt.Sprintln(map[bool]float64{true: math.Sin(float64(i * i))}[i < 50 || i >= 115])
	}
	u.write("y.csv", series)
	u.local("s", "[data]\nfile = 'y.csv'\nin_sample = 50\n[[model]]\nfamily = 'ar'\np = 1\n[forecast]\nscheme = 'rolling'\nhorizons = 1\n")
	failed := len(lists.Distinct(lists.Map(lists.Filter(u.table("s", "refits"), func(r record) bool { return r["status"] == "failed" }), func(r record) string { return r["origin"] })))
	if failed < 16 {
		t.Errorf("%d refits failed", failed)
	}
	u.aggregate("s").says(fmt.Sprintf("Of 80 fits of AR(1), %d failed", failed), "80 at h = 1")
}

func TestTheTrueModelCoversInASimulation(t *testing.T) {
	fullSize(t)
	needVectors(t)
	u, study := newUser(t), header(300, 100, "5000")+process12+"[[model]]\nname = 'true'\np = 1\nM = 2\n"
	plain := u.local("plain", study)
	u.same("the fits", u.local("s", study+"[forecast]\norigins = 20\npaths = 4000\nhorizons = [1, 5]\nlevels = [0.95, 0.7]\n"), plain)
	rows := u.table("s", "intervals")
	u.near("rows", float64(len(rows)), 12, 0)
	for _, r := range rows {
		t.Log(r["horizon"], r["sides"], r["level"], r["coverage"], r["coverage_mcse"])
		u.near(fmt.Sprint(r), r.number("coverage"), r.number("level"), 3*r.number("coverage_mcse"))
		u.near("n", r.number("n"), 6000, 0)
	}
}

// An AR(12) estimates 11 more slopes than it needs, which costs about 11/T of the MSE.
func TestEstimationErrorCostsAForecast(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.local("s", header(1000, 500, "150")+"[[process]]\nregimes = [{ mean = 0, phi = [0.5], sigma2 = 1, nu = inf }]\n"+
		"[[model]]\nfamily = 'ar'\np = [1, 12]\n[forecast]\norigins = 10\nhorizons = 1\n")
	r := u.find(u.table("s", "losses"), record{"model": "AR(12)"}, "model")
	u.near("relative MSE", r.number("relative_mse"), 1+11.0/(150-12), 3*r.number("relative_mse_mcse"))
	u.near("its error", r.number("relative_mse_mcse"), 0.007, 0.004)
	u.compiles("s/tables.tex")
}

// The true model's intervals are nearly right. Those of a Gaussian one are too wide in the middle.
func TestBacktestsAreCountedOverReplications(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	needVectors(t)
	u.local("s", header(150, 50, "[3000]")+`
[[process]]
regimes = [{ phi0 = 0, phi = [0.5], sigma2 = 1, nu = 2.5 }]
[[model]]
name = "right"
p = 1
M = 1
[[model]]
name = "wrong"
family = "ar"
p = 1
[forecast]
origins = 250
horizons = [1]
levels = [0.8]
`)
	u.aggregate("s", "--table", "backtests").says("rejection rates at the 5% level")
	rate := func(model string) float64 {
		return u.find(u.table("s", "backtests"), record{"model": model, "sides": "two"}, "model", "sides").number("kupiec_rate")
	}
	u.near("size", rate("right"), 0.06, 0.05)
	u.near("power", rate("wrong"), 1, 0.15)
}
