package e2e

import (
	"os"
	"strings"
	"testing"
)

func TestFirstSteps(t *testing.T) {
	u := newUser(t)
	u.mcrun("--version").says("mcrun version 0.")
	u.mcrun("--help").says("Examples:", "--local")
	u.aggregate("--help").says("Examples:", "--export")
	u.mcrun("init")
	u.run(2, "mcrun", "init").says("already exists")
	u.mcrun("study.toml").says("two regimes, T = 500, StMAR(1,2) 200 0", "of CPU time", "mcrun study.toml --local")
	if files := u.files("."); len(files) != 1 {
		t.Errorf("showing the plan wrote %v", files)
	}
	u.mcrun("init", "quick")
	tables := u.mcrun("quick.toml", "--local").says("True Mean Bias Median SD", "phi_1_1 0.850", "200 replications").lacks("failed").stdout
	u.same("aggregate", u.aggregate("quick.toml").stdout, tables)
	u.same("tables.txt", u.read("runs/quick/tables.txt"), tables)

	u.check(os.Rename(u.path("runs/quick"), u.path("moved")))
	u.check(os.Remove(u.path("quick.toml")))
	u.same("after moving", u.mcrun("moved", "--local").says("Nothing is missing").stdout, tables)
}

func TestBadUsage(t *testing.T) {
	u := newUser(t)
	u.local("s", header(2, 2, "100")+process12)
	u.write("mine/study.toml", "# the user's own")
	for want, command := range map[string]string{
		"give one study file":          "mcrun",
		"no such file":                 "mcrun absent.toml",
		"did you mean --local?":        "mcrun s.toml --locl",
		"did you mean 'mcrun init'?":   "mcrun innit",
		"--workers goes with":          "mcrun s.toml --local --workers 0",
		"is not a run directory":       "mcrun s.toml --local --out mine",
		`did you mean "paper"?`:        "mcrun init papr",
		"there is no run here":         "aggregate mine",
		`did you mean "csv"?`:          "aggregate s --format cvs",
		"there is no table":            "aggregate s --table nothing",
		"end the name with .parquet":   "aggregate s --export e.xls",
		"folder is for result files o": "aggregate s --export s/estimates/e.parquet",
	} {
		words := strings.Fields(command)
		u.run(2, words[0], words[1:]...).says(want)
	}
}

func TestOnlyWhatIsMissingIsComputed(t *testing.T) {
	u := newUser(t)
	const ownModel, otherModel = "[[model]]\np = 1\nM = 2\n", "[[model]]\np = 2\nM = 1\n"
	stored := map[string]string{}
	for _, step := range []struct{ study, want string }{
		{header(4, 4, "200") + process12, "Computed 4 results"},
		{header(4, 3, "200") + process12 + ownModel, "Nothing is missing"},
		{header(4, 4, "[200, 300]") + process12, "Computed 4 results"},
		{header(4, 4, "[200, 300]") + process12 + ownModel + otherModel, "Computed 8 results"},
		{header(4, 4, "200") + process42 + ownModel, "no longer asks for"},
		{header(4, 4, "[200, 300]") + process12 + process42 + ownModel, "Computed 4 results"},
	} {
		u.write("s.toml", step.study)
		u.mcrun("s.toml", "--local").says(step.want)
		u.keepsStored("runs/s", stored)
	}
}

func TestAChangeToStoredResultsIsRefused(t *testing.T) {
	u := newUser(t)
	study := header(2, 2, "200") + process12 + "[[model]]\nname = \"m\"\np = 1\nM = 2\n"
	want := u.local("s", study)
	for key, changed := range map[string]string{
		"seed was 2018, and is now 7":                  strings.Replace(study, "2018", "7", 1),
		"process stmar12: regimes[2].nu was 8, and is": strings.Replace(study, "nu = 8", "nu = 9", 1),
		"model m: p was 1":                             strings.Replace(study, "p = 1", "p = 2", 1),
		"estimation.nu_max was 300, and is now 100":    study + "[estimation]\nnu_max = 100\n",
	} {
		u.write("s.toml", changed)
		u.run(2, "mcrun", "s.toml", "--local", "--out", "s").says(key, "--out")
	}
	u.same("afterwards", u.local("s", study+"[estimation]\nnu_max = 300.0\n"), want)
}

func TestAnUnfinishedRunIsMarked(t *testing.T) {
	u := newUser(t)
	u.local("s", header(6, 2, "200")+process12)
	u.check(os.Remove(u.path(u.unjoinEstimates("s", 2)[1])))
	u.aggregate("s").says("PARTIAL", "4 of its 6 results", "rests on 4 replications")
	u.run(1, "aggregate", "s", "--strict").says("unfinished")
	u.mcrun("s.toml", "--out", "s").says("Missing: 2 results")
}

func TestNamesNeverBecomePaths(t *testing.T) {
	u := newUser(t)
	u.write("a/b/s.toml", `name = "../../up"`+"\n"+header(2, 2, "100")+strings.Replace(process12, "stmar12", "../../../x", 1))
	inner := &user{T: t, dir: u.path("a/b")}
	inner.mcrun("s.toml", "--local").says("../../../x")
	if runs := inner.files("runs"); len(runs) != 1 || len(inner.files(runs[0]+"/estimates")) != 1 || len(u.files("."))+len(u.files("a")) != 2 {
		t.Errorf("runs %v, above %v %v", runs, u.files("."), u.files("a"))
	}
}

// The process is so far from zero that its values are all one number.
func TestAFailedFitIsARow(t *testing.T) {
	u := newUser(t)
	rows := u.records(u.local("s", header(3, 3, "50")+"[[process]]\nregimes = [{ phi0 = 1e30, phi = 0, sigma2 = 1, nu = 5 }]\n"))
	u.aggregate("s").says("Every fit failed in", "The first failure: the series is constant")
	for _, r := range rows {
		if r["status"] != "failed" || r["estimate"] != "" || r["truth"] == "" || !strings.Contains(r["reason"], "constant") {
			t.Errorf("%v", r)
		}
	}
	u.near("rows", float64(len(rows)), 3*7, 0)
}

func TestStatusGoesByTheStudyFileThatItIsGiven(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", header(4, 4, "200")+process12)
	u.run(1, "mcrun", "status", "s.toml").says("Total 4 0 0 0 0 4")
	u.mcrun("s.toml", "--local")
	u.write("s.toml", header(6, 4, "200")+process12)
	u.run(1, "mcrun", "status", "s.toml").says("Total 6 4 0 0 0 2", "Next: mcrun s.toml --local")
	u.mcrun("status", "runs/s").says("Total 4 4")
	u.aggregate("s.toml").says("has changed since it was last run")
}
