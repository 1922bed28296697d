package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/slurm"
)

func (s *submission) arrayRequest() slurm.Request {
	given := s.Settings
	return slurm.Request{
		Name: s.Name, Command: []string{filepath.Join(s.dir(), scriptFile), filepath.Join(s.runDir, submissionFolder, s.Program), TaskCommand, s.dir()},
		Dir: cmp.Or(s.Dir, s.runDir), LogDir: filepath.Join(s.runDir, logFolder), Tasks: len(s.Tasks), MaxConcurrent: given.MaxConcurrent,
		Time: given.Time, CPUs: given.CPUsPerTask, MemoryMiB: given.MemoryMiB, MemoryPerCPUMiB: given.MemoryPerCPUMiB,
		Cluster: given.Cluster, Partition: given.Partition, Account: given.Account, QOS: given.QOS, Constraint: given.Constraint, Options: given.SbatchOptions,
	}
}

// followUpRequest asks for the array's own resources, which the site is known to accept.
func (s *submission) followUpRequest(array string) slurm.Request {
	r := s.arrayRequest()
	r.Name, r.Command[2], r.Tasks, r.After, r.Time = s.followUpName(), FollowUpCommand, 0, array, min(r.Time, time.Hour)
	return r
}

var forTasksOnly = regexp.MustCompile(`^--(gres|gpu|cpus-per-gpu|mem-per-gpu|ntasks-per-gpu|tres-|exclusive)`)

// smallFollowUp leaves the tasks their cores, memory and GPUs. It asks for more than they do only where the size of the
// run needs that.
func (s *submission) smallFollowUp(array string) slurm.Request {
	r := s.followUpRequest(array)
	r.Options = lists.Filter(r.Options, func(option string) bool { return !forTasksOnly.MatchString(option) })
	needed := (2 * s.FollowUpTime).Truncate(time.Minute)
	allowed := min(needed, cmp.Or(s.MostTime, needed))
	r.Time = max(r.Time, allowed)
	memory := min(memoryMiB(s.Settings), cmp.Or(s.FollowUpMiB, memoryMiB(s.Settings)))
	isLarge := s.LeastFollowUpMiB > memory/4 // so that the tasks' memory, even if the user chose it, says little
	if isLarge {
		memory = s.FollowUpMiB
	}
	switch {
	case r.MemoryPerCPUMiB > 0:
		r.CPUs = max(1, (memory+r.MemoryPerCPUMiB-1)/r.MemoryPerCPUMiB)
	case r.MemoryMiB > 0:
		r.CPUs = 1
		r.MemoryMiB = memory
	default: // the site takes no request for memory
		r.CPUs = 1
	}
	return r
}

// queueFollowUp checks first, because a full queue would block sbatch for minutes.
// A refusal goes into the job's log, where status finds it.
func (s *submission) queueFollowUp(ctx context.Context, array string, live int) (err error) {
	asTheArray := s.followUpRequest(array)
	asTheArray.Time = s.Settings.Time
	requests := []slurm.Request{s.smallFollowUp(array), s.followUpRequest(array), asTheArray}
	for _, r := range slices.CompactFunc(requests, func(a, b slurm.Request) bool { return reflect.DeepEqual(a, b) }) {
		if most := s.Settings.MaxTasks; most > 0 && live >= most {
			err = fmt.Errorf("%w: max_tasks is %d", slurm.ErrTooMany, most)
		} else if err = slurm.Check(ctx, r); !errors.Is(err, slurm.ErrTooMany) {
			_, err = slurm.Submit(ctx, r)
		}
		if err == nil || errors.Is(err, slurm.ErrUncertain) {
			_ = os.Remove(filepath.Join(s.dir(), aloneMark)) // it is harmless to follow up twice
			return err
		}
	}
	if len(s.Tasks) == 1 {
		return errors.Join(err, s.mark(aloneMark))
	}
	return errors.Join(err, atomicfile.Write(s.followUpLog(), fmt.Appendf(nil, "%sit could not be queued: %v\n", logError, err)))
}

// restoreFollowUps gives a follow-up job to each live array that has none, as
// after an sbatch that gave no answer or a queue that was full.
func (s *survey) restoreFollowUps(ctx context.Context) error {
	_, live := s.live()
	for _, sub := range s.submissions {
		if s.unknown != nil || sub.cancelled() || s.queue[taskKey{sub.followUpName(), 0}].Live() {
			continue
		}
		for i := range sub.Tasks {
			if task := s.queue[taskKey{sub.Name, i}]; task.Live() {
				if err := sub.queueFollowUp(ctx, task.Job, live); err != nil && !errors.Is(err, slurm.ErrTooMany) {
					return err
				}
				break
			}
		}
	}
	return nil
}
