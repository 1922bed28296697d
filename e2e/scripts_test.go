//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mcrun/mcrun/internal/text"
)

func commandStudy(replications, batchSize int, model string) string {
	command := fmt.Sprintf("command = [%q]\n", filepath.Join(binDir, "worker"))
	return header(replications, batchSize, "25") + "[[process]]\nname = 'normal'\nvary = { m = [1, 2] }\nparameters = { mu = 'm' }\n" + command +
		"[[model]]\nname = 'mean'\n" + command + model + "\n"
}

// scratch gives the user a temporary folder of their own, and returns a check that no worker or file of theirs is left.
func (u *user) scratch() (*user, func()) {
	dir := u.TempDir()
	return u.with("TMPDIR=" + dir), func() {
		u.Helper()
		u.await("the workers to end", func() bool {
			left, _ := os.ReadDir(dir)
			environments, _ := filepath.Glob("/proc/*/environ")
			return len(left) == 0 && !slices.ContainsFunc(environments, func(file string) bool {
				content, _ := os.ReadFile(file)
				return bytes.Contains(content, []byte("TMPDIR="+dir))
			})
		})
	}
}

func TestACommandGivesTheSameBitsHoweverItIsRun(t *testing.T) {
	u, clean := newUser(t).scratch()
	study := func(batchSize int) string { return commandStudy(300, batchSize, "parameters = { fault = 'slow' }") }
	want := u.local("one", study(300), "--workers", "1")
	u.same("two workers", u.local("two", study(7), "--workers", "2"), want)
	for _, r := range u.table("one", "estimates") {
		u.near("bias", r.number("bias"), 0, 4*0.2/math.Sqrt(300))
		u.near("coverage", r.number("coverage"), 0.95, 0.05)
	}
	u.write("killed.toml", study(3))
	for i := range 12 {
		before, p := u.files("killed/estimates"), u.start("mcrun", "killed.toml", "--local", "--out", "killed")
		u.awaitSave("killed/estimates", before)
		u.check(p.Process.Signal(append(slices.Repeat([]os.Signal{syscall.SIGKILL}, 10), syscall.SIGINT, syscall.SIGUSR1)[i]))
		_ = p.Wait() // it was stopped
		clean()
	}
	u.same("after ten kills", u.local("killed", study(3)), want)
	u.aggregate("one", "--format", "html").says("worker 1")
}

func TestACommandThatMisbehavesGivesFailedRows(t *testing.T) {
	u, clean := newUser(t).scratch()
	for fault, reason := range map[string]string{"error": "out of luck", "crash": "exit status 3", "hang": "timeout", "garbage": "does not follow the protocol"} {
		u.local(fault, commandStudy(12, 5, "timeout = '0.5s'\nparameters = { fault = '"+fault+"' }"))
		u.aggregate(fault).says(reason, "mcrun replay DIR --model mean")
		u.same(fault, columnOf(u.table(fault, "messages"), "count"), columnOf(u.table(fault, "optimiser"), "failed"))
	}
	clean()
}

// A language has a model's script that, in two calls of five, runs the line in place of FAULT.
type language struct {
	interpreter, file, source string
	faults                    map[string]string // by what the report must say
	broken                    string
}

var languages = []language{{
	interpreter: "Rscript", file: "fit.R",
	source: "estimate <- function(data, parameters) {\n  if (runif(1) < 0.4) {\n    FAULT\n  }\n  c(mean = mean(data))\n}\n",
	faults: map[string]string{
		"fit.R:3: no luck": `stop("no luck")`, "crash: the program ended with exit status 0": `quit()`,
		"timeout": `repeat {}`, "is NA": `return(c(mean = NA))`, "needs a name": `return(1:2)`, "must be numbers": `return(c(mean = "a"))`,
		"is out of range": `return(list(p_value = c(t = 2)))`, `the part "se"`: `return(list(estimate = c(a = 1), se = c(a = 1)))`,
		"returned nothing": `return(NULL)`, "warning": `warning("slow")`, "rests on 12": `{ cat(strrep("x", 9e5)); message("\001"); system("echo y") }`,
	},
	broken: "x <- 1\ny <- )",
}, {
	interpreter: "python3", file: "fit.py",
	source: "import os, random, sys, warnings\ndef estimate(data, parameters):\n    if random.random() < 0.4: FAULT\n    return {'mean': sum(data) / len(data)}\n",
	faults: map[string]string{
		"fit.py:3: ZeroDivisionError": `1 / 0`, "crash: the program ended with exit status 4": `os._exit(4)`, "signal: segmentation fault": `os.kill(os.getpid(), 11)`,
		"SystemExit": `sys.exit()`, "timeout": `list(iter(lambda: __import__("time").sleep(1), 1))`, "is NA": `return {"mean": float("nan")}`,
		"needs a name": `return [1, 2]`, "must be numbers": `return {"mean": "a"}`, "has no estimate": `return {"std_error": {"a": 1}}`,
		"warning": `warnings.warn("slow")`, "rests on 12": `print("x" * 900_000); os.write(1, b"\1"); os.system("echo y")`,
	},
	broken: "x = 1\ny = )",
}}

