package jobs

import (
	"context"
	"os"
	"strings"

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
	names := map[string][]string{}
	for _, sub := range submissions {
		names[sub.Settings.Cluster] = append(names[sub.Settings.Cluster], sub.Name, sub.followUpName())
	}
	for cluster := range names {
		tasks, err := slurm.Queue(ctx, cluster, names[cluster])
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
				units.include(task)
				jobs++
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

// The lines by which a task's log tells its story.
const (
	logStarted  = "mcrun task started"
	logCutOff   = "mcrun task saved its work and stopped"
	logFinished = "mcrun task finished"
)

// An outcome is how a task ended.
type outcome struct {
	cause string
	// At most one of these is set. With none, the task failed.
	finished, cutOff, cancelled bool
}

func (s *survey) outcome(sub *submission, task int) outcome {
	content, err := os.ReadFile(sub.log(task))
	log := string(content)
	log = strings.TrimSpace(log[max(0, strings.LastIndex(log, logStarted)):])
	state := s.queue[taskKey{sub.Name, task}].State
	switch ending := slurm.Explain(state, log); {
	case strings.Contains(log, logFinished):
		return outcome{cause: "it finished, but its files are gone or not visible yet", finished: true}
	case ending == slurm.Cancelled, ending == slurm.Unknown && sub.cancelled():
		return outcome{cause: string(slurm.Cancelled), cancelled: true}
	case ending == slurm.OutOfMemory:
		return outcome{cause: string(ending) + "; raise memory in [slurm]"}
	case ending != slurm.Unknown:
		return outcome{cause: string(ending), cutOff: true}
	case strings.Contains(log, logCutOff):
		return outcome{cause: "it was told to stop, as before a time limit", cutOff: true}
	case err != nil && state == "":
		return outcome{cause: "it never started", cancelled: true}
	case err != nil:
		return outcome{cause: "it is " + state + " and has no log; check that the nodes can write to the run directory"}
	default:
		return outcome{cause: "its log ends: " + log[strings.LastIndex(log, "\n")+1:]}
	}
}
