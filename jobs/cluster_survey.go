package jobs

import (
	"context"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/slurm"
)

// A survey is a run directory and its jobs at one moment.
type survey struct {
	run         *results.Run
	submissions []*submission
	queue       map[taskKey]slurm.Task
	// unknown is why the queue could not be seen, if it could not.
	unknown error
	// followingUp names the submission whose tasks have ended, though one of them may be this very process.
	followingUp string
}

type taskKey struct {
	name  string
	index int
}

// takeSurvey asks the queue first and reads the files after, so that a task
// that ends in between is seen as live or as done, but never as lost.
func takeSurvey(ctx context.Context, run *results.Run) (*survey, error) {
	submissions, err := readSubmissions(run.Dir)
	if err != nil {
		return nil, err
	}
	s := &survey{submissions: submissions, queue: map[taskKey]slurm.Task{}}
	for _, group := range lists.GroupBy(submissions, func(sub *submission) [2]string { return [2]string{sub.Settings.Cluster, sub.User} }) {
		var names []string
		for _, sub := range group {
			names = append(names, sub.Name, sub.followUpName())
		}
		tasks, err := slurm.QueueOf(ctx, group[0].Settings.Cluster, group[0].User, names)
		if err != nil {
			s.unknown = err
		}
		for _, t := range tasks {
			// A retried sbatch can leave two jobs of one name.
			if key := (taskKey{t.Name, t.Index}); !s.queue[key].Live() {
				s.queue[key] = t
			}
		}
	}
	s.run, err = run.Refresh()
	return s, err
}

// live returns the units that live tasks are to compute, and the number of live jobs.
func (s *survey) live() (units unitSet, jobs int) {
	units = unitSet{}
	for _, sub := range s.submissions {
		cancelled := sub.cancelled() // its tasks may linger for some seconds
		for i, task := range sub.Tasks {
			if s.queue[taskKey{sub.Name, i}].Live() && !cancelled {
				if jobs++; sub.Name != s.followingUp {
					units.include(task)
				}
			}
		}
		if s.willFollowUp(sub) {
			jobs++
		}
	}
	return units, jobs
}

func (s *survey) willFollowUp(sub *submission) bool {
	job := s.queue[taskKey{sub.followUpName(), 0}]
	return job.Live() && !job.Stuck() && !sub.cancelled()
}
