//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
)

func TestDataAreDrawnOnceForAllModels(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("f.py", "import random\ndef generate(n, p):\n    print('drawn')\n    return [random.gauss(0, 1) for _ in range(n)]\ndef estimate(y, p):\n    return {'first': y[0]}\n")
	study := header(30, 7, "60") + "[[process]]\nscript = 'f.py'\n" + lagTest
	for i := range 10 {
		study += fmt.Sprintf("[[model]]\nname = 'm%d'\nscript = 'f.py'\n", i)
	}
	for _, step := range []struct{ added, computed string }{{"", "Computed 390 results"}, {"[[model]]\nfamily = 'ar'\np = 1\n", "Computed 30 results"}} {
		u.write("s.toml", study+step.added)
		u.mcrun("s.toml", "--local").says(step.computed)
		u.near("calls of generate", float64(strings.Count(u.read("runs/s/logs/scripts.log"), "drawn")), 30, 0)
	}
	run := testkit.Must(results.Open(u.path("runs/s")))
	for _, c := range run.Manifest.Cells {
		if s := run.Stamps(c)[0]; s.Seconds <= 0 || s.Bytes < 1<<20 || s.ScriptBytes < 1<<20 && runtime.GOOS == "linux" {
			t.Errorf("%v took %+v", c, s)
		}
	}
}

func TestKillsWhileFilesAreJoinedLoseNothing(t *testing.T) {
	fullSize(t)
	u, rng := newUser(t), rand.New(rand.NewPCG(2, 2))
	want, midway := u.local("s", header(400, 250, "60")+process12), 0
	for range 12 {
		u.mcrun("s", "--local")
		parts := len(u.unjoinEstimates("s", 2))
		p := u.start("mcrun", "s", "--local")
		isJoining := func() bool { // the new file is being written, or the old ones removed
			entries, _ := os.ReadDir(u.path("s/estimates"))
			return len(entries) != parts
		}
		for !isJoining() {
			time.Sleep(100 * time.Microsecond)
		}
		time.Sleep(time.Duration(rng.IntN(4)*rng.IntN(20_000)) * time.Microsecond)
		u.check(p.Process.Kill())
		_ = p.Wait()
		if len(u.files("s/estimates")) > 1 {
			midway++
		}
		u.same("after a kill", u.export("s"), want)
	}
	u.mcrun("s", "--local").says("Nothing is missing")
	u.oneFileForEachKind("s")
	if midway == 0 {
		t.Error("no kill came while the files were joined")
	}
}

func TestStatusOfALargeRunFitsAScreen(t *testing.T) {
	u := newUser(t)
	levels := "[" + strings.Join(strings.Split("123456789", ""), ", ") + "]"
	u.write("s.toml", header(100_000, 250, "100")+"[[process]]\nvary = { a = "+levels+", b = "+levels+" }\nregimes = [{ mean = 'a', phi = 0.5, sigma2 = 'b', nu = 5 }]\n")
	fits := func(out output) output {
		if lines := strings.Count(out.stdout, "\n"); lines > 40 {
			t.Errorf("%d lines:\n%s", lines, out.stdout)
		}
		return out
	}
	fits(u.mcrun("s.toml")).says("All 81 lines 8,100,000 0")
	p := u.start("mcrun", "s.toml", "--local")
	u.awaitSave("runs/s/estimates", nil)
	u.await("every point to have begun", func() bool {
		return !slices.ContainsFunc(u.status("runs/s").Cells, func(c jobs.CellStatus) bool { return c.Done == 0 })
	})
	fits(u.run(1, "mcrun", "status", "runs/s")).says("is under way", "Next: mcrun status runs/s")
	if st := u.status("runs/s"); st.Running != st.Planned-st.Done || st.Done > st.Planned/10 {
		t.Errorf("%+v", st.Tally)
	}
	u.check(p.Process.Kill())
	_ = p.Wait()
	fits(u.run(1, "mcrun", "status", "runs/s")).says("leaves out 69 unfinished cells", "Next: mcrun runs/s --local").omits("under way")
}

func TestChecksCallAModelOfALongFileOnlyAFewTimes(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("f.py", `import os, random
def generate(condition): return random.random()
def analyse(condition, data):
    with open(os.environ["CALLS"], "a") as calls: calls.write("x")
    return {"x": data}
`)
	u.write("s.toml", "replications = 1\n[[process]]\nscript = 'f.py'\n[[model]]\nscript = 'f.py'\nvary = { k = [1, 2, 3, 4, 5, 6, 7, 8, 9] }\n")
	u.with("CALLS="+u.path("calls")).mcrun("s.toml", "--local")
	u.near("calls: one for the result, and one to see that it repeats", float64(len(u.read("calls"))), 18, 0)
}
