//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
)

// within allows three Monte Carlo errors.
func (u *user) within(r record, column string, want float64) {
	u.Helper()
	what := fmt.Sprint(r["process"], " ", r["model"], r["test"], " ", r["parameter"], " ", column)
	u.Logf("%s: %.4f ± %.4f against %.4f", what, r.number(column), r.number(column+"_mcse"), want)
	u.near(what, r.number(column), want, 3*r.number(column+"_mcse"))
}

func TestATTestOnUnequalGroups(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needs("Rscript")
	u.write("trial.R", u.repoFile("examples/trial.R"))
	u.local("s", own(3000, "trial.R", "vary = { sizes = [[30, 10]], errors = ['normal'], effect = [0] }\n"+functionsOf("trial.R", "t_test")+"vary = { pooled = [true, false] }"))
	// Integrating the normal tail over the two sample variances gives 0.1543 for the pooled test, and 0.0513 for Welch's.
	for i, want := range []float64{0.1543, 0.0513} {
		u.within(u.table("s", "tests", "--test-levels", "0.05")[i], "rejection_rate", want)
		u.within(u.table("s", "estimates")[i], "coverage", 1-want)
	}
}

func TestASurvivalStudy(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needsPackages("Rscript", "survival")
	u.write("s.R", `library(survival)
generate <- function(condition) {
  treated <- rep(c(FALSE, TRUE), 150)
  event <- rexp(300, exp(condition$log_hr * treated))
  censoring <- rexp(300)
  data.frame(treated, outcome = Surv(pmin(event, censoring), event <= censoring))
}
analyse <- function(condition, data) {
  fit <- coxph(outcome ~ treated, data)
  list(estimate = list(log_hr = coef(fit)), std_error = sqrt(vcov(fit)), censored = 1 - mean(data$outcome[, "status"]))
}`)
	u.local("s", own(500, "s.R", "parameters = { log_hr = -0.5 }"))
	rows := u.table("s", "estimates")
	u.within(rows[0], "bias", 0)
	u.within(rows[0], "coverage", 0.95)
	u.within(rows[1], "mean", (0.5+1/(1+math.Exp(-0.5)))/2)
}

func TestAMissingDataStudy(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needsPackages("python3", "pandas")
	u.write("s.py", `import numpy as np, pandas as pd
def generate(condition, rng):
    x = rng.normal(size=200)
    return pd.DataFrame({"x": x, "y": np.where(x > 0, np.nan, x + rng.normal(size=200))})
def complete_cases(condition, data): return {"mu": data.y.mean()}
def imputation(condition, data):
    seen = data.dropna()
    return {"mu": data.y.fillna(pd.Series(np.polyval(np.polyfit(seen.x, seen.y, 1), data.x))).mean()}
`)
	u.local("s", own(600, "s.py", "truth = { mu = 0 }\n"+functionsOf("s.py", "complete_cases", "imputation")))
	rows := u.table("s", "estimates")
	u.within(rows[0], "bias", -math.Sqrt(2/math.Pi)) // E(x | x < 0)
	u.within(rows[1], "bias", 0)
}

func TestTheExactTIntervalCoversAtFiveObservations(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.R", `generate <- function(condition) rnorm(condition$n, condition$mu)
analyse <- function(condition, data) {
  limits <- t.test(data)$conf.int
  list(estimate = c(mu = mean(data)), std_error = sd(data) / sqrt(5), lower = limits[1], upper = limits[2])
}`)
	u.local("s", own(8000, "s.R", "vary = { n = [5], mu = [1] }"))
	r := u.table("s", "estimates")[0]
	u.within(r, "coverage", 0.95)
	u.within(r, "ci_length", 2*2.776445*0.939986/math.Sqrt(5)) // 2 t E(s) / √n
}

func TestALassoWithMoreColumnsThanRows(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needsPackages("Rscript", "glmnet")
	// The first two columns are orthogonal to all others, so their lasso estimates are soft thresholds, with the bias ∓λ.
	u.write("s.R", `library(glmnet)
generate <- function(condition) {
  basis <- qr.Q(qr(matrix(rnorm(900), 30))) * sqrt(30)
  x <- cbind(basis[, 1:2], basis[, -(1:2)] %*% matrix(rnorm(28 * 98), 28) / sqrt(28))
  list(x = x, y = x[, 1:2] %*% condition$beta + rnorm(30))
}
analyse <- function(condition, data) {
  beta <- coef(glmnet(data$x, data$y, lambda = condition$lambda, intercept = FALSE, standardize = FALSE))[-1]
  list(beta = beta[1:2], selected = sum(beta != 0))
}`)
	u.local("s", own(300, "s.R", "parameters = { beta = [3, -2] }\n[[model]]\nscript = 's.R'\nparameters = { lambda = 0.4 }"))
	rows := u.table("s", "estimates")
	u.within(rows[0], "bias", -0.4)
	u.within(rows[1], "bias", 0.4)
	u.within(rows[0], "sd", 1/math.Sqrt(30))
}

// BenchmarkScripts sets the CPU time of mcrun and its workers against that of a plain loop in R.
func BenchmarkScripts(b *testing.B) {
	const functions = `generate <- function(condition) { x <- rnorm(100); list2DF(list(x = x, y = 1 + 0.5 * x + rnorm(100))) }
sums <- function(condition, d) { x <- d$x - mean(d$x); b <- sum(x * d$y) / sum(x^2); list(estimate = c(b = b), std_error = c(b = sd(d$y - b * x) / sqrt(sum(x^2)))) }
regression <- function(condition, d) { r <- coef(summary(lm(y ~ x, d))); list(estimate = c(b = r[2, 1]), std_error = c(b = r[2, 2])) }
`
	testkit.Check(build())
	for function, replications := range map[string]int{"sums": 60_000, "regression": 6000} {
		b.Run(function, func(b *testing.B) {
			dir := b.TempDir()
			testkit.Check(os.WriteFile(filepath.Join(dir, "f.R"), []byte(functions), 0o666))
			testkit.Check(os.WriteFile(filepath.Join(dir, "s.toml"), []byte(own(replications, "f.R", functionsOf("f.R", function))), 0o666))
			cpu := func(name string, args ...string) float64 {
				cmd := exec.Command(name, args...)
				cmd.Dir = dir
				testkit.Check(errors.Join(cmd.Run(), os.RemoveAll(filepath.Join(dir, "runs"))))
				return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
			}
			var plain, ours float64
			for b.Loop() {
				plain += cpu("Rscript", "-e", fmt.Sprintf("source('f.R'); for (i in 1:%d) %s(NULL, generate(NULL))", replications, function))
				ours += cpu(filepath.Join(binDir, "mcrun"), "s.toml", "--local", "--workers=1")
			}
			b.ReportMetric(plain*1e3/float64(b.N*replications), "plain-ms/replication")
			b.ReportMetric(ours/plain, "ours/plain")
		})
	}
}
