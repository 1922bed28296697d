//go:build unix

package e2e

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
)

// own is a study of one script, which is its own model unless more follows.
func own(replications int, script, more string) string {
	return fmt.Sprintf("replications = %d\n[[process]]\nscript = '%s'\n%s\n", replications, script, more)
}

func functionsOf(script string, names ...string) (models string) {
	for _, name := range names {
		models += fmt.Sprintf("[[model]]\nscript = '%s'\nfunction = '%s'\n", script, name)
	}
	return models
}

// means has the mean of each value in a run's first cell of a model.
func (u *user) means(dir string, args ...string) map[string]float64 {
	u.Helper()
	means := map[string]float64{}
	for _, r := range u.table(dir, "estimates", args...) {
		if _, seen := means[r["parameter"]]; !seen {
			means[r["parameter"]] = r.number("mean")
		}
	}
	return means
}

// Each script builds a random object from the replication's number, so analyse can build it again.
var randomObjects = map[string]string{"objects.R": `
build <- function(number) {
  set.seed(number)
  leaves <- list(
    function(n) factor(sample(c("a", "é", NA), n, TRUE), ordered = runif(1) < 0.5), function(n) sample(c(TRUE, FALSE, NA), n, TRUE),
    function(n) matrix(rnorm(2 * n), n, 2, dimnames = list(NULL, c("u", "v"))), function(n) ts(rnorm(n + 1), start = 1990, frequency = 4),
    function(n) as.Date("2020-01-01") + seq_len(n), function(n) c(NA, NaN, Inf, -0, rnorm(n)), function(n) seq_len(n), function(n) NULL,
    function(n) data.frame(g = letters[seq_len(n)], y = rnorm(n)), function(n) array(1i, c(1, 2, n)), function(n) as.raw(n))
  grow <- function(depth) {
    if (depth == 0 || runif(1) < 0.4) return(sample(leaves, 1)[[1]](sample(0:5, 1)))
    structure(lapply(1:3, function(i) grow(depth - 1)), names = c("a", "b", "c"), note = depth)
  }
  grow(3)
}
generate <- function(condition) list(object = build(condition$replication), box = list2env(list(x = 1)))
vandal <- function(condition, data) { data$box$x <- 2; data$object <- 0; c(same = 1) }
check <- function(condition, data) c(same = identical(data$object, build(condition$replication)) && data$box$x == 1)
`, "objects.py": `
import pickle, random
import numpy as np, pandas as pd
def build(number):
    r = random.Random(number)
    leaves = [lambda n: np.arange(n), lambda n: np.arange(n) > 1, lambda n: np.full((n, 2), np.nan, "f4"), lambda n: None, lambda n: ("é", n),
              lambda n: pd.DataFrame({"g": pd.Categorical(["a"] * n), "y": pd.array([None] * n, "Int64")}),
              lambda n: pd.Series(range(n), pd.date_range("2020", periods=n), dtype=float)]
    def grow(depth):
        return r.choice(leaves)(r.randrange(5)) if depth == 0 or r.random() < 0.4 else {key: grow(depth - 1) for key in "abc"}
    return grow(3)
def same(a, b):
    if type(a) is not type(b): return False
    if isinstance(a, dict): return list(a) == list(b) and all(same(a[key], b[key]) for key in a)
    if isinstance(a, np.ndarray): return a.dtype == b.dtype and a.shape == b.shape and a.tobytes() == b.tobytes()
    return a.equals(b) if hasattr(a, "equals") else a == b
def generate(condition): return {"object": build(condition["replication"]), "box": np.ones(2)}
def vandal(condition, data):
    data["box"] *= 2
    del data["object"]
    return {"same": 1}
def check(condition, data): return {"same": same(data["object"], build(condition["replication"])) and data["box"][0] == 1}
`}

func TestAnyObjectArrivesUnchanged(t *testing.T) {
	for script, source := range randomObjects {
		t.Run(script, func(t *testing.T) {
			u := newUser(t)
			u.needsToRun(script, "pandas")
			u.write(script, source)
			u.local("s", own(200, script, functionsOf(script, "vandal", "check")))
			r := u.table("s", "estimates", "--model", "check")[0]
			u.near("share that are identical", r.number("mean"), 1, 0)
			u.near("replications", r.number("n"), 200, 0)
		})
	}
}

