//go:build unix

package e2e

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// ends waits for all jobs, and checks that the follow-up job has written the tables.
func (u *user) ends() {
	u.Helper()
	u.awaitEmptyQueue()
	u.same("tables", u.read("runs/s/tables.txt"), u.aggregate("runs/s", "--strict").stdout)
}

// warn sends the time limit's warning to the task that is the given one to start.
func (u *user) warn(nth int) {
	u.Helper()
	u.await("a task to start", func() bool { return strings.Count(u.logs(), "results are missing") >= nth })
	tasks := regexp.MustCompile(`\d+_\d+`).FindAllString(u.run(0, "squeue", "-h", "-t", "running", "-o", "%i").stdout, -1)
	u.run(0, "scancel", append([]string{"--quiet", "--batch", "--signal=USR1"}, tasks...)...)
}

// The partitions are those of .ci/slurm-sandbox.
func TestProposalsFitTheSite(t *testing.T) {
	fullSize(t)
	want := clusterUser(t).local("local", fortyShards)
	for partition, request := range map[string]string{
		"strict": "4 min and no set memory. The site gives each 4 cores", "long": "120 min and 500 MB", "percpu": "501 MB a core",
	} {
		u := clusterUser(t).with("GOMAXPROCS=1")
		u.write("s.toml", fortyShards+"[slurm]\npartition = '"+partition+"'\n")
		u.mcrun("s.toml", "--slurm").says(request)
		u.ends()
		u.same(partition, u.export("runs/s"), want)
		if all := fmt.Sprintf("with %d core", min(4, runtime.NumCPU())); partition == "strict" && !strings.Contains(u.logs(), all) {
			t.Errorf("want %q in %s", all, u.logs())
		}
	}
}

func TestTasksArePackedForTheSite(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", header(1_000_000, 1_000_000, "100000")+process12+"[slurm]\npartition = 'strict'\nsbatch_options = ['--hold']\n")
	u.mcrun("s.toml", "--slurm").says("1 batch in 7 tasks", "4 min")
	u.mcrun("cancel", "s.toml")
}

func TestWhatTheUserWroteIsRefusedWithARemedy(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", fortyShards)
	u.run(1, "mcrun", "s.toml", "--slurm", "--partition=strict", "--time=5m").says("withdrawn", "time limit is 4 min; lower time")
	u.run(1, "mcrun", "s.toml", "--slurm", "--partition=strict", "--memory=1G").says("not for users")
	u.run(1, "mcrun", "s.toml", "--slurm", "--partition=percpu", "--memory=1G").says("by the CPU", "memory_per_cpu")
	for _, status := range []string{"0", "1"} {
		u.standIn("sbatch", "echo 'See our communication of May.'; exit "+status).run(1, "mcrun", "s.toml", "--slurm").says("communication of May", "Nothing is queued")
	}
	refusal := u.run(1, "mcrun", "s.toml", "--slurm", "--partition=single").says("No arrays here", "takes no job arrays")
	u.with("PATH="+binDir+":"+os.Getenv("PATH")).run(0, "bash", "-c", regexp.MustCompile(`sbatch --cpus.*`).FindString(refusal.stderr))
	u.ends()
}

func TestDrainedNodesAreWaitedFor(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("activate", "[ $# = 0 ]") // as conda's, which reads its arguments
	u.write("s.toml", fortyShards+fmt.Sprintf("[slurm]\nsetup = ['source %s']\n", u.path("activate")))
	u.run(0, "scontrol", "update", "node=node1", "state=drain", "reason=test")
	submit := u.start("mcrun", "s.toml", "--slurm")
	err := submit.Wait()
	u.run(0, "scontrol", "update", "node=node1", "state=resume")
	u.check(err)
	u.ends()
}

func TestNodesWithoutSLURMCommands(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", slowStudy+"[slurm]\nsetup = ['export PATH=/nonexistent']\n")
	u.mcrun("s.toml", "--slurm")
	u.warn(1)
	u.awaitEmptyQueue()
	u.run(1, "mcrun", "status", "s.toml").says("the follow-up job", "from the login node", "squeue was not found", "-finish.log", "Next: mcrun s.toml --slurm")
	u.mcrun("s.toml", "--slurm")
	u.ends()
}

func TestStatusShowsALostFollowUpJob(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", fortyShards+"[slurm]\nsbatch_options = ['--hold']\n")
	u.mcrun("s.toml", "--slurm")
	u.run(0, "scancel", "--name="+regexp.MustCompile(`\S+-finish`).FindString(u.run(0, "squeue", "-o", "%j").stdout))
	u.run(1, "mcrun", "status", "s.toml").says("writes the tables: it was cancelled", "Next: mcrun s.toml --slurm")
	u.mcrun("s.toml", "--slurm")
	u.mcrun("cancel", "s.toml").says("Cancelled 2 jobs")
}

