//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
)

// clusterUser works on the throwaway cluster. Naming it in a variable of our
// own keeps the tests off any real cluster that the machine belongs to.
func clusterUser(t *testing.T) *user {
	t.Helper()
	conf := os.Getenv("MCRUN_TEST_CLUSTER")
	if conf == "" {
		t.Skip("no test cluster: start one with .ci/slurm-sandbox and set MCRUN_TEST_CLUSTER, as docs/architecture.md shows")
	}
	scheduled.Store(t, true) // the tests share one queue
	u := newUser(t).with("SLURM_CONF=" + conf)
	u.run(0, "scontrol", "show", "config").says("MaxArraySize = 7")
	t.Cleanup(u.awaitEmptyQueue)
	return u
}

func (u *user) queue() string {
	return strings.TrimSpace(u.run(0, "squeue", "-h", "-r", "-o", "%i %T").stdout)
}

func (u *user) status(dir string) (st jobs.Status) {
	u.Helper()
	p := u.start("mcrun", "status", dir, "--json")
	_ = p.Wait() // an incomplete run has status 1
	u.check(json.Unmarshal(p.stdout.Bytes(), &st))
	return st
}

func (u *user) logs() string {
	var all strings.Builder
	for _, file := range u.files("runs/s/logs") {
		all.WriteString(u.read(file))
	}
	return all.String()
}

func (o output) jobID() string {
	o.user.Helper()
	match := regexp.MustCompile(`Submitted job (\d+)`).FindStringSubmatch(o.stderr)
	if match == nil {
		o.user.Fatalf("nothing was submitted: %s", o.stderr)
	}
	return match[1]
}

var fortyShards = header(40, 2, "[100, 300]") + process12

func TestClusterGivesTheLocalBits(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	want := u.local("local", fortyShards)
	u.write("s.toml", fortyShards+"[slurm]\ntask_work = '1ms'\nmax_concurrent = 3\nsetup = ['sleep 2', 'echo set up']\n")

	// Neither the program nor the study file outlives the submission.
	program, err := os.ReadFile(filepath.Join(binDir, "mcrun"))
	u.check(err)
	u.write("copy", string(program))
	u.run(0, "./copy", "s.toml", "--slurm").says("40 batches in 7 tasks")
	u.mcrun("s.toml", "--slurm").says("already queued")
	u.write("copy", "gone")
	u.write("s.toml", "seed = 'gone'")

	u.await("the tables", func() bool { return len(u.files("runs/s")) > 0 && u.queue() == "" })
	u.same("cluster", u.export("runs/s"), want)
	u.same("tables", u.read("runs/s/tables.txt"), u.read("local/tables.txt"))
	u.near("files", float64(len(u.files("runs/s/estimates"))), 1, 0)
	u.near("tasks on one core", float64(strings.Count(u.logs(), "with 1 core\n")), 7, 0)
	u.near("setups", float64(strings.Count(u.logs(), "set up\n")), 8, 0)
	u.mcrun("status", "runs/s").says("Total 80 80 0 0 0 0", "Next: aggregate runs/s")
}

func TestClusterWithAwkwardNamesAndEnvironment(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	const name = "$(touch HIT); `touch HIT` --wrap=x %j 'q'"
	study := fmt.Sprintf("name = %q\n", name) + strings.Replace(fortyShards, "stmar12", name, 1)
	want := u.local("local", study)
	const folder = `a b %j #1 $x it's "q"`
	u.write(folder+"/s.toml", study+fmt.Sprintf("[slurm]\ntask_work = '1ms'\naccount = %q\nsetup = 'sleep 3'\n", name))
	awkward := u.with("SBATCH_ARRAY_INX=5", "SBATCH_OUTPUT=/nowhere/x", "SBATCH_JOB_NAME=other", "SBATCH_PARTITION=nope",
		"SBATCH_WAIT=1", "SBATCH_EXPORT=NONE", "SBATCH_MEM_PER_CPU=999G", "SQUEUE_STATES=COMPLETED", "SQUEUE_USERS=nobody",
		"SQUEUE_PARTITION=nope", "SQUEUE_FORMAT=%u", "SLURM_CLUSTERS=elsewhere", "SLURM_CPUS_PER_TASK=64", "SLURM_ARRAY_TASK_ID=99")
	awkward.dir = u.path(folder)
	awkward.mcrun("s.toml", "--slurm").says("ignoring", "SBATCH_PARTITION", "SLURM_CLUSTERS")
	awkward.mcrun("s.toml", "--slurm", "--wait").says("already queued", "Simulation results").lacks("failed")
	u.same("awkward", awkward.export("s.toml"), want)
	if hits := u.run(0, "find", ".", "-name", "HIT").stdout; hits != "" {
		t.Errorf("text from the study ran as shell: %s", hits)
	}
}

