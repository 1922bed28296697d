//go:build unix

package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/stmar"
)

var arScripts = map[string]string{
	"ar.R": `predict_ahead <- function(condition, data) {
  y <- data[1:condition$in_sample]
  fit <- lm(y[-1] ~ head(y, -1))
  n <- if (condition$simulate) condition$paths else 1
  paths <- Reduce(function(y, h) coef(fit)[1] + coef(fit)[2] * y + condition$simulate * rnorm(n, 0, sigma(fit)), 1:condition$horizon, tail(data, 1), accumulate = TRUE)[-1]
  if (condition$simulate) do.call(cbind, paths) else unlist(paths)
}`,
	"ar.py": `import random, statistics
def predict_ahead(condition, data):
    y = [float(v) for v in data[:condition["in_sample"]]]
    slope, intercept = statistics.linear_regression(y[:-1], y[1:])
    sigma = (sum((b - intercept - slope * a) ** 2 for a, b in zip(y, y[1:])) / (len(y) - 3)) ** 0.5
    def path():
        values = [data[-1]]
        for _ in range(condition["horizon"]):
            values.append(intercept + slope * values[-1] + condition["simulate"] * random.gauss(0, sigma))
        return values[1:]
    return [path() for _ in range(condition["paths"])] if condition["simulate"] else path()
`,
}

func (u *user) writeSeries(y []float64) {
	u.write("y.csv", "y\n"+strings.Join(lists.Map(y, func(v float64) string { return fmt.Sprint(v) }), "\n")+"\n")
}

func mixtureSeries(n int) []float64 {
	m := testkit.Must(stmar.New(stmar.Regime{Alpha: 0.6, Phi0: -0.5, Phi: []float64{0.7}, Sigma2: 0.35, Nu: 5}, stmar.Regime{Alpha: 0.4, Phi0: 0.7, Phi: []float64{0.3}, Sigma2: 0.2, Nu: 6}))
	return m.Simulate(rand.New(rand.NewPCG(3, 4)), n)
}

func TestAScriptForecastsLikeOurOwnModel(t *testing.T) {
	for name, source := range arScripts {
		for _, scheme := range []string{"", "scheme = 'rolling'\nrefit_every = 7\n", "scheme = 'expanding'\n"} {
			t.Run(name+" "+strings.Split(scheme, "\n")[0], func(t *testing.T) {
				u, y := newUser(t), mixtureSeries(130)
				u.needsToRun(name)
				u.write(name, source)
				u.writeSeries(y)
				u.write("s.toml", "[data]\nfile = 'y.csv'\nin_sample = 100\n[[model]]\nfamily = 'ar'\np = 1\n[[model]]\nfamily = 'rw'\n[[model]]\nscript = '"+name+
					"'\nvary = { simulate = [false, true] }\n[forecast]\npaths = 3000\nhorizons = [1, 3]\nlevels = [0.9]\nrelative_to = 'ar[simulate=false]'\n"+scheme)
				printed := u.mcrun("s.toml", "--local").says("are points, which have no CRPS", "cumulate = false")
				_, crps, _ := strings.Cut(printed.stdout, "CRPS of the")
				output{u, crps, ""}.says("AR(1)").lacks("Relative", "Diebold") // there is nothing to compare with
				losses := u.table("s.toml", "losses")
				of := func(model, h string) record {
					return u.find(losses, record{"model": model, "horizon": h}, "model", "horizon")
				}
				u.near("point", of("ar[simulate=false]", "1").number("mse"), of("AR(1)", "1").number("mse"), 1e-9)
				u.near("point of a sum", of("ar[simulate=false]", "3").number("mse"), of("AR(1)", "3").number("mse"), 1e-9)
				for _, h := range []string{"1", "3"} {
					for _, loss := range []string{"mse", "crps"} {
						u.near(loss, of("ar[simulate=true]", h).number(loss)/of("AR(1)", h).number(loss), 1, 0.035)
					}
				}
				if point := of("ar[simulate=false]", "1"); point["crps"]+point["log_score"] != "" {
					t.Error(point)
				}
				steps := 0.0
				for i := 100; i < 130; i++ {
					steps += (y[i] - y[i-1]) * (y[i] - y[i-1]) / 30
				}
				u.near("random walk", of("RW", "1").number("mse"), steps, 1e-9)

				y[115] += 5
				u.writeSeries(y)
				u.mcrun("s.toml", "--local", "--out", "changed")
				before := u.table("runs/s", "origins")
				for i, r := range u.table("changed", "origins") {
					if same := r["median"]+r["low"]+r["high"] == before[i]["median"]+before[i]["low"]+before[i]["high"]; r.number("origin") <= 116 && same != (r.number("origin") <= 115) {
						t.Fatal(r, before[i])
					}
				}
			})
		}
	}
}

