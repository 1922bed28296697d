//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcrun/mcrun/internal/text"
)

// pythonStudy runs the lines in each analysis, which has the replication as r.
func (u *user) pythonStudy(replications int, lines, more string) string {
	u.Helper()
	u.needs("python3")
	u.write("s.py", "import os, random, time\ndef generate(condition): return random.random()\n"+
		"def analyse(condition, data):\n    r = condition['replication']\n    "+strings.ReplaceAll(lines, "\n", "\n    ")+"\n    return {'mean': data}\n")
	u.write("s.toml", own(replications, "s.py", more))
	return u.read("s.toml")
}

// signal sends one to the process whose id a script or a setup line has written.
func (u *user) signal(file string, s syscall.Signal) {
	content, _ := os.ReadFile(u.path(file))
	if pid, err := strconv.Atoi(strings.TrimSpace(string(content))); err == nil {
		_ = syscall.Kill(pid, s) // it may have ended
	}
}

func (u *user) writesItsID() string {
	return fmt.Sprintf("open(%q, 'w').write(str(os.getpid()))", u.path("pid"))
}

func TestKilledInterpretersChangeNoResult(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	want := u.local("calm", u.pythonStudy(400, u.writesItsID()+"\ntime.sleep(0.01)", "vary = { a = [1, 2] }"))
	u.check(os.Remove(u.path("pid")))
	p, rng := u.start("mcrun", "s.toml", "--local"), rand.New(rand.NewPCG(1, 2))
	for range 8 {
		u.await("a call", func() bool { _, err := os.Stat(u.path("pid")); return err == nil })
		time.Sleep(time.Duration(rng.IntN(100)) * time.Millisecond)
		u.signal("pid", syscall.SIGKILL)
		u.check(os.Remove(u.path("pid")))
	}
	p.exits(0)
	u.same("after the kills", u.export("runs/s"), want)
}

func TestWhatTheMachineAlwaysDoesLeavesWorkMissing(t *testing.T) {
	fullSize(t)
	for cause, fault := range map[string]string{"signal: killed": "os.kill(os.getpid(), 9)", "MemoryError": "raise MemoryError", "No module named": "import absent"} {
		u := newUser(t)
		want := u.local("roomy", u.pythonStudy(30, "if r % 10 == 0 and 'SMALL' in os.environ: "+fault+"\nassert r != 3", ""))
		u.with("SMALL=1").run(1, "mcrun", "s.toml", "--local").says("3 results could not be computed", cause)
		u.run(1, "mcrun", "status", "s.toml").says("Total 30 27 0 0 0 3", "A script failed in 1 of those", "--retry")
		u.mcrun("s.toml", "--local").says("Computed 3 results")
		u.same(cause, u.export("runs/s"), want)
	}
}

func TestASuspendedCallDoesNotTimeOut(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.pythonStudy(1, u.writesItsID()+"\ntime.sleep(0.5)", "timeout = '3s'")
	p := u.start("mcrun", "s.toml", "--local")
	u.await("a call", func() bool { content, _ := os.ReadFile(u.path("pid")); return len(content) > 0 })
	for _, s := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGCONT} {
		u.check(p.Process.Signal(s))
		if u.signal("pid", s); s == syscall.SIGSTOP {
			time.Sleep(4 * time.Second)
		}
	}
	p.exits(0).says("Simulation results").lacks("failed")
}

func TestThreadsAndStaleScratchFolders(t *testing.T) {
	u, clean := newUser(t).scratch()
	u.pythonStudy(2, "assert os.environ['OMP_NUM_THREADS'] == '3'", "threads = 3\n[slurm]\nsbatch_options = ['--gres=gpu:1']")
	host, _ := os.Hostname()
	stale := filepath.Join(strings.TrimPrefix(u.env[0], "TMPDIR="), "mcrun-script-"+text.Slug(host)+".1", "study")
	u.check(os.MkdirAll(stale, 0o777))
	commands := regexp.MustCompile(`sbatch --parsable.*`).FindAllString(u.with("PATH=").mcrun("s.toml", "--slurm", "--dry-run").says("a first job").stdout, -1)
	if !regexp.MustCompile(`task=3 .*gpu`).MatchString(commands[0]) || !strings.Contains(commands[1], "task=1 ") || strings.Contains(commands[1], "gpu") {
		t.Error(commands)
	}
	u.mcrun("s.toml", "--local").says("Simulation results").lacks("failed")
	clean()
}