// slowStudy takes some seconds on one core, and saves a file every few fits.
var slowStudy = header(150, 4, "1500") + process12 + "[estimation]\npopulations = 700\ngenerations = 0\n"

func TestClusterContinuesWithoutRedoing(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	want, left := u.local("local", slowStudy), []int(nil)
	u.write("s.toml", slowStudy)
	// interrupt acts once the task has saved something new.
	interrupt := func(name string, args ...string) {
		t.Helper()
		u.awaitSave("runs/s/estimates", u.files("runs/s/estimates"))
		stops := strings.Count(u.logs(), "saved its work")
		u.run(0, name, args...)
		u.await("the task to stop", func() bool { return strings.Count(u.logs(), "saved its work") > stops })
		run := testkit.Must(results.Open(u.path("runs/s")))
		left = append(left, 150-run.Done(run.Manifest.Cells[0]))
	}

	interrupt("scancel", u.mcrun("s.toml", "--slurm").jobID())
	u.awaitEmptyQueue()
	u.run(1, "mcrun", "status", "s.toml").says("it was cancelled", "Next: mcrun s.toml --slurm")

	u.mcrun("runs/s", "--slurm")
	interrupt("mcrun", "cancel", "s.toml")

	task := u.mcrun("s.toml", "--slurm").jobID() + "_0"
	interrupt("scontrol", "requeue", task)
	if st := u.status("runs/s"); st.Done == 0 || st.Queued+st.Running != st.Planned-st.Done {
		t.Errorf("after the requeue: %+v", st)
	}
	interrupt("scancel", "--batch", "--signal=USR1", task)

	// From here nothing but the follow-up job submits.
	u.awaitEmptyQueue()
	u.same("continued", u.export("runs/s"), want)
	for _, missing := range left { // each attempt began with just what the one before had left
		if !strings.Contains(u.logs(), fmt.Sprintf("\n%d of its", missing)) {
			t.Errorf("no task began with %d results missing:\n%s", missing, u.logs())
		}
	}
}

func TestClusterContinuationIsBounded(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", slowStudy)
	task := u.mcrun("s.toml", "--slurm", "--max-continuations", "0").jobID() + "_0"
	u.await("a file", func() bool { return len(u.files("runs/s/estimates")) > 0 })
	u.run(0, "scancel", "--batch", "--signal=USR1", task)
	u.awaitEmptyQueue()
	u.run(1, "mcrun", "status", "s.toml").says("failed, 1 task: it was told to stop", "--slurm --max-continuations=0")
}

func TestClusterRefusalsLeaveTheRunResumable(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	want := u.local("local", fortyShards)
	u.write("s.toml", fortyShards)
	for flag, reason := range map[string]string{
		"--partition=nope":      "Invalid partition name specified",
		"--partition=main --qq": "Invalid partition name specified",
		"--memory=999G":         "Requested node configuration is not available",
		"--cpus-per-task=99":    "PartitionConfig In [slurm] or by its flags, change cpus_per_task",
	} {
		u.run(1, "mcrun", "s.toml", "--slurm", flag).says(reason, "nothing is lost")
	}
	u.write("s.toml", fortyShards+"[slurm]\nsetup = ['no-such-module load x']\n")
	u.run(1, "mcrun", "s.toml", "--slurm", "--wait").says("failed, 1 task: its log ends", "no-such-module: command not found", "log: ")
	u.write("s.toml", fortyShards+"[slurm]\nsbatch_options = ['--hold']\n")
	u.mcrun("s.toml", "--slurm")
	u.run(1, "mcrun", "status", "s.toml").says("queued, 1 task: JobHeldUser")
	u.mcrun("cancel", "s.toml").says("Cancelled 2 jobs")
	u.write("s.toml", fortyShards)
	u.mcrun("s.toml", "--slurm", "--wait", "--task-work=1ms", "--max-tasks=3", "--cpus-per-task=2").says("in 2 tasks")
	u.same("afterwards", u.export("runs/s"), want)
}

func (u *user) awaitEmptyQueue() {
	u.Helper()
	u.await("an empty queue", func() bool { return u.queue() == "" })
}

// standIn puts a script in the place of a SLURM command. In it, $real is the true one.
func (u *user) standIn(name, script string) *user {
	u.write("bin/"+name, fmt.Sprintf("#!/bin/bash\nreal=$(PATH=${PATH#*:} command -v %s)\nPATH=${PATH#*:}\n%s\n", name, script))
	return u.with("PATH=" + u.path("bin") + ":" + os.Getenv("PATH"))
}