// Each draws from every source of random numbers that its language's users commonly have.
var randomSources = map[string]string{"sources.R": `
RNGkind("L'Ecuyer-CMRG", "Box-Muller")
fixed <- rnorm(3)
generate <- function(condition) { Sys.sleep(0.002); rnorm(3) + fixed }
first <- function(condition, data) c(data = mean(data), own = rnorm(1))
second <- function(condition, data) {
  stopifnot(RNGkind()[1] == "L'Ecuyer-CMRG")
  c(data = mean(data), forked = sum(unlist(parallel::mclapply(1:2, function(i) runif(1), mc.cores = 2))))
}
`, "sources.py": `
import random, time
import numba, numpy as np
from tools import helper_rng
top, legacy, plain = np.random.default_rng(), np.random.RandomState(1), random.Random()
@numba.njit
def compiled(): return np.random.randn()
def generate(condition, rng):
    time.sleep(0.002)
    fresh = [np.random.RandomState(), np.random.Generator(np.random.PCG64()), np.random.default_rng(np.random.SeedSequence().spawn(1)[0])]
    return [g.random() for g in [rng, top, legacy, plain, helper_rng, random, np.random, random.Random()] + fresh] + [compiled()]
def first(condition, data): return {"data": sum(data), "own": top.random(), "each": data}
def second(condition, data, rng): return {"data": sum(data), "own": top.random() + rng.random()}
`}

func TestResultsDependOnTheReplicationAlone(t *testing.T) {
	for script, source := range randomSources {
		t.Run(script, func(t *testing.T) {
			u := newUser(t)
			u.needsToRun(script, "numba")
			u.write(script, source)
			u.write("tools.py", "import numpy as np\nhelper_rng = np.random.default_rng(7)\n")
			study := own(60, script, functionsOf(script, "first", "second"))
			want := u.local("one", study, "--workers", "1")
			u.write("cut.toml", "batch_size = 7\n"+own(60, script, functionsOf(script, "second")))
			p := u.start("mcrun", "cut.toml", "--local", "--out", "cut", "--workers", "2")
			u.await("a file", func() bool { return len(u.files("cut/estimates")) > 0 })
			_ = p.Process.Signal(syscall.SIGKILL) // it may have ended
			_ = p.Wait()
			u.same("killed, and with a model added", u.local("cut", "batch_size = 7\n"+study, "--workers", "2"), want)
			seen := map[string]int{}
			for _, r := range u.records(want) {
				if seen[r["estimate"]]++; r["parameter"] != "data" && seen[r["estimate"]] > 1 {
					t.Fatal("a copy:", r)
				}
			}
			u.near("both models' data", u.means("one", "--model", "first")["data"], u.means("one", "--model", "second")["data"], 0)
			if strings.Contains(u.aggregate("one").stdout, "repeat") {
				t.Error("a false warning")
			}
		})
	}
}

func TestCopiesStopARunAndSlipsDrawARemark(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	const draw, mean = "generate <- function(condition) rnorm(5)\n", "analyse <- function(condition, data) c(mu = mean(data))\n"
	for i, c := range []struct {
		status       int
		want, source string
	}{
		{1, "Remove set.seed", "generate <- function(condition) { set.seed(1); rnorm(5) }\n" + mean},
		{1, "no random numbers that mcrun can seed", "generate <- function(condition) 1:5\n" + mean},
		{1, "logical data (a)", "generate <- function(n, p) data.frame(a = 1:n > 2, y = rnorm(n))\nestimate <- function(data, p) c(mu = mean(data$y[data$a]))"},
		{0, "columns of real numbers, and that changes cells", "generate <- function(n, p) cbind(a = 1:n, y = rnorm(n))\nestimate <- function(data, p) c(cells = length(data))"},
		{0, "do not repeat", draw + "calls <- 0\nanalyse <- function(condition, data) c(mu = calls <<- calls + 1)"},
		{0, "did you mean mu?", draw + "analyse <- function(condition, data) c(mu = c(x = mean(data)))"},
		{1, "with the arguments in that order", draw + "analyse <- function(data, condition) 1"},
		{0, "", "generate <- function(condition) rbinom(1, 1, 0.001)\n" + mean},
		{0, "", draw + "analyse <- function(condition, data) { start <- Sys.time(); list(mu = mean(data), took = Sys.time() - start) }"},
	} {
		u.write("s.R", c.source)
		u.write("s.toml", "sample_sizes = 5\n"+own(40, "s.R", "parameters = { mu = 0 }\ntimings = ['took']"))
		out := u.run(c.status, "mcrun", "s.toml", "--local", "--out", fmt.Sprint(i)).says(c.want)
		if c.want == "" && strings.Contains(out.stdout, "repeat") {
			t.Error("a false warning:", out.stdout)
		} else if c.status == 0 {
			u.aggregate(fmt.Sprint(i), "--format", "markdown").says(c.want)
		}
	}
}