func eachLanguage(t *testing.T, test func(u *user, l language, study string)) {
	for _, l := range languages {
		t.Run(l.interpreter, func(t *testing.T) {
			u, clean := newUser(t).scratch()
			u.needs(l.interpreter)
			test(u, l, header(12, 5, "30")+process12+"[[model]]\nscript = '"+l.file+"'\n")
			clean()
		})
	}
}

func TestScriptsThatMisbehave(t *testing.T) {
	fullSize(t)
	eachLanguage(t, func(u *user, l language, study string) {
		for want, fault := range l.faults {
			u.check(os.RemoveAll(u.path("s")))
			u.write(l.file, strings.Replace(l.source, "FAULT", fault, 1))
			if want == "timeout" {
				u.local("s", study+"timeout = 1\n")
			} else {
				u.same(fault, u.local("s", study), u.local("one by one "+text.Slug(want), strings.Replace(study, "batch_size = 5", "batch_size = 1", 1)))
			}
			u.aggregate("s").says(want)
			n, failed := u.table("s", "estimates")[0].number("n"), u.table("s", "optimiser")[0].number("failed")
			if n+failed != 12 || (failed == 0) != (want == "warning" || want == "rests on 12") {
				u.Errorf("%s: %v estimates and %v failures", fault, n, failed)
			}
			if want == "rests on 12" {
				u.near("log", float64(len(u.read("s/logs/scripts.log"))), 1<<20, 100)
			}
			if strings.HasPrefix(want, l.file) {
				u.mcrun("replay", "s", "--replication", u.table("s", "messages")[0]["replication"]).says("The fit failed: "+want, strings.Fields(fault)[0])
			}
		}
	})
}

func TestABrokenScriptStopsTheRunAndStoresNothing(t *testing.T) {
	eachLanguage(t, func(u *user, l language, study string) {
		u.write("s.toml", study)
		for want, source := range map[string]string{
			l.file + ":2:": l.broken, "does not define the function analyse": "x = 1\n",
			"first 10 replications all failed": strings.NewReplacer("0.4", "2", "FAULT", "missing_function()").Replace(l.source),
		} {
			u.write(l.file, source)
			u.run(1, "mcrun", "s.toml", "--local").says(want, l.file)
			u.near("files", float64(len(u.files("runs/s/estimates"))), 0, 0)
		}
		bare := u.with("PATH=/nowhere")
		bare.run(1, "mcrun", "s.toml", "--local").says(l.interpreter + " is not on the PATH; install it")
		bare.mcrun("s.toml").says("have not been started")
		bare.mcrun("s.toml", "--slurm", "--dry-run")
	})
}

func TestAnEditedScriptWithDearResultsIsRefusedUntilItIsRedone(t *testing.T) {
	eachLanguage(t, func(u *user, l language, study string) {
		study += "[[model]]\np = 1\nM = 1\n"
		source := strings.Replace(l.source, "FAULT", "0", 1)
		u.write(l.file, source)
		want := u.local("s", study)
		u.write(l.file, "\ufeff"+strings.ReplaceAll(source, "\n", "\r\n"))
		u.mcrun("s.toml", "--local", "--out", "s").says("Nothing is missing")
		u.write(l.file, source+"edited = 1\n")
		u.makeDear("s", 100)
		u.run(2, "mcrun", "s.toml", "--local", "--out", "s").says(l.file+" has changed", "--redo "+l.file)
		u.run(2, "mcrun", "s.toml", "--local", "--out", "s", "--redo", "StMAR(1,1)").says("--redo " + l.file)
		u.mcrun("s.toml", "--local", "--out", "s", "--redo", "fit").says("Computed 12 results")
		u.same("redone", u.export("s"), want)
		aside := u.files("s/set-aside")[0]
		u.near("files set aside", float64(len(u.files(aside+"/estimates"))), 1, 0)
		u.same("old script", u.read(aside+"/scripts/"+l.file), source)
	})
}

