//go:build unix

package e2e

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

const (
	twoMeans = "generate <- function(condition) rnorm(10, condition$mu)\n" +
		"analyse <- function(condition, data) { stopifnot(data[1] < condition$mu + 2); list(estimate = c(mu = mean(data)), std_error = 1, p_value = 0.25) }\n"
	ownRMSE = "summarise <- function(condition, results) c(rmse = sqrt(mean((results$mu - condition$mu)^2)), parts = mean(results$mu_std_error + results$mu_p_value))\n"
)

func TestSummariseGetsMonteCarloErrors(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.needsPackages("python3", "pandas")
	u.write("s.R", twoMeans)
	u.write("m.R", ownRMSE)
	u.write("m.py", "def summarise(condition, results): return {'rmse': ((results.mu - condition['mu']) ** 2).mean() ** 0.5, 'parts': 1.25}\n")
	study := func(replications int, file string) string {
		return own(replications, "s.R", "vary = { mu = [0, 1] }\n[[model]]\nscript = 's.R'\nsummarise = '"+file+"'")
	}
	check := func() {
		u.Helper()
		for i, ours := range u.table("s", "estimates") {
			theirs := u.table("s", "summary")[2*i:]
			u.Log("error of the RMSE:", theirs[0]["mcse"], "against", ours["rmse_mcse"])
			u.near("RMSE", theirs[0].number("value"), ours.number("rmse"), 1e-12)
			u.near("its error", theirs[0].number("mcse")/ours.number("rmse_mcse"), 1, 0.15)
			u.near("replications", theirs[0].number("n"), ours.number("n"), 0)
			u.near("parts", theirs[1].number("value"), 1.25, 0)
		}
		u.near("files", float64(len(u.files("s/summaries"))), 1, 0)
		u.aggregate("s").lacks("not counted")
	}
	run := func(source string) output {
		u.write("s.toml", source)
		return u.mcrun("s.toml", "--local", "--out", "s")
	}
	run(study(400, "m.R")).says("Computed 802 results", "rmse")
	check()
	u.write("m.R", "summarise <- function(condition, results) stop('a slip')")
	run(study(400, "m.R")).says("Computed 2 results", "m.R:1: a slip", "No replication is lost")
	run(study(400, "m.py")).says("Computed 2 results")
	check()
	run(study(500, "m.py")).says("Computed 202 results")
	check()
	u.with("PATH=/nowhere").aggregate("s").says("rmse")
}

// simDesign is in that package's convention, and needs only what mcrun stands in for.
const simDesign = `rm(list = ls())
source("helpers.R")
Design <- expand.grid("sample size" = c(10L, 40L), shape = c("normal", "flat"))
Design$weights <- list(c(0.1 + 0.2, 1), c(1, 2), diag(2), diag(2))
Normal <- function(condition, fixed_objects) { GenerateIf(shape == "normal", condition); rnorm(condition[["sample size"]], fixed_objects$centre) }
Flat <- function(condition, fixed_objects) { GenerateIf(shape == "flat", condition); runif(condition[["sample size"]]) - 0.5 + fixed_objects$centre }
Mean <- function(condition, dat, fixed_objects) c(error = mean(dat) - fixed_objects$centre, centre = fixed_objects$centre)
Weight <- function(dat, condition, fixed_objects) {
  Attach(condition)
  AnalyseIf(is.factor(shape) && shape == "flat")
  c(trace = trace_of(weights), id = ID)
}
Summarise <- function(condition, results, fixed_objects) c(sd = sd(results$mean.error), fixed = sd(results$mean.centre), colMeans(results)[-(1:2)])
res <- try(SimDesign::runSimulation(Design, 600, list(Normal, Flat), list(mean = Mean, weight = Weight), Summarise, fixed_objects = list(offset = 5),
  prepare = function(condition, fixed_objects) list(centre = fixed_objects$offset + rnorm(1)), packages = "tools", cl = stop("no cluster"), novelty = 1))
runSimulation(stop("this is never run"))
`