const fragile = `cat("loaded\n")
generate <- function(condition) rnorm(10)
sturdy <- function(condition, data) { if (data[2] > 1) warning("slow"); c(mu = mean(data), root = if (mean(data) > 0) sqrt(mean(data)) else NA) }
fragile <- function(condition, data) { if (data[1] > 0.5) stop("no luck"); c(mu = mean(data)) }
`

func TestFailuresAreCountedKeptApartAndTriedAgain(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.R", fragile)
	study := own(300, "s.R", "parameters = { mu = 0 }\n"+functionsOf("s.R", "sturdy", "fragile"))
	counts := map[string]float64{}
	for _, r := range u.records(u.local("s", study, "--workers", "1")) {
		if counts[r["model"]+r["parameter"]+r["status"]]++; r["parameter"] == "mu" && r["reason"] == "slow" {
			counts["warned"]++
		}
	}
	n := func(model, parameter string, flags ...string) float64 {
		return u.table("s", "estimates", append(flags, "--parameter", parameter)...)[map[string]int{"sturdy": 0, "fragile": 1}[model]].number("n")
	}
	u.near("starts of R", float64(strings.Count(u.read("s/logs/scripts.log"), "loaded")), 1, 0)
	u.near("mu beside a missing value", n("sturdy", "mu"), 300, 0)
	u.near("the missing value", n("sturdy", "root"), 150, 30)
	u.near("failures", counts["fragilefailed"], 300*0.3085, 25)
	u.near("--common", n("sturdy", "mu", "--common"), counts["fragilemuok"], 0)
	u.near("--exclude warned", n("sturdy", "mu", "--exclude", "warned"), 300-counts["warned"], 0)
	u.aggregate("s").says("different rates", "--common")

	u.write("s.R", strings.Replace(fragile, "rnorm(10)", "rnorm(11)", 1))
	u.run(2, "mcrun", "s.toml", "--local", "--out", "s", "--keep", "s.R").says("the edit changes stored results", "--redo")
	u.write("s.R", strings.Replace(fragile, `stop("no luck")`, "data[1] <- 0", 1))
	u.makeDear("s", 100)
	u.run(2, "mcrun", "s.toml", "--local", "--out", "s").says("--keep s.R")
	u.mcrun("s.toml", "--local", "--out", "s", "--keep", "s.R", "--retry").says("accepted", fmt.Sprintf("Computed %v results", counts["fragilefailed"]))
	u.same("mended", u.export("s"), u.local("fresh", study))
}

func TestScriptsRunInTheUsersProject(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.needs("python3")
	u.write(".Rprofile", ".libPaths(c('lib', .libPaths()))\noptions(warn = 2)\n")
	u.write(".Renviron", "COLOUR=blue\n")
	u.write("lib/empty", "")
	u.write("R/tools.R", "two <- read.csv('R/two.csv')$x\n")
	u.write("R/two.csv", "x\n2\n")
	u.write("s.R", `source(file.path("R", "tools.R"))
generate <- function(condition) rnorm(3)
analyse <- function(condition, data) c(library = basename(.libPaths()[1]) == "lib", blue = Sys.getenv("COLOUR") == "blue",
  strict = inherits(try(warning("w"), silent = TRUE), "try-error"), two = two == 2)`)
	u.run(0, "python3", "-m", "venv", "--without-pip", ".venv")
	site := u.run(0, u.path(".venv/bin/python3"), "-c", "import site; print(site.getsitepackages()[0])").stdout
	install := func(version string) {
		u.check(os.WriteFile(strings.TrimSpace(site)+"/private.py", []byte("__version__ = '"+version+"'\n"), 0o666))
	}
	install("1.0")
	u.write("s.py", "import private\ndef analyse(condition, data): return {'venv': 1}\n")
	models := "[[model]]\nname = 'r'\nscript = 's.R'\n[[model]]\nname = 'python'\nscript = 's.py'\n"
	u = u.with("VIRTUAL_ENV", "CONDA_DEFAULT_ENV=base")
	u.local("s", own(3, "s.R", models))
	means := u.means("s")
	for _, name := range []string{"library", "blue", "strict", "two", "venv"} {
		u.near(name, means[name], 1, 0)
	}
	install("1.10")
	u.local("s", own(6, "s.R", models))
	u.aggregate("s").says("private 1.0 and private 1.10")
}