const textbook = `generate <- function(n, parameters) {
  if (!is.null(parameters$slope)) { x <- rnorm(n); return(data.frame(x = x, y = 1 + parameters$slope * x + rnorm(n))) }
  rho <- parameters$rho
  start <- if (rho < 1) rnorm(1) / sqrt(1 - rho^2) else 0
  as.numeric(filter(rnorm(n), rho, method = "recursive", init = start))
}
source("helpers/ols.R")
estimate <- function(data, parameters) {
  if (is.data.frame(data)) { f <- ols(data$x, data$y); return(list(estimate = c(slope = f[1]), std_error = c(slope = f[2]))) }
  f <- ols(head(data, -1), data[-1])
  list(estimate = c(rho = f[1]), p_value = c(unit_root = as.numeric((f[1] - 1) / f[2] > -2.89)))
}
`

func TestScriptsGiveTheTextbooksResults(t *testing.T) {
	fullSize(t)
	u, code := newUser(t), "script = 'all.R'\nfiles = ['helpers/ols.R']\n"
	u.needs("Rscript")
	u.write("all.R", textbook)
	u.write("helpers/ols.R", "ols <- function(x, y) { x <- x - mean(x); y <- y - mean(y); b <- sum(x * y) / sum(x^2); c(b, sqrt(sum((y - b * x)^2) / (length(x) - 2) / sum(x^2))) }")
	u.local("s", header(8000, 1000, "100")+"[[process]]\nname = 'ar'\nvary = { r = [0.2, 0.5, 1] }\nparameters = { rho = 'r' }\n"+code+
		"[[process]]\nname = 'frame'\nsample_sizes = 12\nparameters = { slope = 2 }\n"+code+"[[model]]\n"+code)
	rows := u.table("s", "estimates")
	u.within(rows[0], "bias", -(1+3*0.2)/100)
	u.within(rows[1], "bias", -(1+3*0.5)/100)
	u.within(rows[3], "coverage", 0.92156)                                                                  // of ±1.96, with 10 degrees of freedom
	u.within(u.table("s", "tests", "--process", "r=1", "--test-levels", "0.05")[0], "rejection_rate", 0.05) // Dickey–Fuller
	u.mcrun("replay", "s", "--process", "frame", "--replication", "3-5", "--series", "data.csv").says("replication 5: It matches")
	if data := u.records(u.read("data.csv")); len(data) != 36 || data[35]["replication"] != "5" || data[0]["x"] == "" {
		t.Error(data)
	}
}

func TestOurModelsAndTheirsMix(t *testing.T) {
	u := newUser(t)
	u.needsPackages("python3", "numpy")
	u.write("own.py", "import numpy as np\ndef generate(n, p):\n    return {'x': np.random.rand(n), 'y': np.random.default_rng().standard_t(p['nu'], n)}\n"+
		"def estimate(data, p):\n    y = data['y'] if isinstance(data, dict) else data\n    return {'estimate': {'mean': y.mean(), 'n': len(y)}, 'p_value': {'half': 0.5}}\n")
	models := "[[model]]\nscript = 'own.py'\n" + lagTest
	study := header(20, 7, "150") + process12 + "[[process]]\nname = 't'\nscript = 'own.py'\nparameters = { nu = 5 }\ntruth = { mean = 0 }\n" + models
	u.same("again", u.local("s", study), u.local("again", study, "--workers", "1"))
	for _, r := range u.table("s", "estimates", "--parameter", "mean") {
		u.near(r["process"]+" "+r["model"], r.number("bias"), 0, 4*r.number("bias_mcse"))
	}
	u.same("lengths", columnOf(u.table("s", "estimates", "--parameter", "n"), "mean"), "\n150\n150\n")
	u.aggregate("s", "--format", "html", "--relative-to", "own").says("Python 3", "Rel. RMSE")
	u.write("y.csv", u.repoFile("examples/observed.csv"))
	u.local("observed", "[data]\nfile = 'y.csv'\nin_sample = 200\ntransform = 'log'\n[estimation]\npopulations = 3\n[forecast]\npaths = 9\n"+models)
	u.aggregate("observed", "--format", "html").says("Estimates by scripts", "200.000", "half")
}

func TestClusterRunsScriptsAfterSetup(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.mcrun("init", "r")
	study := strings.Replace(u.read("r.toml"), "replications = 300", "replications = 12\nbatch_size = 3", 1)
	want := u.local("local", study)
	// Only the setup line puts a working Rscript on the PATH.
	u.write("s.toml", study+fmt.Sprintf("[slurm]\ntask_work = '1ms'\nreplication_time = '1s'\nsetup = ['PATH=%s']\n", os.Getenv("PATH")))
	u.standIn("Rscript", "exit 1").mcrun("s.toml", "--slurm").says("in 7 tasks")
	u.write("garch.R", "gone")
	u.mcrun("runs/s", "--slurm", "--wait")
	u.same("cluster", u.export("runs/s"), want)
}
