package jobs

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/mcrun/mcrun/slurm"
)

func (s *submission) arrayRequest() slurm.Request {
	given := s.Settings
	return slurm.Request{
		Name: s.Name, Command: []string{filepath.Join(s.dir(), scriptFile), filepath.Join(s.runDir, submissionFolder, s.Program), TaskCommand, s.dir()},
		Dir: s.runDir, LogDir: filepath.Join(s.runDir, logFolder), Tasks: len(s.Tasks), MaxConcurrent: given.MaxConcurrent,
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

// queueFollowUp checks first, because a full queue would block sbatch for minutes.
func (s *submission) queueFollowUp(ctx context.Context, array string) error {
	err := slurm.Check(ctx, s.followUpRequest(array))
	if !errors.Is(err, slurm.ErrTooMany) {
		_, err = slurm.Submit(ctx, s.followUpRequest(array))
	}
	return err
}

// restoreFollowUps gives a follow-up job to each live array that has none, as
// after an sbatch that gave no answer or a queue that was full.
func (s *survey) restoreFollowUps(ctx context.Context) error {
	for _, sub := range s.submissions {
		if s.unknown != nil || sub.cancelled() || s.queue[taskKey{sub.followUpName(), 0}].Live() {
			continue
		}
		for i := range sub.Tasks {
			if task := s.queue[taskKey{sub.Name, i}]; task.Live() {
				if err := sub.queueFollowUp(ctx, task.Job); err != nil && !errors.Is(err, slurm.ErrTooMany) {
					return err
				}
				break
			}
		}
	}
	return nil
}