// The stand-in counts as a site does: all tasks that are submitted, and the job that submits.
func TestAChainGoesOnUnderALimitOnJobs(t *testing.T) {
	fullSize(t)
	want := clusterUser(t).local("local", slowStudy)
	for _, limit := range []int{2, 3} {
		u := clusterUser(t)
		u.write("s.toml", slowStudy+fmt.Sprintf("[slurm]\nmax_tasks = %d\nmax_concurrent = 1\ntask_work = '1ms'\n", limit))
		u = u.standIn("sbatch", fmt.Sprintf(`[[ $* =~ --array=0-([0-9]+) ]]
(( $(squeue -hr -t pending,running | wc -l) + ${BASH_REMATCH[1]:-0} < %d )) || { echo QOSMaxSubmitJobPerUserLimit >&2; exit 1; }
exec $real "$@"`, limit))
		u.mcrun("s.toml", "--slurm")
		for nth := range 4 {
			u.warn(nth + 1)
		}
		u.ends()
		u.same("continued", u.export("runs/s"), want)
	}
}

func TestALogThatBreaksOffIsContinued(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", slowStudy+"[slurm]\ntime = '1m'\nsetup = ['echo $$ >pid']\n")
	u.mcrun("s.toml", "--slurm")
	u.await("a task to start", func() bool { return strings.Contains(u.logs(), "results are missing") })
	pid, _ := strconv.Atoi(strings.TrimSpace(u.read("pid")))
	u.check(syscall.Kill(pid, syscall.SIGKILL))
	u.await("the status", func() bool { return u.status("runs/s").Running == 0 })
	u.run(1, "mcrun", "status", "s.toml").says("to be continued: its log breaks off")
	u.ends()
}

func TestEachKindOfWorkSurvivesAWarning(t *testing.T) {
	fullSize(t)
	for name, study := range map[string]func(*user) string{
		"rolling forecast": func(u *user) string { return strings.Replace(rollingStudy(u, "rolling", 1), "= 500", "= 1000000", 1) },
		"bootstrap":        func(u *user) string { return observedBootstrap(u, "2999") },
		"R script": func(u *user) string {
			u.needs("Rscript")
			u.write("slow.R", "estimate <- function(data, parameters) { Sys.sleep(0.05); c(mean = mean(data) + runif(1)) }\n")
			return "name = 's'\n" + header(120, 20, "100") + process12 + "[[model]]\nscript = 'slow.R'\n"
		},
	} {
		t.Run(name, func(t *testing.T) {
			u := clusterUser(t)
			u.local("s", study(u))
			u.write("s.toml", u.read("s.toml")+"[slurm]\nreplication_time = '50ms'\nsetup = 'sleep 2'\n") // so that submitting has ended
			u.mcrun("s.toml", "--slurm")
			u.await("some work", func() bool {
				return strings.Contains(u.logs(), "results are missing") && len(u.files("runs/s/estimates")) > 0
			})
			u.warn(1)
			u.ends()
			u.same(name, u.read("runs/s/tables.csv")+u.read("runs/s/tables.txt"), u.read("s/tables.csv")+u.read("s/tables.txt"))
			u.near("tasks cut off", float64(strings.Count(u.logs(), "saved its work")), 1, 0)
		})
	}
}

func TestResultsOutliveAPurge(t *testing.T) {
	u := newUser(t)
	want := u.local("s", fortyShards)
	u.check(os.Remove(u.path("s/manifest.json")))
	u.check(os.RemoveAll(u.path("s/logs")))
	u.mcrun("s.toml", "--local", "--out", "s").says("Nothing is missing")
	u.same("after the purge", u.export("s"), want)
}

// The stand-in shows a hopeless reason for a few polls, as a QOS can between two tasks.
func TestWaitOutlastsAPassingReason(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", fortyShards+"[slurm]\nsbatch_options = ['--hold']\n")
	u.mcrun("s.toml", "--slurm")
	u = u.standIn("squeue", `echo >>polls
(( $(wc -l <polls) == 7 )) && $real -h -o %F | sort -u | xargs scontrol release
$real "$@" | sed '/-finish/!s/JobHeld.*/QOSMaxMemoryPerJob/; /-finish/s/JobHeld.*/Dependency/'`)
	u.run(1, "mcrun", "status", "s.toml").says("QOSMaxMemoryPerJob (waiting will not help", "change memory", "Next: mcrun cancel")
	u.mcrun("s.toml", "--slurm", "--wait").says("Simulation results")
}
