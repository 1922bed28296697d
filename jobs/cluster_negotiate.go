package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

var (
	aboutMemory = regexp.MustCompile(`(?i)mem`)
	aboutTime   = regexp.MustCompile(`(?i)time|wall|hour|minute`)
	// errHopeless says that SLURM took a job that could never start.
	errHopeless = errors.New("the jobs could never start, and were withdrawn")
)

// negotiate submits the array. After a refusal it changes what we proposed, never
// what the user wrote, and tries again. That meets a site's rules without having to know them.
func (d *draft) negotiate(ctx context.Context) (slurm.Job, error) {
	if err := d.program.install(ctx); err != nil {
		return slurm.Job{}, err
	}
	var times []time.Duration
	if t := d.Settings.Time; d.given.Time == 0 {
		times = lists.Filter([]time.Duration{t / 2, t / 4, t / 8, 2 * time.Hour}, func(other time.Duration) bool {
			return other >= 2*time.Minute && (other < t || other > t && (d.maxTime == 0 || other <= d.maxTime))
		})
	}
	var memories [][2]int // for the task, and for each core
	if d.given.MemoryMiB == 0 && d.given.MemoryPerCPUMiB == 0 {
		memories = d.otherMemories()
	}
	proposed, untried := d.Settings.MemoryMiB, len(memories)
	var refusals []error
	for {
		job, err := d.attempt(ctx)
		if errors.Is(err, slurm.ErrUncertain) {
			return job, errors.Join(err, d.mark(uncertainMark))
		}
		if err == nil && d.ChoseMemory && d.Settings.MemoryMiB < 0 {
			d.warnings = append(d.warnings, fmt.Sprintf("the site refused a request for %d MB, so the tasks get its default memory; if they run out, set memory_per_cpu or cpus_per_task", proposed))
		}
		if err == nil {
			return job, nil
		}
		defer os.RemoveAll(d.dir()) // if it stays, it only shows as a submission that never started
		cause := err.Error()
		if !slices.ContainsFunc(refusals, func(e error) bool { return e.Error() == cause }) {
			refusals = append(refusals, err)
		}
		_, refused := errors.AsType[*slurm.Refusal](err)
		if !refused && !errors.Is(err, errHopeless) {
			return job, err
		}
		switch full := errors.Is(err, slurm.ErrTooMany); {
		case !full && len(times) > 0 && aboutTime.MatchString(cause) && !aboutMemory.MatchString(cause):
			if d.given.Time, times = times[0].Truncate(time.Minute), times[1:]; d.given.Time < d.Settings.Time {
				d.MostTime = d.given.Time
			} else {
				d.LeastTime, d.MostTime = d.given.Time, d.maxTime
			}
		// A site need not say that it is the memory which it refuses.
		case !full && len(memories) > 0 && (aboutMemory.MatchString(cause) || refused && (len(memories) == untried || d.given.MemoryMiB > 0 || d.given.MemoryPerCPUMiB > 0)):
			d.given.MemoryMiB, d.given.MemoryPerCPUMiB, memories = memories[0][0], memories[0][1], memories[1:]
		default:
			return job, fmt.Errorf("%w%s", errors.Join(refusals...), d.advice(ctx, err))
		}
		d.rename()
		d.fit()
	}
}

// writeFolder stores what the tasks need beside their plans.
func (d *draft) writeFolder() error {
	if err := freeze(d.plan.Study, d.plan.record, d.dir(), atomicfile.Write); err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(d.dir(), scriptFile), []byte(slurm.Script(d.Settings.Setup))); err != nil {
		return err
	}
	return d.plan.copyWitnesses(d.units, d.dir())
}