// The first windows hold two values in turn, from which no AR(2) can be estimated.
func TestLogScoresDifferOnTheForecastsThatBothModelsHave(t *testing.T) {
	u, y := newUser(t), mixtureSeries(140)
	for i := range 70 {
		y[i] = float64(i%2) * 4
	}
	u.writeSeries(y)
	u.write("s.toml", "[data]\nfile = 'y.csv'\nin_sample = 40\n[[model]]\nfamily = 'rw'\n[[model]]\nfamily = 'ar'\np = 2\n[forecast]\nscheme = 'rolling'\npaths = 200\nhorizons = [1]\n")
	printed := u.mcrun("s.toml", "--local").says("Some fits failed")
	_, scores, _ := strings.Cut(printed.stdout, "Log score of")
	row := regexp.MustCompile(`(?m)^AR\(2\) +\S+ †? +(\S+)`).FindStringSubmatch(scores)
	if row == nil {
		t.Fatal(scores)
	}
	common := u.table("s.toml", "losses", "--common")
	u.near("difference", record{"printed": row[1]}.number("printed"), common[1].number("log_score")-common[0].number("log_score"), 0.0006)
}

func TestScriptsForecastInSimulations(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("true.R", "predict_ahead <- function(condition, data) {\n if (condition$replication == 20) stop('no luck')\n rnorm(condition$paths, condition$b * tail(data, 1))\n}\n")
	u.write("plain.R", "analyse <- function(condition, data) c(m = mean(data))\n")
	study := header(200, 50, "50") + "[[process]]\nvary = { b = [0.5] }\nregimes = [{ phi0 = 0, phi = ['b'], sigma2 = 1, nu = inf }]\n[[model]]\nscript = 'true.R'\n%s" +
		"[forecast]\npaths = 500\nhorizons = [1]\nlevels = [0.8]\norigins = 5\n%s"
	u.write("s.toml", fmt.Sprintf(study, "", ""))
	u.mcrun("s.toml", "--local").says("failed at 5 origins", "true.R:2: no luck")
	u.near("CRPS of a standard normal", u.table("s.toml", "losses")[0].number("crps"), 1/math.Sqrt(math.Pi), 0.04)
	u.near("coverage", u.table("s.toml", "intervals")[0].number("coverage"), 0.8, 0.04)
	u.aggregate("s.toml", "--format", "html").says("Kupiec")

	others := "[[model]]\nfamily = 'rw'\n[[model]]\nscript = 'plain.R'\n"
	u.write("s.toml", fmt.Sprintf(study, others, ""))
	u.mcrun("s.toml", "--local").says("make no forecasts: plain", "“plain” makes no forecasts")
	u.near("a random walk's MSE is 2/(1 + b)", u.table("s.toml", "losses")[1].number("mse"), 4.0/3, 0.2)
	u.near("shared origins", u.table("s.toml", "losses", "--common")[1].number("n"), 995, 0)
	u.aggregate("s.toml", "--table", "messages").says("no luck")
	u.run(2, "mcrun", "replay", "s.toml", "--model", "true").says("only forecasts")
	u.aggregate("s.toml", "--format", "html")
	u.write("s.toml", fmt.Sprintf(study, others, "relative_to = 'plain'\n"))
	u.run(2, "mcrun", "s.toml").says("plain makes no forecasts", "predict_ahead(condition, data)")

	u.write("s.toml", strings.Replace(fmt.Sprintf(study, "", ""), "[1]", "[2]", 1))
	u.run(1, "mcrun", "s.toml", "--local", "--out", "wrong").says("returned 500 numbers", "a path in each row and 2 columns")
}

