package jobs

import (
	"context"
	"slices"
	"strings"
	"time"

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
	unseen := map[*submission]error{}
	for _, group := range lists.GroupBy(submissions, func(sub *submission) [2]string { return [2]string{sub.Settings.Cluster, sub.User} }) {
		var names []string
		for _, sub := range group {
			names = append(names, sub.Name, sub.followUpName())
		}
		tasks, err := slurm.QueueOf(ctx, group[0].Settings.Cluster, group[0].User, names)
		for _, sub := range group {
			unseen[sub] = err
		}
		for _, t := range tasks {
			// A retried sbatch can leave two jobs of one name.
			if key := (taskKey{t.Name, t.Index}); !s.queue[key].Live() {
				s.queue[key] = t
			}
		}
	}
	if s.run, err = run.Refresh(); err != nil {
		return nil, err
	}
	// A submission whose work is all stored does not matter. It may be one of another site.
	left := missing(s.run)
	for _, sub := range submissions {
		if unseen[sub] != nil && slices.ContainsFunc(sub.Tasks, func(task unitSet) bool { return len(task.within(left)) > 0 }) {
			s.unknown = unseen[sub]
		}
	}
	return s, nil
}

// mayLackAJob reports whether a controller that was frozen may be about to take a job that it does not show yet.
func (s *survey) mayLackAJob() bool {
	return slices.ContainsFunc(s.submissions, func(sub *submission) bool {
		return time.Since(sub.Created) < 15*time.Minute && sub.has(uncertainMark) && s.queue[taskKey{sub.Name, 0}].State == ""
	})
}

// live returns the units that live tasks are to compute, and the number of live jobs.
func (s *survey) live() (units unitSet, jobs int) {
	units = unitSet{}
	for _, sub := range s.submissions {
		cancelled := sub.cancelled() // its tasks may linger for some seconds
		for i, task := range sub.Tasks {
			isLive := s.queue[taskKey{sub.Name, i}].Live() && !cancelled
			if isLive {
				jobs++
			}
			if isLive && s.followingUp != "" { // the task before this one in a chain may not have ended yet
				log, _ := lastAttempt(sub.log(i))
				isLive = !strings.Contains(log, logCutOff)
			}
			// What a first job leaves is its follow-up job's to submit.
			if sub.Name != s.followingUp && (isLive || sub.Measures && s.willFollowUp(sub) && !sub.has(followedUpMark)) {
				units.include(task)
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
