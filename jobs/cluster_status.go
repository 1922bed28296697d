package jobs

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/slurm"
)

// A Tally sorts units by their state. Each is in exactly one.
type Tally struct {
	Planned int `json:"planned"`
	Done    int `json:"done"`
	Running int `json:"running"`
	Queued  int `json:"queued"`
	Failed  int `json:"failed"`
	Missing int `json:"missing"`
	// Unknown units were submitted, but SLURM cannot be asked about them.
	Unknown int `json:"unknown"`
}

// A CellStatus is the tally of one cell.
type CellStatus struct {
	Name       string       `json:"name"`
	Kind       results.Kind `json:"kind"`
	Process    string       `json:"process"`
	SampleSize int          `json:"sample_size"`
	Model      string       `json:"model"`
	Tally
}

// A Note explains some tasks that are neither done nor running.
type Note struct {
	State  string `json:"state"` // "queued", "failed" or "missing"
	Reason string `json:"reason"`
	Tasks  int    `json:"tasks"`
	Log    string `json:"log,omitempty"` // of the first of them
}

// Status is how a run stands.
type Status struct {
	Complete bool `json:"complete"`
	Tally
	// FailedReplications counts the stored results of scripts that are failures. They are among those that are done.
	FailedReplications int `json:"failed_replications"`
	// Local says that a run with --local is under way.
	Local bool `json:"local"`
	// SecondsLeft is the CPU time of what is not done, by the stored times. It is 0 until every cell has some.
	SecondsLeft float64      `json:"cpu_seconds_left"`
	Cells       []CellStatus `json:"cells"`
	Notes       []Note       `json:"notes"`
	Warnings    []string     `json:"warnings"`
	// Next is the command to type.
	Next string `json:"next"`

	live, stuck                           int
	awaitsFiles, lacksFollowUp, followsUp bool
}

// Inspect returns the status of a run. It asks SLURM once, if the run was ever
// submitted. The arguments, if any, are how the next command should name the study.
func Inspect(ctx context.Context, run *results.Run, arguments ...string) (*Status, error) {
	s, err := takeSurvey(ctx, run)
	if err != nil {
		return nil, err
	}
	st := s.status()
	if len(arguments) > 0 {
		st.Next = s.next(st, arguments...)
	}
	for _, c := range s.run.Manifest.Cells {
		if !slices.ContainsFunc(c.Parts, func(part string) bool { return s.run.Manifest.Setting(part, "script") != "" }) {
			continue
		}
		failed, err := s.run.Failures(c)
		if err != nil {
			return nil, err
		}
		st.FailedReplications += failed
	}
	return st, nil
}

func (s *survey) status() *Status {
	st := &Status{Notes: []Note{}, Warnings: append([]string{}, s.run.Warnings()...)}
	left, byCell := missing(s.run), map[string]*Tally{}
	st.Complete, st.Cells = len(left) == 0 && !s.run.Manifest.Undecided(), make([]CellStatus, len(s.run.Manifest.Cells))
	for i, c := range s.run.Manifest.Cells {
		tally := Tally{Planned: c.Units, Done: c.Units - left.countIn(c.ID), Missing: left.countIn(c.ID)}
		st.Cells[i] = CellStatus{c.String(), c.Kind, c.Process, c.SampleSize, c.Model, tally}
		byCell[c.ID] = &st.Cells[i].Tally
		st.Planned, st.Done, st.Missing = st.Planned+tally.Planned, st.Done+tally.Done, st.Missing+tally.Missing
	}
	// A unit's state is that of the newest task that was given it.
	for _, sub := range s.submissions {
		claimed := unitSet{}
		for i, task := range sub.Tasks {
			units := task.within(left)
			if len(units) == 0 {
				continue
			}
			claimed.include(units)
			counter := s.classify(st, sub, i)
			for cell := range units {
				for _, tally := range []*Tally{byCell[cell], &st.Tally} {
					tally.Missing -= units.countIn(cell)
					*counter(tally) += units.countIn(cell)
				}
			}
		}
		left = left.without(claimed)
	}
	// A follow-up job that is still at work may add a round, or summaries.
	st.followsUp = slices.ContainsFunc(s.submissions, func(sub *submission) bool { return s.willFollowUp(sub) && !sub.has(followedUpMark) })
	if st.Local = !st.Complete && heartbeats(s.run.Dir, true) != nil; st.Local {
		for _, tally := range append(slices.Collect(maps.Values(byCell)), &st.Tally) {
			tally.Running += tally.Missing + tally.Failed
			tally.Missing, tally.Failed = 0, 0
		}
	}
	st.SecondsLeft = secondsLeft(s.run)
	if _, err := os.Stat(filepath.Join(s.run.Dir, "tables.txt")); len(s.submissions) > 0 && (err != nil || !st.Complete) {
		if cause := s.followUpFailure(s.submissions[0]); cause != "" {
			st.lacksFollowUp = true
			st.note("failed", "the follow-up job, which continues the work and writes the tables: "+cause, s.submissions[0].followUpLog())
		}
	}
	if st.Unknown > 0 {
		st.Warnings = append(st.Warnings, fmt.Sprintf("The state of submitted work is unknown: %v.", s.unknown))
	}
	st.Next = s.next(st, s.run.Dir)
	return st
}

