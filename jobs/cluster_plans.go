package jobs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/mcrun/mcrun/internal/atomicfile"
)

// plansFile has a line for each task, with its units. The submission says where each line ends, so that a task reads
// only its own.
const plansFile = "tasks.jsonl"

func (s *submission) writePlans() error {
	var lines bytes.Buffer
	s.PlanEnds = nil
	for _, task := range s.Tasks {
		if err := json.NewEncoder(&lines).Encode(task); err != nil {
			return err
		}
		s.PlanEnds = append(s.PlanEnds, int64(lines.Len()))
	}
	return atomicfile.Write(filepath.Join(s.dir(), plansFile), lines.Bytes())
}

// readPlans returns those of the tasks from first to end−1.
func (s *submission) readPlans(first, end int) ([]unitSet, error) {
	path := filepath.Join(s.dir(), plansFile)
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	start := int64(0)
	if first > 0 {
		start = s.PlanEnds[first-1]
	}
	decoder := json.NewDecoder(io.NewSectionReader(in, start, s.PlanEnds[end-1]-start))
	plans := make([]unitSet, end-first)
	for i := range plans {
		if err := decoder.Decode(&plans[i]); err != nil {
			return nil, errors.Join(damagedSubmission(path), err)
		}
	}
	return plans, nil
}

// readAllPlans fills in the tasks, which a submission before format 4 has already.
func (s *submission) readAllPlans() (err error) {
	if len(s.PlanEnds) > 0 {
		s.Tasks, err = s.readPlans(0, len(s.PlanEnds))
	}
	return err
}

func damagedSubmission(path string) error {
	return fmt.Errorf("%s is damaged; once its jobs have ended, delete its folder", path)
}