// mixtureLaw is StMAR(1,2) from its definition, with θ = (φ₀, φ₁, σ², ν) of each regime, and α₁.
// It returns the first regime's weight after x, and the density of the next value.
func mixtureLaw(theta []float64, x float64) (float64, func(y float64) float64) {
	var weights [2]float64
	var laws [2]distuv.StudentsT
	for m := range 2 {
		c, phi, sigma2, nu := theta[4*m], theta[4*m+1], theta[4*m+2], theta[4*m+3]
		mean, variance := c/(1-phi), sigma2/(1-phi*phi)
		weights[m] = math.Abs(float64(m)-theta[8]) * distuv.StudentsT{Mu: mean, Sigma: math.Sqrt(variance * (nu - 2) / nu), Nu: nu}.Prob(x)
		laws[m] = distuv.StudentsT{Mu: c + phi*x, Sigma: math.Sqrt(sigma2 * (nu - 2 + (x-mean)*(x-mean)/variance) / (nu + 1)), Nu: nu + 1}
	}
	w := weights[0] / (weights[0] + weights[1])
	return w, func(y float64) float64 { return w*laws[0].Prob(y) + (1-w)*laws[1].Prob(y) }
}

func TestScoresWeightsAndSandwichesFollowTheirDefinitions(t *testing.T) {
	u, y := newUser(t), mixtureSeries(1020)
	u.writeSeries(y)
	u.write("s.toml", "[data]\nfile = 'y.csv'\nin_sample = 1000\n[estimation]\npopulations = 20\nstd_errors = 'sandwich'\n[[model]]\nname = 'm'\np = 1\nM = 2\n"+
		"[[test]]\nmodel = 'm'\nrestrictions = ['phi_1_1 = 0.6']\n[forecast]\nhorizons = [1, 2]\npoint = 'mean'\n")
	u.mcrun("s.toml", "--local").says("use the sandwich estimator", "MSE of the mean forecasts")
	fit := u.table("s.toml", "estimates")
	estimates := lists.Map(strings.Fields("phi_1_0 phi_1_1 sigma2_1 nu_1 phi_2_0 phi_2_1 sigma2_2 nu_2 alpha_1"), func(name string) record {
		return u.find(fit, record{"parameter": name}, "parameter")
	})
	theta := lists.Map(estimates, func(r record) float64 { return r.number("estimate") })
	logLik := func(from, to int) func([]float64) float64 {
		return func(theta []float64) (total float64) {
			for i := from; i < to; i++ {
				_, density := mixtureLaw(theta, y[i-1])
				total += math.Log(density(y[i]))
			}
			return total
		}
	}
	expect := func(after float64, of func(y float64) float64) float64 {
		_, density := mixtureLaw(theta, after)
		return quad.Fixed(func(y float64) float64 { return of(y) * density(y) }, -40, 40, 2000, nil, 0)
	}
	losses, squares := u.table("s.toml", "losses")[0], 0.0
	u.near("log score", losses.number("log_score"), -logLik(1000, 1020)(theta)/20, 1e-9)
	for i := 1000; i < 1020; i++ {
		squares += math.Pow(y[i]-expect(y[i-1], func(y float64) float64 { return y }), 2)
	}
	u.near("MSE of the mean", losses.number("mse"), squares/20, 1e-5)

	weights, weightAfter := u.table("s.toml", "weights"), func(x float64) float64 {
		w, _ := mixtureLaw(theta, x)
		return w
	}
	u.near("next weight", weights[0].number("mean"), weightAfter(y[999]), 1e-9)
	u.near("its interval", weights[0].number("high"), weights[0].number("low"), 0)
	u.near("the weight after it", weights[2].number("mean"), expect(y[999], weightAfter), 0.008)

	var hessian, outer mat.SymDense
	var inverse, sandwich mat.Dense
	// Derivatives are taken in units of the stated errors, so the sandwich should have ones on its diagonal.
	inUnits := func(f func([]float64) float64) func([]float64) float64 {
		return func(x []float64) float64 {
			moved := slices.Clone(theta)
			for i, r := range estimates {
				moved[i] += x[i] * r.number("std_error")
			}
			return f(moved)
		}
	}
	origin := make([]float64, len(theta))
	fd.Hessian(&hessian, inUnits(logLik(1, 1000)), origin, &fd.Settings{Formula: fd.Central, Step: 5e-4})
	outer.ReuseAsSym(len(theta))
	for i := 1; i < 1000; i++ {
		outer.SymRankOne(&outer, 1, mat.NewVecDense(len(theta), fd.Gradient(nil, inUnits(logLik(i, i+1)), origin, &fd.Settings{Formula: fd.Central, Step: 1e-4})))
	}
	u.check(inverse.Inverse(&hessian))
	sandwich.Product(&inverse, &outer, &inverse)
	for i, r := range estimates {
		u.near(r["parameter"], math.Sqrt(sandwich.At(i, i)), 1, 2e-3)
	}
	u.near("Wald", u.table("s.toml", "tests")[0].number("value")/math.Pow((theta[1]-0.6)/estimates[1].number("std_error"), 2), 1, 1e-9)
}