func TestClusterSbatchThatTimesOutIsLookedUp(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", fortyShards)
	flaky := u.standIn("sbatch", `[[ $1 = --test-only || $* != *--array* ]] && exec $real "$@"
echo >>calls
# The first call is lost, and the second arrives, but neither is answered.
[[ $(wc -l <calls) = 1 ]] || $real "$@" >/dev/null
echo "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation" >&2; exit 1`)
	flaky.mcrun("s.toml", "--slurm", "--wait").says("Submitted job", "Simulation results").lacks("failed")
	u.near("calls", float64(len(u.read("calls"))), 2, 0)
}

func TestClusterUncertainSubmissionIsCompletedLater(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", fortyShards+"[slurm]\nsbatch_options = ['--hold']\n")
	u.standIn("squeue", `echo "Unable to contact slurm controller" >&2; exit 1`)
	u.standIn("sbatch", `$real "$@" >/dev/null; echo "Socket timed out" >&2; exit 1`).
		run(1, "mcrun", "s.toml", "--slurm").says("unknown whether the job was submitted")
	u.mcrun("s.toml", "--slurm").says("already queued")
	u.run(0, "scontrol", "release", strings.Join(strings.Fields(u.run(0, "squeue", "-h", "-o", "%F").stdout), ","))
	u.awaitEmptyQueue()
	u.same("the restored follow-up job's tables", u.read("runs/s/tables.txt"), u.aggregate("runs/s").stdout)
}

func TestClusterSubmitLimitShrinksTheArray(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", fortyShards)
	limited := u.standIn("sbatch", `[[ $* = *--array=0-[4-9]* ]] && { echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1; }
exec $real "$@"`)
	limited.mcrun("s.toml", "--slurm", "--wait", "--task-work=1ms").says("40 batches in 3 tasks", "Simulation results").lacks("failed")
}

func TestBannersClusterNamesAndASilentController(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", fortyShards)
	u.standIn("sbatch", `echo "Maintenance in 14 days"; echo "sbatch: warning: 3 quotas" >&2; echo "4242;north"; echo bye`)
	u.standIn("scontrol", "exit 1")
	site := u.standIn("squeue", `echo "$@" >asked; echo "slurm_load_jobs error: Unable to contact slurm controller" >&2; exit 1`)
	site.mcrun("s.toml", "--slurm").says("Submitted job 4242:")
	site.run(1, "mcrun", "status", "s.toml").says("Total 80 0 0 0 0 0 80", "is unknown", "Unable to contact")
	site.run(1, "mcrun", "s.toml", "--slurm").says("nothing was submitted")
	if asked := u.read("asked"); !strings.Contains(asked, "--clusters=north") || !strings.Contains(asked, fmt.Sprint("--user=", os.Getuid())) {
		t.Errorf("squeue %s", asked)
	}
}

func TestWithoutSLURM(t *testing.T) {
	u := newUser(t).with("PATH=")
	u.write("s.toml", fortyShards+"[slurm]\npartition = 'long'\ntime = '2h'\nmemory_per_cpu = '1G'\nsetup = 'module load x'\n")
	u.run(1, "mcrun", "s.toml", "--slurm").says("not installed", "--local")
	u.mcrun("s.toml", "--slurm", "--dry-run", "--memory", "none").says("no set memory", "--time=0-02:00:00 --partition=long")
	u.mcrun("s.toml", "--slurm", "--dry-run", "--partition", "short one").
		says("#!/bin/bash", "module load x exec", "sbatch --parsable", "--time=0-02:00:00 --mem-per-cpu=1024M '--partition=short one'")
	u.run(2, "mcrun", "s.toml", "--slurm", "--dry-run", "--time", "60").says("with units")
	u.run(2, "mcrun", "s.toml", "--slurm", "--dry-run", "--out", `a\b`).says("backslash")
	if files := u.files("."); len(files) != 1 {
		t.Errorf("wrote %v", files)
	}
}

func TestClusterRunsObservedData(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.local("s", "batch_size = 4\n"+smallObserved(u))
	u.mcrun("s.toml", "--slurm", "--task-work=1ms").says("in 7 tasks")
	u.check(os.Remove(u.path("observed.csv")))
	u.mcrun("runs/s", "--slurm", "--wait")
	u.same("cluster", u.aggregate("runs/s", "--format", "json").stdout, u.aggregate("s", "--format", "json").stdout)
}

func TestClusterRunsABootstrap(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.local("s", observedBootstrap(u, "199"))
	u.mcrun("s.toml", "--slurm", "--task-work=1ms", "--wait").says("in 7 tasks")
	u.same("cluster", u.aggregate("runs/s", "--format", "json").stdout, u.aggregate("s", "--format", "json").stdout)
}
