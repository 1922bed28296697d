package jobs

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/slurm"
)

// Cancel cancels the run's jobs, and returns how many were live. Running tasks
// save what they have finished.
func Cancel(ctx context.Context, run *results.Run) (int, error) {
	s, err := takeSurvey(ctx, run)
	if err != nil {
		return 0, err
	}
	if s.unknown != nil {
		return 0, fmt.Errorf("nothing was cancelled: %w", s.unknown)
	}
	cancelled := 0
	for _, sub := range s.submissions {
		// The follow-up job goes first, or the end of the array would start it.
		tasks := []slurm.Task{s.queue[taskKey{sub.followUpName(), 0}]}
		for i := range sub.Tasks {
			tasks = append(tasks, s.queue[taskKey{sub.Name, i}])
		}
		var ids []string
		for _, task := range tasks {
			if task.Live() {
				cancelled, ids = cancelled+1, append(ids, task.Job)
			}
		}
		if len(ids) == 0 {
			continue
		}
		if err := slurm.Cancel(ctx, sub.Settings.Cluster, slices.Compact(ids)); err != nil {
			return 0, err
		}
		if err := sub.mark(cancelledMark); err != nil {
			return 0, err
		}
	}
	return cancelled, nil
}