func secondsLeft(run *results.Run) (total float64) {
	for _, c := range run.Manifest.Cells {
		seconds, known := storedTiming(run, c).of(c.Units - run.Done(c))
		if !known {
			return 0
		}
		total += seconds
	}
	return total
}

// classify notes the state of a task with unfinished units, and returns their counter.
func (s *survey) classify(st *Status, sub *submission, index int) func(*Tally) *int {
	queued := func(t *Tally) *int { return &t.Queued }
	task := s.queue[taskKey{sub.Name, index}]
	if s.unknown != nil {
		return func(t *Tally) *int { return &t.Unknown }
	}
	if task.Live() && !sub.cancelled() {
		if st.live++; task.Running() {
			return func(t *Tally) *int { return &t.Running }
		}
		if task.Stuck() {
			st.stuck++
			task.Reason += " (waiting will not help; cancel, then " + slurm.Remedy(task.Reason) + ")"
		}
		if task.Reason == "None" {
			task.Reason = "the scheduler has yet to look at it"
		}
		st.note("queued", task.Reason, "")
		return queued
	}
	o := s.outcome(sub, index)
	switch st.awaitsFiles = st.awaitsFiles || o.unsettled; {
	case o.isContinued(sub) && s.willFollowUp(sub) && !sub.has(followedUpMark):
		st.live++
		st.note("queued", "to be continued: "+o.cause, sub.log(index))
		return queued
	case o.cancelled || o.finished || o.measured:
		st.note("missing", o.cause, "")
		return func(t *Tally) *int { return &t.Missing }
	default:
		st.note("failed", o.cause, sub.log(index))
		return func(t *Tally) *int { return &t.Failed }
	}
}

func (st *Status) note(state, reason, log string) {
	if i := slices.IndexFunc(st.Notes, func(n Note) bool { return n.State == state && n.Reason == reason }); i >= 0 {
		st.Notes[i].Tasks++
	} else {
		st.Notes = append(st.Notes, Note{state, reason, 1, log})
	}
}

func (s *survey) next(st *Status, study ...string) string {
	run := "mcrun " + text.Shell(study...)
	switch submitted := len(s.submissions) > 0; {
	case st.Complete:
		return text.Shell("aggregate", s.run.Dir)
	case st.Local:
		return "mcrun status " + text.Shell(study...)
	case !submitted && st.Done == 0 && slurm.Installed() == nil:
		return run + " --slurm"
	case !submitted, errors.Is(s.unknown, slurm.ErrNotInstalled):
		return run + " --local"
	case st.stuck > 0:
		return text.Shell("mcrun", "cancel", s.run.Dir)
	case (st.Failed+st.Missing > 0 || st.lacksFollowUp || st.Done == st.Planned && !st.followsUp) && st.Unknown == 0:
		return run + " " + text.Shell(append([]string{"--slurm"}, s.submissions[0].Settings.Flags...)...)
	default:
		return "mcrun status " + text.Shell(study...)
	}
}
