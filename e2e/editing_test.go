package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
)

const (
	meanStudy  = "replications = 20\n[[process]]\nname = \"sim\"\nscript = \"mean.R\"\nvary = { n = [5, 9] }\nparameters = { mu = 0 }\n"
	meanScript = `generate <- function(condition) rnorm(condition$n, condition$mu)
analyse <- function(condition, data) c(mu = mean(data))
summarise <- function(condition, results) c(top = max(results$mu))
`
)

func meanUser(t *testing.T) *user {
	u := newUser(t)
	u.needs("Rscript")
	u.write("s.toml", meanStudy)
	u.write("mean.R", meanScript)
	u.mcrun("s.toml", "--local")
	return u
}

func (u *user) replace(name, old, now string) {
	u.Helper()
	if !strings.Contains(u.read(name), old) {
		u.Fatalf("%s has no %q", name, old)
	}
	u.write(name, strings.ReplaceAll(u.read(name), old, now))
}

// makeDear stores a run's estimates again as if those of each cell had taken so many seconds.
func (u *user) makeDear(dir string, seconds float64) {
	u.Helper()
	run := testkit.Must(results.Open(u.path(dir)))
	rows := map[string][]results.Estimate{}
	for _, c := range run.Manifest.Cells {
		if c.Kind == results.Estimates {
			u.check(results.Read(run, c, func(more []results.Estimate) { rows[c.ID] = append(rows[c.ID], more...) }))
		}
	}
	u.check(os.RemoveAll(u.path(dir + "/estimates")))
	for _, c := range run.Manifest.Cells {
		if c.Kind == results.Estimates {
			stamp := run.Stamps(c)[0]
			stamp.Seconds = seconds
			u.check(results.Save(run.Dir, c, results.Range{First: 1, Last: c.Units}, results.NewTable(rows[c.ID]), stamp))
		}
	}
}

func TestAnEditOfCommentsChangesNothing(t *testing.T) {
	u := meanUser(t)
	before := u.export("s.toml")
	for _, comment := range []string{"# one\n", "# two\n\n"} {
		u.write("mean.R", comment+strings.ReplaceAll(meanScript, " <- ", "<-"))
		for _, command := range [][]string{{"s.toml"}, {"status", "s.toml"}, {"verify", "s.toml"}, {"pack", "s.toml"}} {
			u.mcrun(command...).lacks("has changed")
		}
		u.aggregate("s.toml", "--strict").lacks("has changed")
		u.mcrun("s.toml", "--local").says("Nothing is missing").lacks("set aside")
		if !strings.HasPrefix(u.read("runs/s/scripts/mean.R"), comment) {
			t.Error("the run directory lacks the comment")
		}
	}
	u.same("after the comments", u.export("runs/s"), before)

	u.check(os.Remove(u.path("runs/s/manifest.json")))
	u.mcrun("s.toml", "--local").says("Nothing is missing")
	u.replace("s.toml", "replications = 20", "replications = 30")
	u.mcrun("s.toml", "--local").says("Computed 22 results")

	// Without its parser, an edit must count.
	u.write("mean.R", "# three\n"+meanScript)
	u.with("PATH=").run(1, "aggregate", "s.toml", "--strict").says("mean.R has changed", "Rscript is not on the PATH")
}

func TestEveryCommandSaysThatAScriptHasChanged(t *testing.T) {
	u := meanUser(t)
	u.replace("mean.R", "mean(data)", "median(data)")
	for _, command := range [][]string{
		{"s.toml"}, {"status", "s.toml"}, {"status", "runs/s", "--json"}, {"pack", "s.toml"}, {"try", "s.toml"}, {"try", "runs/s"},
		{"cancel", "s.toml"}, {"verify", "runs/s"}, {"runs/s", "--local"},
	} {
		u.mcrun(command...).says("mean.R has changed")
	}
	u.aggregate("runs/s", "--strict").says("mean.R has changed")
	u.aggregate("s.toml", "--write", "paper").says("mean.R has changed", "mcrun s.toml --local")
	u.run(1, "aggregate", "s.toml", "--write", "paper", "--strict").says("mean.R has changed", "out of date")
	u.run(1, "mcrun", "verify", "s.toml").says("mean.R has changed")
	u.mcrun("replay", "s.toml", "--process", "n=5").says("This runs the new version", "DIFFERS", "has been edited")
	u.mcrun("replay", "runs/s", "--process", "n=5").says("This runs the earlier version", "It matches")
	u.write("s.toml", "a slip")
	u.mcrun("cancel", "s.toml", "--out", "runs/s").says("Cancelled 0 jobs")
}

func TestCheapResultsAreComputedAgainAfterAnEdit(t *testing.T) {
	u := meanUser(t)
	for _, edit := range [][3]string{{"mean.R", "mean(data)", "median(data)"}, {"s.toml", "mu = 0", "mu = 2"}} {
		u.replace(edit[0], edit[1], edit[2])
		u.mcrun("s.toml", "--local").says("has changed, which affects 40 stored results", "set aside")
		u.mcrun("s.toml", "--local", "--out", "fresh-"+edit[0])
		u.same("after an edit of "+edit[0], u.export("s.toml"), u.export("fresh-"+edit[0]))
	}
	if kept := u.files("runs/s/set-aside"); len(kept) != 2 {
		t.Errorf("set aside: %v, want a folder for each edit", kept)
	}
	u.write("s.toml", "seed = 5\n"+u.read("s.toml"))
	u.run(2, "mcrun", "s.toml", "--local").says("seed was 1", "--redo all")
	u.mcrun("s.toml", "--local", "--redo", "all").says("Computed 42 results")
}

func TestDearResultsWaitForAChoice(t *testing.T) {
	u := meanUser(t)
	u.makeDear("runs/s", 90)
	before := u.export("runs/s")
	u.replace("mean.R", "mean(data)", "(mean(data))")
	u.mcrun("s.toml").says("took 3 min")
	u.run(2, "mcrun", "s.toml", "--local").says("took 3 min", "--redo mean.R", "--keep mean.R").lacks("checksum")
	u.same("after the refusal", u.export("runs/s"), before)
	u.mcrun("s.toml", "--local", "--keep", "./mean.R").says("accepted").lacks("computed again.")

	u.replace("mean.R", "mean(data)", "median(data)")
	u.run(2, "mcrun", "s.toml", "--local").says("took 3 min")
	edited := u.read("mean.R")
	u.write("mean.R", edited+"slip(")
	u.run(1, "mcrun", "s.toml", "--local", "--redo", "mean.R").says("cannot be loaded", "Nothing was set aside")
	u.same("after a slip", u.export("runs/s"), before)
	u.write("mean.R", edited)
	u.mcrun("s.toml", "--local", "--redo", u.path("mean.R")).says("set aside", "Computed 42 results")
}

func TestAFileThatIsReadByItsFullPathIsNamed(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", meanStudy)
	u.write("helper.R", "h <- 1\n")
	u.write("mean.R", "source('"+filepath.ToSlash(u.path("helper.R"))+"')\n"+meanScript)
	u.mcrun("s.toml").says("helper.R by its full path")
	u.write("s.toml", meanStudy+`files = ["helper.R"]`)
	u.mcrun("s.toml").lacks("full path")
}