func TestADesignThatIsNotCrossed(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.R", `generate <- function(condition) condition$beta + rnorm(2, sd = 1e-9)
analyse <- function(condition, data) data.frame(term = c("beta_1", "beta_2", "u"), estimate = c(data, condition$shift + condition$big),
  conf.low = -Inf, conf.high = 0.75, truth = c(NA, NA, nchar(condition$shape)))`)
	rest := "vary = { beta = [[0.5, 1]] }\n[[model]]\nscript = 's.R'\nvary = { shift = [0, 10] }\n"
	want := u.local("tables", own(3, "s.R", "conditions = [{ shape = 'normal', big = true, sd = 0.5 }, { shape = 't4', big = false, sd = 2 }]\n"+rest))
	for i, saved := range []string{"shape,big,sd\nnormal,TRUE,0.5\nt4,FALSE,2\n", "\ufeff\"\";\"shape\";\"big\";\"sd\"\r\n\"1\";\"normal\";TRUE;0,5\r\n\"2\";\"t4\";FALSE;2\r\n;;;\r\n"} {
		u.write("design.csv", saved)
		u.same(saved, u.local(fmt.Sprint("csv", i), own(3, "s.R", "conditions = 'design.csv'\n"+rest)), want)
	}
	rows := u.table("tables", "estimates", "--model", "s[shift=10]", "--process", "shape=t4")
	for i, want := range [][2]float64{{0, 1}, {0, 0}, {8, 0}} {
		u.near("bias", rows[i].number("bias"), want[0], 1e-8)
		u.near("coverage", rows[i].number("coverage"), want[1], 0)
	}
	if tables := u.aggregate("tables").stdout; strings.Contains(tables, "T =") {
		t.Error(tables)
	}
}

// Each script returns 1 where the driver does what the language's manual says.
func TestTheDriversFollowTheManuals(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.needsPackages("python3", "numpy")
	for name, source := range map[string]string{
		"s.py":         "import numpy as np\ndef generate(condition, rng): return np.ma.masked_greater(np.append(rng.random(3), 9), 5)\n",
		"a.R":          "options(my.trim = 0.4)\nanalyse <- function(condition, data) list(masked = as.numeric(is.na(data[4])), seconds = as.difftime(1 / 60, units = 'mins'))",
		"b.R":          "analyse <- function(condition, data) { sink(nullfile()); stopifnot(condition$replication > 25 || condition$replication == 1); sink(); c(option = getOption('my.trim', 1)) }",
		"one/tools.py": "K = 1", "one/c.py": "import tools\ndef analyse(condition, data): return {'first_helper': tools.K}",
		"two/tools.py": "K = 2", "two/d.py": "import tools, numpy as np, os\ndef analyse(condition, data):\n    open(os.devnull).read()\n    np.random.seed(1)\n" +
			"    return {'second_helper': tools.K - 1, 'fresh': np.random.default_rng().random()}",
	} {
		u.write(name, source)
	}
	u.local("s", own(40, "s.py", functionsOf("a.R", "analyse")+"[[model]]\nscript = 'b.R'\n[[model]]\nscript = 'one/c.py'\n[[model]]\nscript = 'two/d.py'"))
	means := u.means("s", "--exclude", "warned")
	for _, name := range []string{"masked", "seconds", "option", "first_helper", "second_helper"} {
		u.near(name, means[name], 1, 1e-12)
	}
	u.near("successes after 24 open sinks", u.table("s", "estimates", "--model", "b")[0].number("n"), 16, 0)
	u.near("a fresh generator's SD", u.table("s", "estimates", "--parameter", "fresh")[0].number("sd"), 0.29, 0.1)
}
