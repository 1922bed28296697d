//go:build unix

package e2e

import (
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mcrun/mcrun/internal/testkit"
)

// While MCRUN_TEST_FLAKY is set, a fifth of the second model's calls fail.
const (
	flakyStudy = `replications = 1500
[[process]]
script = "f.py"
vary = { mu = [1, 2, 3, 4] }
[[model]]
name = "m"
script = "f.py"
vary = { k = [1, 2, 3] }
`
	flakyScript = `import os, random
def generate(condition): return random.gauss(condition["mu"], 1)
def analyse(condition, data):
    if condition["k"] == 2 and condition["replication"] % 5 == 0 and os.environ.get("MCRUN_TEST_FLAKY"):
        raise ValueError("no luck")
    return {"mu": data + condition["k"], "other": random.random()}
`
)

func flakyUser(t *testing.T) (u *user, want string) {
	u = newUser(t)
	u.needs("python3")
	u.write("f.py", flakyScript)
	u.write("s.toml", flakyStudy)
	return u, u.local("whole", flakyStudy)
}

// countsEachRowOnce asks a Parquet library that shares no code with ours.
func (u *user) countsEachRowOnce(dir string) {
	u.Helper()
	module := testkit.Must(filepath.Abs("parquetcheck"))
	counted := u.records(u.run(0, "go", "-C", module, "run", ".", u.path(dir+"/estimates")).stdout)
	u.near("cells and parameters", float64(len(counted)), 24, 0)
	for _, r := range counted {
		u.near(r["process"]+" "+r["model"], r.number("n"), 1500, 0)
	}
}

func TestKillsDuringRedoAndRetryEndInTheSameTables(t *testing.T) {
	fullSize(t)
	u, want := flakyUser(t)
	rng := rand.New(rand.NewPCG(3, 3))
	// The kill comes soon after the command has first changed the folder, when it has most under way.
	kill := func(u *user, flags ...string) {
		before := u.files("runs/s/estimates")
		p := u.start("mcrun", append([]string{"s.toml", "--local"}, flags...)...)
		u.awaitSave("runs/s/estimates", before)
		time.Sleep(time.Duration(rng.IntN(3)*rng.IntN(150)) * time.Millisecond)
		_ = p.Process.Kill() // it may have ended
		_ = p.Wait()
		u.allFilesValid("runs/s")
	}
	flaky := u.with("MCRUN_TEST_FLAKY=1")
	kill(flaky)
	for range 6 {
		flaky.mcrun("s.toml", "--local")
		kill(flaky, "--redo", "m[k=2]")
		flaky.mcrun("s.toml", "--local", "--redo", "m[k=2]").says("Computed 6,000 results")
		kill(u, "--retry")
		u.mcrun("s.toml", "--local", "--retry")
		u.same("after the kills", u.export("runs/s"), want)
	}
	u.same("the tables", u.read("runs/s/tables.csv"), u.read("whole/tables.csv"))
	u.countsEachRowOnce("runs/s")
}

func TestAggregateReadsBesideTwoRuns(t *testing.T) {
	u, want := flakyUser(t)
	runs := []*process{u.start("mcrun", "s.toml", "--local"), u.start("mcrun", "s.toml", "--local")}
	u.awaitSave("runs/s/estimates", nil)
	isWhole := map[string]bool{}
	for line := range strings.Lines(want) {
		isWhole[line] = true
	}
	for rows := 0; rows < len(isWhole); {
		u.aggregate("runs/s", "--export", "partial.csv").lacks("not counted")
		before := rows
		rows = 0
		for line := range strings.Lines(u.read("partial.csv")) {
			rows++
			if !isWhole[line] {
				t.Fatalf("no finished run has the row %s", line)
			}
		}
		if rows < before || rows > len(isWhole) {
			t.Fatalf("%d rows after %d, of %d", rows, before, len(isWhole))
		}
	}
	for _, p := range runs {
		p.exits(0)
	}
	u.same("two at once", u.export("runs/s"), want)
	u.countsEachRowOnce("runs/s")
}