func TestClusterMeasuresOnANodeAndLearnsItsMemory(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	const lines = "time.sleep(condition['cost'])\nif r == 9 and int(os.getenv('SLURM_MEM_PER_NODE', 1e6)) < 900: os.kill(os.getpid(), 9)"
	want := u.local("local", u.pythonStudy(10, lines, "vary = { cost = [0.002, 0.2] }\n[slurm]\ntask_work = '1ms'\nsetup = 'source on-a-node'"))
	u.write("on-a-node", `test -n "$SLURM_JOB_ID"`)
	u.mcrun("s.toml", "--slurm").says("a first job of 1 task", "could not be checked on this machine")
	u.mcrun("s.toml", "--slurm").says("already queued")
	u.ends()
	u.same("cluster", u.export("runs/s"), want)
	u.mcrun("status", "s.toml")
	output{u, u.logs(), ""}.says("has timed the scripts", "9 of its 9", "lack of memory")

	u.run(1, "mcrun", "s.toml", "--slurm", "--wait", "--out", "small", "--memory=300M", "--replication-time=1ms").
		says("replication 9, the system ended the interpreter", "--memory 1000M")
	u.mcrun("s.toml", "--slurm", "--wait", "--out", "small", "--memory=1000M")
	u.same("with the remedy", u.export("small"), want)
}

// slowCall is a study whose second replication waits until the file "end" is there.
func (u *user) slowCall(slurm string) {
	u.pythonStudy(2, fmt.Sprintf("if r == 2: open(%q, 'w')\nwhile r == 2 and not os.path.exists(%q): time.sleep(0.1)", u.path("began"), u.path("end")),
		"[slurm]\nreplication_time = '1ms'\nsetup = 'echo $$ >pid$SLURM_ARRAY_TASK_ID'\n"+slurm)
	u.mcrun("s.toml", "--slurm")
	u.await("the slow call", func() bool { _, err := os.Stat(u.path("began")); return err == nil })
	u.signal("pid0", syscall.SIGUSR1)
	u.await("the first result, while the call goes on", func() bool { return u.status("runs/s").Done == 1 })
}

func TestClusterLetsACallEndAfterTheWarning(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.slowCall("max_continuations = 0")
	u.write("end", "")
	u.ends()
}

func TestClusterNamesACallThatHangs(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.slowCall("")
	time.Sleep(5 * time.Second)
	u.signal("pid0", syscall.SIGTERM)
	u.awaitEmptyQueue()
	u.run(1, "mcrun", "status", "s.toml").says("replication 2 of process1, s was still running", "set timeout")
	u.near("arrays", float64(strings.Count(u.logs(), "task started")), 1, 0)
	u.write("s.toml", strings.Replace(u.read("s.toml"), "[slurm]", "timeout = '1s'\n[slurm]", 1))
	u.mcrun("s.toml", "--slurm", "--wait").says("timeout: no result")
}

func TestARunFromAnotherSiteIsExtended(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", fortyShards)
	u.mcrun("s.toml", "--slurm")
	u.ends()
	record := u.files("runs/s/slurm")
	for _, folder := range record {
		if file := filepath.Join(folder, "submission.json"); len(u.files(folder)) > 0 {
			u.write(file, strings.Replace(u.read(file), `"Cluster":""`, `"Cluster":"elsewhere"`, 1))
		}
	}
	u.write("s.toml", strings.Replace(fortyShards, "replications = 40", "replications = 44", 1))
	u.mcrun("s.toml", "--slurm", "--wait").says("Submitted job", "44 replications")
}
