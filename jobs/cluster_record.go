package jobs

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

const (
	submissionFolder = "slurm"
	submissionFile   = "submission.json"
	scriptFile       = "job.sh"
	// Empty files in a submission's folder say what became of it.
	cancelledMark  = "cancelled"
	followedUpMark = "followed-up"
	uncertainMark  = "uncertain" // sbatch gave no answer
	aloneMark      = "alone"     // it has no follow-up job, so its one task stands in
)

// A submission is one job array and the job that follows it up. Its folder in
// the run directory holds all that they need, and is written before sbatch
// runs, so a job can always be found again by its name.
type submission struct {
	Name    string        `json:"name"`
	Study   string        `json:"study"`
	Data    *results.Data `json:"data,omitempty"`
	Created time.Time     `json:"created"`
	User    string        `json:"user,omitempty"` // by number
	Project string        `json:"project,omitempty"`
	// Program is the name of the copy of mcrun, beside the submission's folder.
	Program string `json:"program"`
	course
	// Measures says that its tasks stop once they have timed their scripts.
	Measures bool `json:"measures,omitempty"`
	// ScriptBytes is the memory of one worker's interpreters.
	ScriptBytes int `json:"script_bytes,omitempty"`
	// FollowUpMiB is what the follow-up job asks for, and LeastFollowUpMiB and FollowUpTime what it needs to join the
	// files and make the tables.
	FollowUpMiB      int           `json:"follow_up_mib,omitempty"`
	LeastFollowUpMiB int           `json:"least_follow_up_mib,omitempty"`
	FollowUpTime     time.Duration `json:"follow_up_time,omitempty"`
	Settings         study.Slurm   `json:"settings"`
	// Tasks are stored in the plansFile, whose lines end at PlanEnds.
	Tasks    []unitSet `json:"tasks,omitempty"`
	PlanEnds []int64   `json:"plan_ends,omitempty"`
	// Counts has the replications of each cell in this round, under [precision].
	Counts []int `json:"counts,omitempty"`

	runDir string
}

// A course is what a submission passes on to the one that continues it.
type course struct {
	// Continuation is 0 for what the user submitted, and counts each time that cut-off work is submitted again.
	Continuation int `json:"continuation"`
	// Dir is where the user submitted, and where the setup lines run.
	Dir string `json:"dir,omitempty"`
	// ChoseTime and ChoseMemory say that the user left those to mcrun. The rest is what it has learnt of them.
	ChoseTime      bool          `json:"chose_time,omitempty"`
	ChoseMemory    bool          `json:"chose_memory,omitempty"`
	LeastTime      time.Duration `json:"least_time,omitempty"`
	MostTime       time.Duration `json:"most_time,omitempty"`
	LeastMemoryMiB int           `json:"least_memory_mib,omitempty"`

	// before has the settings of the submission that is continued, if one is.
	before *study.Slurm
}

// memoryMiB is what a task asks for in all, or 0.
func memoryMiB(s study.Slurm) int { return max(0, s.MemoryMiB, s.MemoryPerCPUMiB*s.CPUsPerTask) }

func (s *submission) dir() string          { return filepath.Join(s.runDir, submissionFolder, s.Name) }
func (s *submission) followUpName() string { return s.Name + "-finish" }
func (s *submission) log(task int) string {
	return slurm.Log(filepath.Join(s.runDir, logFolder), s.Name, task)
}

func (s *submission) followUpLog() string {
	return slurm.Log(filepath.Join(s.runDir, logFolder), s.followUpName(), -1)
}

func (s *submission) mark(name string) error {
	return atomicfile.Write(filepath.Join(s.dir(), name), nil)
}

func (s *submission) has(mark string) bool {
	_, err := os.Stat(filepath.Join(s.dir(), mark))
	return err == nil
}

func (s *submission) cancelled() bool { return s.has(cancelledMark) }

func (s *submission) write() error {
	if err := s.writePlans(); err != nil {
		return err
	}
	withoutPlans := *s
	withoutPlans.Tasks = nil
	data, err := json.Marshal(withoutPlans)
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(s.dir(), submissionFile), data)
}

// readSubmission leaves out the plans of the tasks.
func readSubmission(dir string) (*submission, error) {
	dir, err := filepath.Abs(dir) // its paths go to SLURM
	if err != nil {
		return nil, err
	}
	s, path := &submission{runDir: filepath.Dir(filepath.Dir(dir))}, filepath.Join(dir, submissionFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, s); err != nil || s.Name != filepath.Base(dir) {
		return nil, damagedSubmission(path)
	}
	return s, nil
}

// readSubmissions returns a run's submissions, newest first.
func readSubmissions(runDir string) ([]*submission, error) {
	entries, err := os.ReadDir(filepath.Join(runDir, submissionFolder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var all []*submission
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		s, err := readSubmission(filepath.Join(runDir, submissionFolder, entry.Name()))
		if err == nil {
			err = s.readAllPlans()
		}
		if err == nil {
			all = append(all, s)
		} else if !errors.Is(err, fs.ErrNotExist) { // one being written has no jobs yet
			return nil, err
		}
	}
	slices.SortFunc(all, func(a, b *submission) int { return b.Created.Compare(a.Created) })
	return all, nil
}
