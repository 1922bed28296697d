package jobs

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/mcrun/mcrun/slurm"
)

// The lines by which a job's log tells its story.
const (
	logStarted  = "mcrun task started"
	logCutOff   = "mcrun task saved its work and stopped"
	logFinished = "mcrun task finished"
	logMeasured = "mcrun task has timed the scripts"
	logWarned   = "mcrun task was warned of its time limit"
	logKilled   = "mcrun task lost work to a lack of memory"
	logError    = "mcrun: "
)

// logFailure matches our own last error, or a crash.
var logFailure = regexp.MustCompile(`(?m)^(?:` + logError + `|panic: |fatal error: |SIG[A-Z]+: )`)

// An outcome is how a task ended.
type outcome struct {
	cause string
	// At most one of these is set. With none, the task failed.
	finished, measured, cutOff, cancelled bool
	// lackedTime and lackedMemory say why it was cut off, or failed.
	lackedTime, lackedMemory bool
	// overruns are calls that cannot end within this time limit.
	overruns []overrun
	// unsettled says that a slow file system may yet show more.
	unsettled bool
}

// lastAttempt returns what a log has since its job last started.
func lastAttempt(path string) (log string, exists bool) {
	content, err := os.ReadFile(path)
	return strings.TrimSpace(string(content[max(0, bytes.LastIndex(content, []byte(logStarted))):])), err == nil
}

// lastWords is a log's error, or else its last line.
func lastWords(log string) string {
	if found := logFailure.FindAllStringIndex(log, -1); found != nil {
		return fmt.Sprintf("%.400s", strings.Join(strings.Fields(log[found[len(found)-1][0]:]), " "))
	}
	return log[strings.LastIndex(log, "\n")+1:]
}

func (s *survey) outcome(sub *submission, task int) outcome {
	log, exists := lastAttempt(sub.log(task))
	state := s.queue[taskKey{sub.Name, task}].State
	switch ending := slurm.Explain(state, log); {
	case strings.Contains(log, logFinished):
		return outcome{cause: "it finished, but its files are gone or not visible yet", finished: true, unsettled: true}
	case strings.Contains(log, logMeasured) && !sub.cancelled():
		return outcome{cause: "it has timed the scripts", measured: true}
	case ending == slurm.Cancelled, ending == slurm.Unknown && sub.cancelled():
		return outcome{cause: string(slurm.Cancelled), cancelled: true}
	case ending == slurm.OutOfMemory, strings.Contains(log, logKilled):
		return sub.outOfMemory(ending, log)
	case ending == slurm.TimeLimit, ending == slurm.Unknown && strings.Contains(log, logWarned):
		return s.outOfTime(sub, ending, log)
	case ending != slurm.Unknown:
		return outcome{cause: string(ending), cutOff: true}
	case strings.Contains(log, logCutOff):
		return outcome{cause: "it was told to stop", cutOff: true}
	case !exists && state == "":
		return outcome{cause: "it never started", cancelled: true}
	case !exists:
		return outcome{cause: "it is " + state + " and has no log; check that the nodes can write to the run directory", unsettled: true}
	case strings.Contains(log, logStarted) && !logFailure.MatchString(log):
		return outcome{cause: "its log breaks off, as when a node fails or the task is killed", cutOff: true, unsettled: true}
	default:
		return outcome{cause: "its log ends: " + lastWords(log), unsettled: log == ""}
	}
}

// followUpFailure says what went wrong with a submission's follow-up job, if anything.
func (s *survey) followUpFailure(sub *submission) string {
	job := s.queue[taskKey{sub.followUpName(), 0}]
	log, exists := lastAttempt(sub.followUpLog())
	switch ending := slurm.Explain(job.State, log); {
	case job.Stuck():
		return "waiting will not help against " + job.Reason
	case s.unknown != nil, job.Live(), job.State == "COMPLETED", sub.cancelled(), sub.has(followedUpMark):
		return ""
	case !exists && job.State == "":
		if units, _ := s.live(); len(units) == 0 || sub.has(aloneMark) {
			return ""
		}
		return "none is queued"
	case ending != slurm.Unknown:
		return string(ending)
	case !exists:
		return "it is " + job.State + " and has no log"
	default:
		return "its log ends: " + lastWords(log)
	}
}