// attempt halves the array until the site has room for it, and packs it for the cores that it would get.
func (d *draft) attempt(ctx context.Context) (slurm.Job, error) {
	err := d.writeFolder()
	for settled := false; err == nil && !settled; {
		request := d.arrayRequest()
		if 1 < request.Tasks && request.Tasks < d.maxArray {
			request.Tasks++ // stands for the follow-up job
		}
		cores, refusal := slurm.Grant(ctx, request)
		switch {
		case errors.Is(refusal, slurm.ErrTooMany) && len(d.Tasks) > 1:
			d.maxTasks = len(d.Tasks) / 2
		case cores > d.cores:
			d.cores = cores
		default:
			settled, err = true, refusal
		}
		d.fit()
	}
	if err == nil {
		err = d.write()
	}
	if err != nil {
		return slurm.Job{}, err
	}
	job, err := slurm.Submit(ctx, d.arrayRequest())
	if err != nil {
		return job, err
	}
	if job.Cluster != d.Settings.Cluster {
		d.Settings.Cluster = job.Cluster
		if err := d.write(); err != nil {
			return job, errors.Join(slurm.ErrUncertain, err)
		}
	}
	// A follow-up job must make room at once, so it checks only a request that has grown.
	d.noFollowUp = d.queueFollowUp(ctx, job.ID, d.live+len(d.Tasks))
	if d.before != nil && d.Settings.Time <= d.before.Time && memoryMiB(d.Settings) <= memoryMiB(*d.before) {
		return job, nil
	}
	return job, d.withdrawIfHopeless(ctx, job)
}

// withdrawIfHopeless looks at the queue once. With several partitions, the reason there may be that of one only.
func (d *draft) withdrawIfHopeless(ctx context.Context, job slurm.Job) error {
	time.Sleep(1200 * time.Millisecond)                                                     // the reasons of a QOS show only once the scheduler has seen the job
	tasks, _ := slurm.QueueOf(ctx, job.Cluster, d.User, []string{d.Name, d.followUpName()}) // if SLURM is silent, status tells later
	if len(tasks) == 0 || strings.Contains(d.Settings.Partition, ",") || slices.ContainsFunc(tasks, slurm.Task.Running) {
		return nil
	}
	i := slices.IndexFunc(tasks, func(t slurm.Task) bool { return t.Name == d.Name && t.Stuck() })
	if i < 0 {
		return nil
	}
	// The follow-up job goes first, or the end of the array would start it.
	ids := lists.Map(lists.Filter(tasks, func(t slurm.Task) bool { return t.Name != d.Name }), func(t slurm.Task) string { return t.Job })
	if err := slurm.Cancel(ctx, job.Cluster, append(ids, job.ID)); err != nil {
		return errors.Join(slurm.ErrUncertain, err)
	}
	return fmt.Errorf("%w: SLURM's reason is %s", errHopeless, tasks[i].Reason)
}

// advice says how to go on after the last refusal.
func (d *draft) advice(ctx context.Context, refusal error) string {
	plain := d.arrayRequest()
	plain.Tasks = 0
	switch {
	case !errors.Is(refusal, errHopeless) && slurm.Check(ctx, d.arrayRequest()) != nil && slurm.Check(ctx, plain) == nil:
		return "\n" + withoutArrays(d.runDir, d.given)
	case d.maxTime > 0 && d.Settings.Time > d.maxTime: // at first SLURM may call that just PartitionConfig
		return fmt.Sprintf("\nThe site's time limit is %.0f min; lower time, or leave it to mcrun", d.maxTime.Minutes())
	case errors.Is(refusal, slurm.ErrTooMany):
		return "\nSubmit again when some jobs have ended"
	default:
		return "\nIn [slurm] or by its flags, " + slurm.Remedy(refusal.Error())
	}
}

func withoutArrays(runDir string, s study.Slurm) string {
	command := []string{"sbatch", fmt.Sprint("--cpus-per-task=", s.CPUsPerTask), fmt.Sprintf("--time=%.0f", cmp.Or(s.Time, time.Hour).Minutes())}
	for _, option := range [][2]string{{"--clusters=", s.Cluster}, {"--partition=", s.Partition}, {"--account=", s.Account}, {"--qos=", s.QOS}} {
		if option[1] != "" {
			command = append(command, option[0]+option[1])
		}
	}
	return "This site takes no job arrays. Run the study in one ordinary job, with as many cores as you like; the same command continues it:\n  " +
		text.Shell(append(command, "--wrap", text.Shell("exec", "mcrun", runDir, "--local"))...)
}
