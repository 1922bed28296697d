//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcrun/mcrun/results"
)

func (u *user) allFilesValid(dir string) {
	u.Helper()
	if warnings := u.status(dir).Warnings; len(warnings) > 0 {
		u.Fatalf("%q", warnings)
	}
}

func TestKillsLoseNothing(t *testing.T) {
	u, rng := newUser(t), rand.New(rand.NewPCG(1, 1))
	study := header(1500, 2, "300") + process12 + "[estimation]\npopulations = 40\n"
	want, done := u.local("whole", study), 0
	u.write("s.toml", study)
	for range 20 {
		before, p := u.files("runs/s/estimates"), u.start("mcrun", "s.toml", "--local", "--workers", "2")
		if rng.IntN(4) > 0 { // otherwise the kill lands in the start-up
			u.awaitSave("runs/s/estimates", before)
		}
		time.Sleep(time.Duration(rng.IntN(10_000)) * time.Microsecond)
		u.check(p.Process.Kill())
		_ = p.Wait()
		if _, err := os.Stat(u.path("runs/s/manifest.json")); err == nil {
			u.allFilesValid("runs/s")
			now := u.status("runs/s").Done
			if now < done {
				t.Fatalf("%d were done, and now %d are", done, now)
			}
			done = now
		}
	}
	if done == 0 || done == 1500 {
		t.Errorf("the kills did not land in mid-run: %d done", done)
	}
	u.mcrun("s.toml", "--local")
	u.same("after twenty kills", u.export("runs/s"), want)
}

func TestSignalsSaveFinishedWork(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", header(100_000, 1000, "[50, 5000]")+process12)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1} {
		before, p := u.files("runs/s/estimates"), u.start("mcrun", "s.toml", "--local")
		u.awaitSave("runs/s/estimates", before)
		u.check(p.Process.Signal(signal))
		p.exits(128 + int(signal)).says("the same command continues")
		u.allFilesValid("runs/s")
	}
}

func TestTwoRunsAtOnce(t *testing.T) {
	u := newUser(t)
	want := u.local("alone", header(200, 50, "[200, 400]")+process12)
	u.write("a.toml", header(200, 7, "[200, 400]")+process12)
	u.write("b.toml", header(200, 11, "[200, 400]")+process12)
	a, b := u.start("mcrun", "a.toml", "--local", "--out", "both"), u.start("mcrun", "b.toml", "--local", "--out", "both")
	a.exits(0)
	b.exits(0)
	u.allFilesValid("both")
	u.same("two at once", u.export("both"), want)
}

// A limit on file size makes writes fail part-way, as a full disk does, and needs no privileges.
func TestAFailingWriteLosesNothing(t *testing.T) {
	u := newUser(t)
	study := header(100, 100, "200") + process12
	want := u.local("roomy", study)
	u.local("s", header(2, 100, "200")+process12)
	u.write("s.toml", study)
	limited := func(name string, args ...string) output {
		return u.run(1, "sh", append([]string{"-c", `ulimit -f 20; exec "$@"`, "sh", filepath.Join(binDir, name)}, args...)...)
	}
	limited("mcrun", "s.toml", "--local", "--out", "s").says("cannot write s/estimates/", "free some space")
	entries, _ := os.ReadDir(u.path("s/estimates"))
	u.near("hidden files", float64(len(entries)-len(u.files("s/estimates"))), 0, 0)
	u.allFilesValid("s")
	u.same("afterwards", u.local("s", study), want)
	for _, name := range []string{"e.parquet", "e.arrow", "export.csv"} {
		limited("aggregate", "s", "--export", name).says("cannot write " + name)
	}
	u.same("the earlier export", u.read("export.csv"), want)
}

func TestBadFilesAreNamedAndRedone(t *testing.T) {
	u := newUser(t)
	study := header(8, 2, "200") + process12
	want := u.local("s", study)
	u.local("other", strings.Replace(study, "2018", "1", 1))
	files := u.unjoinEstimates("s", 2)
	u.write(files[0], u.read(files[0])[:500])
	u.write(files[1], strings.Replace(u.read(files[1]), "phi_1_0", "phi_9_9", 1))
	u.write(files[2], u.read(u.files("other/estimates")[0]))
	u.write("s/estimates/copy.parquet", u.read(files[3]))
	u.aggregate("s").says("2 of its 8 results",
		files[0]+" is not counted: it is truncated", files[1]+" is not counted: it was altered", files[2]+" is not counted: it belongs to another")
	u.mcrun("s", "--local").says("moved to set-aside/", "Computed 6 results")
	u.same("repaired", u.export("s"), want)
	u.near("files", float64(len(u.files("s/estimates"))), 1, 0)
	u.near("set aside", float64(len(u.files("s/set-aside"))), 3, 0)

	manifest := u.read("s/manifest.json")
	u.write("s/manifest.json", strings.Replace(manifest, fmt.Sprint(`"format_version": `, results.FormatVersion), `"format_version": 99`, 1))
	u.run(2, "aggregate", "s").says("format version 99", "upgrade mcrun")
	u.run(2, "mcrun", "s.toml", "--local", "--out", "s").says("format version 99")
	u.write("s/manifest.json", manifest[:100])
	u.run(2, "aggregate", "s").says("is damaged", "delete it")
	u.check(os.Remove(u.path("s/manifest.json")))
	u.mcrun("s.toml", "--local", "--out", "s").says("Nothing is missing")
}

func TestReplay(t *testing.T) {
	u := newUser(t)
	rows := u.records(u.local("s", header(5, 5, "[200, 300]")+process12))
	stored := u.find(rows, record{"sample_size": "300", "replication": "4", "parameter": "nu_1"}, "sample_size", "replication", "parameter")
	u.mcrun("replay", "s", "--process", "stmar12", "--sample-size", "300", "--replication", "4", "--series", "y.csv").
		says("It matches the stored result", fmt.Sprintf("Maximum 1: log-likelihood %.3f", stored.number("loglik")))
	u.near("values", float64(len(u.records(u.read("y.csv")))), 301, 0)
	u.run(2, "mcrun", "replay", "s").says("choose one path")
	u.run(2, "mcrun", "replay", "s", "--process", "stmar21").says(`did you mean "stmar12"?`)
	u.run(2, "mcrun", "replay", "s", "--sample-size", "300", "--replication", "6").says("use 1 to 5")
}
