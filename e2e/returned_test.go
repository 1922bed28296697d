//go:build unix

package e2e

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

const drawsFive = "generate <- function(condition) rnorm(5)\n"

func TestAStudyMayReturnOnlyPValues(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.R", drawsFive+"analyse <- function(condition, data) list(p_value = c(t = t.test(data + condition$shift)$p.value))")
	for i, design := range []string{"parameters = { shift = 0 }", "vary = { shift = [0, 1] }", "vary = { shift = [0, 1], k = [1, 2] }\nsample_sizes = [5, 6]"} {
		dir := fmt.Sprint("s", i)
		u.local(dir, own(20, "s.R", design))
		u.aggregate(dir).says("Rejection rates")
		u.aggregate(dir, "--format", "html")
		u.aggregate(dir, "--write", "paper")
		u.aggregate(dir, "--table", "estimates")
	}
}

func TestDifferentElementsAreNeverPooledInSilence(t *testing.T) {
	for script, analyse := range map[string]string{
		"s.R": drawsFive + "analyse <- function(condition, data) list(beta = sort(c(a = data[1], b = data[2])))",
		"s.py": "import pandas as pd\ndef generate(condition, rng): return rng.normal(size=2)\n" +
			"def analyse(condition, data): return {'beta': pd.Series(data, ['a', 'b']).sort_values()}",
	} {
		u := newUser(t)
		u.needsToRun(script, "pandas")
		u.write(script, analyse)
		u.write("judged.toml", own(30, script, "parameters = { beta = [0, 0] }"))
		u.run(1, "mcrun", "judged.toml", "--local").says("beta_1 is the element", "one true value", "NA for one that is left out")
		u.local("ranked", own(30, script, ""))
		u.aggregate("ranked").says("beta_1 mixes different elements")
	}
}

func TestANoteNamesTheSourceOfATrueValue(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.R", drawsFive+"analyse <- function(condition, data) list(estimate = list(p = data[1], beta = data[2:3], tau_hat = 1, own = 1), truth = c(own = 2))")
	u.local("s", own(5, "s.R", "vary = { p = [5] }\nparameters = { beta = [1, 2], tau = 0.25, own = 3 }\ntruth = { tau_hat = 'tau' }"))
	u.aggregate("s").says("The true value of p is the factor p.", "come from the parameter beta").lacks("parameter own", "parameter tau")
	u.near("a truth that names a parameter", u.table("s", "estimates", "--parameter", "tau_hat")[0].number("bias"), 0.75, 0)
}

