package e2e

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTryShowsWhatARunWouldDo(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.toml", meanStudy+"truth = { spread = 1 }\n")
	u.write("mean.R", `generate <- function(condition) { cat("drawing", condition$replication, "\n"); rnorm(condition$n) }
inner <- function(data) {
  if (length(data) > 5) stop("too long")
  warning("mind this")
  writeLines(format(data[1], digits = 15), "first.txt")
  list(estimate = c(mu = mean(data), spread = sd(data)), p_value = c(t = 0.5), high = data[1] > 0)
}
analyse <- function(condition, data) {
  inner(data)
}
summarise <- function(condition, results) c(rows = nrow(results))
`)
	out := u.mcrun("try", "s.toml").says("Warning: mind this", "rows: 3",
		"mu an estimate 0, from the parameter mu", "spread an estimate 1, from the study", "high an outcome", "t a p-value")
	if got := regexp.MustCompile(`drawing \d`).FindAllString(out.stdout, -1); fmt.Sprint(got) != "[drawing 1 drawing 2 drawing 3]" {
		t.Errorf("the draws printed %v", got)
	}
	if len(u.files(".")) != 2 {
		t.Errorf("the trial left %v", u.files("."))
	}
	kept := regexp.MustCompile(`are kept in (\S+),`).FindStringSubmatch(out.stdout)[1]
	defer os.RemoveAll(kept)
	if _, err := os.Stat(kept + "/first.txt"); err != nil {
		t.Error(err)
	}

	u.replace("mean.R", "  writeLines", "  # writeLines")
	u.run(1, "mcrun", "try", "s.toml", "--process", "n=9").says("too long", "mean.R:9: inner(data)", "mean.R:3:").lacks("Replication 2")
	u.run(1, "mcrun", "try", "s.toml", "--all").says("mean failed: mean.R:3: too long").lacks("would take")
	u.run(2, "mcrun", "try", "s.toml", "--replication", "21").says("use 1 to 20")
	u.run(2, "mcrun", "try", "s.toml", "--save", "case.pkl").says(".rds")

	u.replace("mean.R", "> 5", "> 50")
	u.mcrun("try", "s.toml", "--all").says("sim[n=9]", "would take about")
	stored := u.find(u.records(u.local("s", u.read("s.toml"))), record{"process": "sim[n=9]", "replication": "17", "parameter": "mu"}, "process", "replication", "parameter")
	u.mcrun("try", "s.toml", "--process", "n=9", "--replication", "17").says(fmt.Sprintf("mu: %.6g", stored.number("estimate")))

	u.replace("mean.R", "rnorm(", "set.seed(1); rnorm(")
	u.run(1, "mcrun", "try", "s.toml").says("copies of each other")
	u.write("mean.R", "X <- NULL\n"+strings.Replace(meanScript, "rnorm(condition$n, condition$mu)", "{ if (is.null(X)) X <<- rnorm(1); X + rnorm(5) }", 1))
	u.mcrun("try", "s.toml").says("Replication 3 of mean comes out differently in a fresh interpreter")
}

func TestTryServesOurModelsAndForecasts(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", header(5, 5, "[200]")+process12)
	u.mcrun("try", "s.toml").says("Replication 3", "log-likelihood", "0.85, from the study")
	u.needs("Rscript")
	u.mcrun("init", "rivals")
	u.mcrun("try", "rivals.toml", "--model", "GARCH").says("GARCH, forecasts", "from origin 1302, horizon 5")
}

func TestASavedCaseRepeatsTheCall(t *testing.T) {
	for _, c := range []struct{ script, file, interpreter, print, source string }{
		{"s.R", "case.rds", "Rscript", `%s -> r; cat(sprintf("m: %%.6g", r[["m"]]))`, `rm(list = ls()); RNGkind(normal.kind = "Box-Muller")
fixed <- rnorm(1); data <- 3; case <- 4
generate <- function(condition) { left <<- runif(1); rnorm(condition$n) }
analyse <- function(condition, d) c(m = mean(d) + data + case + fixed + left + rnorm(1) + condition$replication)
`},
		{"s.py", "case.pkl", "python3", `print("m: %%.6g" %% %s["m"])`, `import dataclasses, random
import numpy as np
top = np.random.default_rng(5)
fixed = np.random.normal()
@dataclasses.dataclass
class Sample:
    y: np.ndarray
def generate(condition):
    return Sample(top.normal(size=condition["n"]))
def analyse(condition, data, rng):
    return {"m": data.y.mean() + fixed + top.random() + rng.random() + random.random() + np.random.default_rng().random()}
`},
	} {
		t.Run(c.script, func(t *testing.T) {
			u := newUser(t)
			u.needsToRun(c.script, "numpy")
			u.write(c.script, c.source)
			u.write("s.toml", "replications = 20\n[[process]]\nscript = \""+c.script+"\"\nvary = { n = [7] }\n")
			out := u.mcrun("try", "s.toml", "--replication", "12", "--save", c.file).stdout
			_, pasted, _ := strings.Cut(out, "paste this:\n\n")
			last := strings.LastIndex(strings.TrimSpace(pasted), "\n") + 1
			u.write("pasted", pasted[:last]+fmt.Sprintf(c.print, strings.TrimSpace(pasted[last:]))+"\n")
			u.run(0, c.interpreter, "pasted").says(regexp.MustCompile(`m: \S+`).FindAllString(out, 1)[0])
		})
	}
}

func TestTheLeastStudiesRun(t *testing.T) {
	for name, interpreter := range map[string]string{"minimal-r": "Rscript", "minimal-python": "python3"} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.needs(interpreter)
			u.mcrun("init", name).says("mcrun try " + name + ".toml")
			u.mcrun(name+".toml", "--local")
			row := u.find(u.table(name+".toml", "estimates"), record{"process": "normal[n=40]"}, "process")
			u.near("the SD of the mean", row.number("sd"), 0.158, 0.015)
		})
	}
}