func TestSandwichIntervalsCoverUnderGARCH(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needs("python3")
	u.write("garch.py", `import random
def generate(condition):
    y, error, variance, path = 0.0, 0.0, 1.0, []
    for _ in range(condition["n"] + 200):
        variance = 0.15 + 0.25 * error**2 + 0.6 * variance
        error = variance**0.5 * random.gauss(0, 1)
        y = 0.3 * y + error
        path.append(y)
    return path[200:]
`)
	study := header(1000, 250, "2000") + "[[process]]\nscript = 'garch.py'\ntruth = { phi_1_1 = 0.3 }\n[[model]]\np = 1\nM = 1\ngaussian = 1\n[[model]]\nfamily = 'ar'\np = 1\n" +
		"[[model]]\np = 1\nM = 1\ngaussian = 1\nstd_errors = 'hessian'\n[estimation]\nstd_errors = 'sandwich'\n"
	u.local("s", study)
	rows := u.table("s", "estimates", "--parameter", "phi_1_1")
	t.Log(lists.Map(rows, func(r record) string { return r["model"] + " " + r["coverage"] }))
	u.near("sandwich", rows[0].number("coverage"), 0.945, 0.025)
	u.near("White's errors are the same", rows[1].number("model_se"), rows[0].number("model_se"), 1e-6)
	if rows[2].number("coverage") > 0.88 {
		t.Error(rows[2])
	}
}

func TestAModelWithoutAMeanSaysSo(t *testing.T) {
	u := newUser(t)
	u.writeSeries(lists.Map(mixtureSeries(220), math.Exp))
	u.write("s.toml", "[data]\nfile = 'y.csv'\ntransform = 'log'\nin_sample = 200\n[[model]]\nfamily = 'rw'\n[[model]]\np = 1\nM = 1\n[forecast]\npaths = 2000\nhorizons = [1, 2]\npoint = 'mean'\n")
	u.mcrun("s.toml").says("sum of the next h values", "cumulate = false")
	u.mcrun("s.toml", "--local").says("no mean forecast for StMAR(1,1)")
	if r := u.table("s.toml", "losses"); r[0]["qlike"] == "" || r[2]["qlike"] != "" || r[2]["crps"] == "" {
		t.Error(r)
	}
	u.aggregate("s.toml", "--format", "html")
}