func TestSummariseGetsInfiniteValuesThatTheTablesLeaveOut(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.R", drawsFive+`analyse <- function(condition, data) c(odds = if (condition$replication %% 4 == 0) Inf else 2)
summarise <- \(condition, results) c(unbounded = mean(is.infinite(results$odds)))`)
	u.local("s", own(20, "s.R", ""))
	u.near("share", u.table("s", "summary")[0].number("value"), 0.25, 0)
	r := u.table("s", "estimates", "--common")[0]
	u.near("mean", r.number("mean"), 2, 0)
	u.near("count", r.number("n"), 15, 0)
}

func TestNewNamesInEachReplicationAreRefused(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("s.py", "import random\ndef generate(condition): return random.random()\n"+
		"def analyse(condition, data): return {f'x{condition[\"replication\"]}_{i}': data for i in range(100)}")
	u.write("s.toml", own(20_000, "s.py", ""))
	u.run(1, "mcrun", "s.toml", "--local").says("more than 6,000 different names", "Return the same names")
}

func TestTheInterpreterHasTheLastWordOnFunctions(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	const mean = drawsFive + "analyse <- function(condition, data) c(m = mean(data))\n"
	u.write("s.R", mean+"assign('summarise', function(condition, results) c(top = max(results$m)))")
	u.write("s.toml", own(5, "s.R", ""))
	u.run(1, "mcrun", "s.toml", "--local").says(`add summarise = "s.R"`)
	u.write("s.toml", own(5, "s.R", "summarise = 's.R'"))
	u.mcrun("s.toml", "--local").says("top")

	u.write("f.R", mean+"assign('predict_ahead', function(condition, data) 0)")
	u.write("f.toml", header(3, 3, "30")+process12+"[[model]]\nfamily = 'ar'\np = 1\n[[model]]\nscript = 'f.R'\n[forecast]\nhorizons = [1]\n")
	u.run(1, "mcrun", "f.toml", "--local").says("f.R has a function predict_ahead", "at the start of a line")
}

func TestVectorsAndMatricesCrossBetweenLanguages(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.needsPackages("python3", "numpy")
	u.write("r.R", `generate <- function(condition) list(y = rnorm(3), X = matrix(1:6, 3), keep = c(TRUE, FALSE), sigma = 2, cube = array(1:8, c(2, 2, 2)))
analyse <- function(condition, data) c(x = data$X[3, 1], kept = c(10, 20)[data$keep], sigma = data$sigma, cube = data$cube[2, 1, 2], y = length(data$y))`)
	u.write("p.py", `import numpy as np
def generate(condition, rng):
    return {"y": rng.normal(size=3), "X": [[1, 4], [2, 5], [3, 6]], "keep": np.array([True, False]), "sigma": 2, "cube": np.arange(1, 9).reshape(2, 2, 2).T}
def analyse(condition, data):
    return {"x": data["X"][2][0], "kept": np.array([10, 20])[data["keep"]], "sigma": float(data["sigma"]), "cube": data["cube"][1, 0, 1], "y": len(data["y"])}`)
	u.local("s", own(3, "r.R", "[[process]]\nscript = 'p.py'\n[[model]]\nscript = 'r.R'\n[[model]]\nscript = 'p.py'"))
	rows := u.table("s", "estimates")
	u.near("rows", float64(len(rows)), 20, 0)
	for _, r := range rows {
		u.near(r["process"]+r["model"]+r["parameter"], r.number("mean"), map[string]float64{"x": 3, "kept": 10, "sigma": 2, "cube": 6, "y": 3}[r["parameter"]], 0)
	}
	u.mcrun("replay", "s", "--process", "process1", "--model", "r", "--series", "d.csv")
	if saved := u.records(u.read("d.csv")); len(saved) != 3 || saved[2]["X_2"] != "6" || !math.IsNaN(saved[1].number("sigma")) {
		t.Error(saved)
	}
}

func TestTheFilesOfAScriptAreFoundAndItsOwnAreNamed(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("shifts/a.txt", "100")
	u.write("shifts/notes.md", "")
	u.write("design.csv", "1")
	u.write("out.txt", "from an earlier run")
	u.write("s.py", `import glob, random
shift = sum(float(open(name).read()) for name in glob.glob("shifts/*.txt"))
one = float(open("design.csv").read()); print("read")
def generate(condition): return random.random()
def analyse(condition, data):
    open("out.txt", "w").write("x")
    return {"level": shift + one, "u": data}`)
	u.write("s.toml", own(4, "s.py", ""))
	u.mcrun("s.toml").says("design.csv, s.py, shifts/a.txt.").lacks("out.txt", "notes.md")
	u.mcrun("s.toml", "--local").says("wrote files that were not kept: out.txt.")
	u.near("level", u.means("runs/s")["level"], 101, 0)
	u.mcrun("runs/s", "--local").says("Nothing is missing")
}

func TestFewerCoresAreUsedWhereMemoryIsShort(t *testing.T) {
	u := newUser(t)
	u.pythonStudy(40, "print('process', os.getpid())", "")
	u.needsLinux()
	u.with("SLURM_MEM_PER_NODE=20").mcrun("s.toml", "--local", "--workers=3").says("Memory is short, so this run uses 1 core in place of 3")
	lines := strings.Split(strings.TrimSpace(u.read("runs/s/logs/scripts.log")), "\n")
	if len(lines) != 40 || strings.Count(strings.Join(lines, "\n")+"\n", lines[0]+"\n") != 40 {
		t.Error(lines)
	}
	u.mcrun("s.toml", "--local", "--workers=3", "--out", "roomy").lacks("Memory is short")
}