func TestASimDesignScriptRunsAsItStands(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("sim.R", simDesign)
	u.write("helpers.R", "trace_of <- function(x) { stopifnot(file_ext('a.b') == 'b'); sum(diag(x)) }\n")
	u.mcrun("import", "sim.R").says("Wrote sim.toml", "may differ: novelty", "only the first")
	u.same("the script", u.read("sim.R"), simDesign)
	u.mcrun("sim.toml", "--local").says("weight.trace")
	rows := u.table("sim.toml", "summary")
	at := func(size, shape, measure string) record {
		return u.find(rows, record{"factor_sample_size": size, "factor_shape": shape, "measure": measure}, "factor_sample_size", "factor_shape", "measure")
	}
	for _, c := range []struct {
		record
		want float64
	}{
		{at("10", "normal", "sd"), 1 / math.Sqrt(10)}, {at("40", "flat", "sd"), 1 / math.Sqrt(12*40)},
		{at("40", "normal", "fixed"), 0}, {at("10", "flat", "weight.trace"), 2}, {at("40", "flat", "weight.id"), 4},
	} {
		u.near(c.record["measure"], c.number("value"), c.want, 3*c.number("mcse"))
	}
	u.near("values", float64(len(rows)), 12, 0)

	u.write("sim.toml", strings.Replace(u.read("sim.toml"), "sample_size = 10", "sample_size = 11", 1))
	u.run(1, "mcrun", "sim.toml", "--local").says("its design has no row", "import it again")
	u.mcrun("import", "sim.R").says("sim.toml.bak")
	u.write("none.R", "x <- 1\n")
	u.run(2, "mcrun", "import", "none.R").says("ends without calling runSimulation")
}

// withSimDesign installs a package of that name, whose functions mcrun must never call.
func (u *user) withSimDesign() *user {
	u.write("package/DESCRIPTION", "Package: SimDesign\nVersion: 0.1\n")
	u.write("package/NAMESPACE", "export(runSimulation, runArraySimulation, getArrayID)\n")
	u.write("package/R/all.R", "runSimulation <- runArraySimulation <- getArrayID <- function(...) stop('called')\n")
	u.check(os.Mkdir(u.path("library"), 0o777))
	u.run(0, "R", "CMD", "INSTALL", "--no-test-load", "--library=library", "package")
	return u.with("R_LIBS=" + u.path("library"))
}

func TestASimDesignAnalysisMayReturnAList(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u = u.withSimDesign()
	u.write("sim.R", `runArraySimulation(data.frame(k = c(2, 2, 3, 3)), replications = 20, arrayID = getArrayID(), control = list(include_reps = TRUE),
  analyse = function(condition, dat, fixed_objects) list(m = diag(condition$k), method = "plain", odd = condition$REPLICATION %% 2 == 1),
  summarise = function(condition, results, fixed_objects) list(rows = nrow(results[[7]]$m), odd = length(Filter(function(r) isTRUE(r$odd), results))))`)
	u.mcrun("import", "sim.R")
	u.mcrun("sim.toml", "--local")
	u.same("values", columnOf(u.table("sim.toml", "summary"), "value"), "\n2\n20\n3\n20\n")
}

func TestSimDesignResultsReachSummariseAsTheyWereReturned(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	const call = "runSimulation(data.frame(gap = 1), 40, control = list(include_reps = TRUE),\n" +
		"  generate = function(condition, fixed_objects) c(a = runif(1), b = if (condition$REPLICATION %%%% 4 == 0) -Inf else 2),\n" +
		"  analyse = function(condition, dat, fixed_objects) %s, summarise = function(condition, results, fixed_objects) %s)\n"
	u.write("R/tools.R", "first <- function(r) names(r$ranking)[1]\n")
	u.write("studies/sim.R", "source('R/tools.R')\n"+fmt.Sprintf(call, "list(ranking = sort(dat))",
		"c(b_wins = mean(sapply(results, first) == 'b'), lowest = min(unlist(results)), unknown = NA)"))
	u.mcrun("import", "studies/sim.R").says("Wrote sim.toml")
	u.mcrun("sim.toml", "--local").says("-Inf", "NA", "returned NA or an infinite value for lowest, unknown")
	u.same("values", columnOf(u.table("sim.toml", "summary"), "value"), "\n0.25\n-Inf\n\n")
	u.aggregate("sim.toml", "--format", "json", "--table", "summary").says(`"-Inf"`)
	u.aggregate("sim.toml", "--write", "paper")

	u.write("rows.R", fmt.Sprintf(call, "list(table = cbind(value = sort(dat)))", "c(one = 1)"))
	u.mcrun("import", "rows.R")
	u.run(1, "mcrun", "rows.toml", "--local").says("names of a table's rows or columns differ", "return named vectors")
	u.write("studies/lost.R", "source('R/lost.R')\n")
	u.run(2, "mcrun", "import", "studies/lost.R").says("in the folder studies", "In the current folder", "R/lost.R")
}

func TestClusterComputesTheSummaries(t *testing.T) {
	u := clusterUser(t)
	u.needs("Rscript")
	u.write("s.R", twoMeans+ownRMSE)
	u.local("local", own(60, "s.R", "vary = { mu = [0, 1] }"))
	u.write("s.toml", u.read("local.toml"))
	u.mcrun("s.toml", "--slurm")
	u.ends()
	u.same("tables", u.read("runs/s/tables.txt"), u.read("local/tables.txt"))
	u.near("summaries", float64(len(u.table("runs/s", "summary"))), 4, 0)
}
