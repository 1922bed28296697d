//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const regression = `generate <- function(condition) {
  x <- matrix(rnorm(600), 60)
  data.frame(x, arm = c("control", "Treated"), y = drop(x %*% (1:10 / 10)) + rnorm(60) + 0:1 + as.numeric(Sys.getenv("SHIFT", 0)))
}
analyse <- function(condition, data) {
  began <- Sys.time()
  fit <- lm(y ~ ., data)
  x <- as.matrix(data[1:3])
  loss <- function(b) sum(log(cosh(data$y - x %*% b))) + drop(crossprod(b)) * as.numeric(readLines(Sys.getenv("OUTSIDE")))
  list(slope = coef(fit)[[2]], arm = coef(fit)[[12]], residual = mean(resid(fit)), median_time = 1 * median(abs(data$y)) / 100, level = 1e6 + mean(data$y) / 100,
       bfgs = optim(c(0, 0, 0), loss, method = "BFGS")$par[1], simplex = optim(c(0, 0, 0), loss)$par[1], rejects = coef(fit)[[3]] > 0.2, seconds = Sys.time() - began)
}
`

// A trial changes a script or its surroundings after a run.
type trial struct {
	name string
	// old is replaced by new in the script. env is added to the environment, and outside written to a file that the script reads.
	old, new string
	env      []string
	outside  string
	// passes says that the results are still the same. says is in each verdict, and reason in those that blame the surroundings.
	passes       bool
	says, reason string
}

// libraries makes R use the BLAS and LAPACK in these folders of Debian's.
func (u *user) libraries(folders ...string) string {
	u.Helper()
	var paths []string
	for _, folder := range folders {
		found, _ := filepath.Glob("/usr/lib/*/" + folder + "/lib*.so.3")
		if found == nil {
			u.Skipf("the libraries in %s are not installed", folder)
		}
		paths = append(paths, filepath.Dir(found[0]))
	}
	return "R_LD_LIBRARY_PATH=" + strings.Join(append(paths, "/usr/lib/R/lib"), ":")
}

func TestEditsAndChangesOfSurroundingsGetTheRightVerdicts(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needs("Rscript")
	u.needs("localedef")
	reference, open := u.libraries("blas", "lapack"), u.libraries("openblas-pthread")
	u.check(os.Mkdir(u.path("locales"), 0o777))
	u.run(0, "localedef", "-i", "en_US", "-f", "UTF-8", "locales/en_US.UTF-8")
	u = u.with(reference, "LOCPATH="+u.path("locales"), "LC_ALL=en_US.UTF-8", "OUTSIDE="+u.path("outside"))
	u.write("outside", "0.1\n")
	u.write("s.R", regression)
	u.write("s.toml", own(30, "s.R", "timings = ['seconds']"))
	u.mcrun("s.toml", "--local").lacks("do not repeat")

	const identical, rounding = "bit for bit", "up to rounding"
	for _, c := range []trial{
		{name: "a line that does nothing", old: "began <-", new: "NULL\n  began <-", passes: true, says: identical},
		{name: "another name for a variable", old: "fit", new: "model", passes: true, says: identical},
		{name: "a print", old: "  began", new: "  print(1)\n  began", passes: true, says: identical},
		{name: "a helper that is not used", old: "analyse <-", new: "noise <- function() rnorm(1)\nanalyse <-", passes: true, says: identical},
		{name: "a slower call", old: "  fit <-", new: "  Sys.sleep(0.002)\n  fit <-", passes: true, says: "timings: seconds"},
		{name: "a branch that is never taken", old: "  fit <-", new: "  if (nrow(data) < 5) stop('short')\n  fit <-", passes: true, says: identical},
		{name: "the normal equations", old: "coef(fit)[[2]]", new: "solve(crossprod(model.matrix(fit)), crossprod(model.matrix(fit), data$y))[2]", passes: true, says: rounding},
		{name: "a product for a quotient", old: "median(abs(data$y)) / 100", new: "median(abs(data$y)) * 0.01", passes: true, says: rounding},
		{name: "another BLAS", env: []string{open}, passes: true, says: rounding},
		{name: "a variable that is not read", env: []string{"COLOUR=blue"}, passes: true, says: identical},
		{name: "another time zone and language", env: []string{"TZ=Asia/Tokyo", "LANGUAGE=de"}, passes: true, says: identical},
		{name: "the same number in the outside file", outside: "1e-1\n", passes: true, says: identical},

		{name: "a small estimate with time in its name", old: "= 1 * median", new: "= 2 * median", says: "differs in median_time, which was"},
		{name: "a change of a thousandth", old: "coef(fit)[[2]]", new: "coef(fit)[[2]] * 1.003", says: "differs in slope"},
		{name: "a change that is small only beside the size", old: "level = 1e6 +", new: "level = 1e6 + 0.001 +", says: "differs in level"},
		{name: "another threshold for a binary outcome", old: "> 0.2", new: "> 0.1", says: "differs in rejects"},
		{name: "one more random number", old: "  x <- matrix", new: "  runif(1)\n  x <- matrix", says: "differs in slope"},
		{name: "a looser optimiser", old: `method = "BFGS"`, new: `method = "BFGS", control = list(reltol = 1e-2)`, says: "differs in bfgs"},
		{name: "a value renamed", old: "arm = coef", new: "effect = coef", says: "which results it has"},
		{name: "a new error", old: "  fit <-", new: "  stopifnot(data$y[1] > 0)\n  fit <-", says: "now fails"},
		{name: "a variable that is read", env: []string{"SHIFT=1"}, says: "now differs", reason: "an environment variable"},
		{name: "a file outside the study", outside: "5\n", says: "differs in bfgs", reason: "from outside the study"},
		{name: "another collation", env: []string{"LC_ALL=C"}, says: "differs in arm", reason: "R:collation, which was en_US.UTF-8 and is now C"},
		{name: "another BLAS and a variable", env: []string{open, "SHIFT=1"}, says: "now differs", reason: "R:BLAS, which was blas/"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			own := newUser(t)
			own.check(os.CopyFS(own.dir, os.DirFS(u.dir)))
			own.with(u.env...).with("OUTSIDE=" + own.path("outside")).with(c.env...).judges(c)
		})
	}
}

// judges asks verify, an extension and --keep in turn.
func (u *user) judges(c trial) {
	status := func(failure int) int {
		if c.passes {
			return 0
		}
		return failure
	}
	if c.outside != "" {
		u.write("outside", c.outside)
	}
	edited := regression + "edited <- TRUE\n"
	before := u.export("runs/s")
	longer := own(40, "s.R", "timings = ['seconds']")
	if c.old == "" {
		u.run(status(1), "mcrun", "verify", "runs/s").says(c.says, c.reason)
		u.write("s.toml", longer)
		extended := u.run(status(1), "mcrun", "s.toml", "--local")
		if !c.passes {
			extended.says("nothing is added", c.says, c.reason, "--redo process1")
		}
	} else {
		edited = strings.ReplaceAll(regression, c.old, c.new)
		u.write("s.R", edited)
		// A script that is not the one that made the results never verifies, and never extends them unasked.
		verdict := u.run(1, "mcrun", "verify", "s.toml").says("the file s.R has changed")
		if c.passes {
			verdict.says("its sample comes out the same")
		} else {
			verdict.says(c.says)
		}
		u.write("s.toml", longer)
		u.mcrun("s.toml").says("s.R has changed", "The next run sets them aside", "Missing: 40 results")
	}
	u.write("s.R", edited)
	u.run(status(2), "mcrun", "s.toml", "--local", "--keep", "s.R").says(c.says)
	if c.passes {
		u.mcrun("verify", "s.toml").says("Verified: 40 results")
		return
	}
	u.aggregate("runs/s", "--export", "after.csv")
	u.same("the stored results", u.read("after.csv"), before)
}

func TestAValueIsPassedOverOnlyIfItIsListedOrDoesNotRepeat(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	const source = "import random, time\ndef generate(condition): return random.random()\n" +
		"def analyse(condition, data): return {'x': data, 'run_time': 1 * data, 'clock': time.perf_counter() % 1, 'tick': int(time.perf_counter() * 20) % 1000}\n"
	u.write("s.py", source)
	u.local("s", own(20, "s.py", ""))
	u.aggregate("s").says("do not repeat", "differed in clock", "under timings")
	u.mcrun("verify", "s").says("bit for bit", "differ each time that they are computed: clock, tick")
	u.local("s", own(30, "s.py", "timings = ['clock', 'tick']"))
	u.aggregate("s").lacks("do not repeat")
	u.mcrun("verify", "s").says("lists them under timings: clock, tick")
	u.write("s.py", strings.Replace(source, "1 *", "100 *", 1))
	u.run(2, "mcrun", "s.toml", "--local", "--out", "s", "--keep", "s.py").says("differs in run_time")
	u.write("s.py", strings.Replace(source, "1 *", "time.perf_counter() *", 1))
	u.run(2, "mcrun", "s.toml", "--local", "--out", "s", "--keep", "s.py").says("run_time came out the same each time before the edit")
	u.write("s.toml", own(30, "s.py", ""))
	u.write("s.py", "unused = 1\n"+source)
	u.mcrun("s.toml", "--local", "--out", "s", "--keep", "s.py").says("The edit is accepted")

	u.write("wild.py", "import os, random\ndef generate(condition): return random.random()\ndef analyse(condition, data): return {'x': int.from_bytes(os.urandom(6), 'big')}\n")
	u.local("wild", own(5, "wild.py", ""))
	u.run(1, "mcrun", "verify", "wild").says("none of its values can be compared")
}

func TestSeedsAreFoundAtEveryPointAndInEveryPartOfACall(t *testing.T) {
	const rMean = "analyse <- function(condition, data) c(mu = mean(data))\n"
	const pyMean = "import random, numpy as np, pandas as pd\ndef analyse(condition, data): return {'mu': np.mean(data)}\ndef generate(condition, rng):\n"
	const rDraw = "generate <- function(condition) {\n"
	for i, c := range []struct {
		extension, source string
		status            int
		says              string
	}{
		{".py", pyMean + "    return (np.random.RandomState(1) if condition['k'] == 3 else rng).normal(size=5)", 1, "copies of each other"},
		{".py", pyMean + "    return pd.Series(range(99)).sample(5, random_state=1)", 1, "copies of each other"},
		{".py", pyMean + "    return np.random.default_rng(condition['replication'] % 7).normal(size=5)", 1, "some replications are copies"},
		{".R", rMean + rDraw + "if (condition$k == 3 && condition$replication > 20) set.seed(1); rnorm(5) }", 1, "some replications are copies"},
		{".py", pyMean + "    return rng.normal(size=5) + np.random.RandomState(1).normal(size=5)", 0, "A seed is set in generate in s.py"},
		{".py", pyMean + "    x = rng.normal(size=5); np.random.seed(1); return x + np.random.rand()", 0, "A seed is set in generate"},
		{".R", rMean + rDraw + "x <- rnorm(5); if (condition$k == 3) set.seed(1); x + rnorm(5) }", 0, "rejection rates and their errors may be far off"},
		{".R", drawsFive + "analyse <- function(condition, data) { set.seed(1); c(mu = mean(data[sample(5, 3)])) }", 0, "A seed is set in the model s"},
		{".R", rMean + rDraw + "rnorm(1); kept <- .Random.seed; set.seed(1); x <- rnorm(5); .Random.seed <<- kept; x }", 0, "has the same results"},
		{".R", "calls <- 0\n" + drawsFive + "analyse <- function(condition, data) c(mu = if (condition$k == 3) calls <<- calls + 1 else data[1])", 0, "do not repeat"},
		{".py", pyMean + "    return rng.binomial(1, 0.001 * np.random.default_rng(1).random(5))", 0, "A seed is set in generate"},
		{".R", rMean + rDraw + "rbinom(5, 1, c(0, 0.1, 0.5)[condition$k]) }", 0, "At process1[k=1], generate draws no random numbers"},
		{".R", rMean + rDraw + "pi + rnorm(5, sd = condition$k - 1) / 7e3 + exp(1) }", 1, "At process1[k=1], generate uses no random numbers"},
		{".R", rMean + rDraw + "runif(1); pi + rnorm(5, sd = condition$k - 1) / 7e3 + exp(1) }", 0, "Unless that is meant"},
		// These have no fault.
		{".R", rMean + rDraw + "set.seed(condition$replication); rnorm(5) }", 0, ""},
		{".R", rMean + rDraw + "rbinom(5, 1, c(0.001, 0.05, 0.5)[condition$k]) }", 0, ""},
		{".R", "analyse <- function(condition, data) list(p_value = poisson.test(sum(data), 5)$p.value)\n" + rDraw + "rpois(5, condition$k / 10) }", 0, ""},
		{".py", pyMean + "    return rng.binomial(1, 0.001 * condition['k'], 5) + np.random.RandomState().poisson(0.001, 5)", 0, ""},
		{".py", pyMean + "    return np.random.RandomState(rng.integers(2**31)).poisson(0.1, 5)", 0, ""},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			u := newUser(t)
			script := "s" + c.extension
			u.needsToRun(script, "pandas")
			u.write(script, c.source)
			u.write("s.toml", own(300, script, "vary = { k = [1, 2, 3] }"))
			out := u.run(c.status, "mcrun", "s.toml", "--local").says(c.says)
			if c.says == "" {
				out.lacks("seed", "repeat", "same results")
				u.mcrun("verify", "s.toml").says("bit for bit")
			}
		})
	}
}

func TestVerifyWantsTheWholeStudyAndItsOwnTables(t *testing.T) {
	u := newUser(t)
	const study = "replications = 30\nsample_sizes = 50\n[[process]]\nvary = { phi = [0.3, 0.6] }\n" +
		"regimes = [{ phi0 = 0, phi = ['phi'], sigma2 = 1, nu = inf }]\n[[model]]\nfamily = 'ar'\np = 1\n"
	u.write("s.toml", study)
	u.mcrun("s.toml", "--local")
	u.mcrun("pack", "s.toml")
	u = u.unpack("s.zip")
	u.mcrun("verify", ".")
	for _, c := range [][4]string{
		{"study.toml", "= 30", "= 1000", "asks for 1,000 results, but the run has 30"},
		{"study.toml", "0.6]", "0.6, 0.9]", "process1[phi=0.9], T = 50, AR(1): the study asks for it"},
		{"study.toml", "[[model]]", "[precision]\nbias = 0.001\nleast = 20\n[[model]]", ""},
		{"tables.txt", "0.0", "0.1", "tables.txt: it is not what the results and the study give"},
		{"tables.csv", ",30,", ",31,", "tables.csv: it is not"},
		{"output/estimates-Bias.tex", "0.0", "0.1", "output/estimates-Bias.tex: it is not"},
	} {
		original := u.read(c[0])
		u.write(c[0], strings.Replace(original, c[1], c[2], 1))
		if c[3] == "" { // the rule is not met at the most replications, so the stored ones are those that it asks for
			u.mcrun("verify", ".")
		} else {
			u.run(1, "mcrun", "verify", ".").says(c[3])
		}
		u.write(c[0], original)
	}
}

func TestTheScriptsOfEarlierReleasesVerify(t *testing.T) {
	for _, dir := range []string{"format-2/script", "format-3/precise", "format-3/rivals"} {
		u := newUser(t)
		u.needs("Rscript")
		u.check(os.CopyFS(u.path("run"), os.DirFS("testdata/"+dir)))
		u.mcrun("verify", "run", "--all").says("Verified")
	}
}

func TestClusterChecksTheStoredResultsOnEachNode(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	const lines = "data += float(os.getenv('SHIFT', 0))"
	u.local("s", u.pythonStudy(20, lines, ""))
	u.pythonStudy(40, lines, "[slurm]\nsetup = 'export SHIFT=1'")
	u.run(1, "mcrun", "s.toml", "--slurm", "--wait", "--out", "s").says("no longer give the stored results")
	u.near("stored", float64(u.status("s").Done), 20, 0)
	u.pythonStudy(40, lines, "")
	u.mcrun("s.toml", "--slurm", "--wait", "--out", "s").says("40 replications")
}

func TestAnExtensionIsCheckedAtEveryPoint(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("s.py", "import os, random, time\ndef generate(condition):\n    time.sleep(0.02)\n"+
		"    return random.random() + (os.environ.get('SHIFTED') == str(condition['k']))\ndef analyse(condition, data): return {'x': data}\n")
	const grid = "vary = { k = [1, 2, 3, 4, 5, 6, 7, 8, 9] }"
	u.local("s", own(3, "s.py", grid))
	u.write("s.toml", own(4, "s.py", grid))
	u.with("SHIFTED=9").run(1, "mcrun", "s.toml", "--local", "--out", "s").says("no longer give the stored results", "k=9")
}

func TestChecksSayThatFailuresAreNotComputedAgain(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	const source = "import random\ndef generate(condition): return random.random()\n" +
		"def analyse(condition, data): return {'x': data / (condition['replication'] % 10 > 0)}\n"
	u.write("s.py", source)
	u.local("s", own(30, "s.py", ""))
	u.write("s.py", strings.Replace(source, "> 0", ">= 0", 1))
	u.mcrun("s.toml", "--local", "--out", "s", "--keep", "s.py").says("3 failed replications", "--retry")
	u.mcrun("verify", "s", "--all").says("27 results", "3 failed replications")
}
