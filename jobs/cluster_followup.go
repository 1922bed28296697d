package jobs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/slurm"
)

// FollowUp runs when the array of the submission in dir has ended. It submits
// what a first job has left, the next round under [precision], and again what a limit, preemption or a failed node cut off, unless that has
// been done max_continuations times. It returns that array, if any, and the run.
func FollowUp(ctx context.Context, dir string) (*Array, *results.Run, error) {
	sub, p, err := openSubmission(dir)
	if err != nil {
		return nil, nil, err
	}
	if err := sub.readAllPlans(); err != nil {
		return nil, nil, err
	}
	own := unitSet{}
	for _, task := range sub.Tasks {
		own.include(task)
	}
	var s *survey
	err = poll(ctx, func(waited time.Duration) (bool, error) {
		if s, err = takeSurvey(ctx, p.Run); err != nil {
			return false, err
		}
		p.Run, s.followingUp = s.run, sub.Name
		patience := sub.followUpRequest("").Time / 2
		switch {
		case len(missing(p.Run).within(own)) == 0: // the tables need no SLURM
			return true, nil
		case s.unknown != nil && !errors.Is(s.unknown, slurm.ErrNotInstalled):
			return waited > patience, nil
		default:
			return waited > min(settleTime, patience) || !s.awaitsFiles(sub), nil
		}
	})
	if err != nil {
		return nil, nil, err
	}
	units, settings, terms := s.sequel(sub)
	round, err := p.nextRound()
	if err != nil {
		return nil, nil, err
	}
	units.include(round)
	units.include(p.summariseHere(ctx, sub, own))
	var next *Array
	if !sub.cancelled() {
		if next, err = p.submit(ctx, s, ready(p.Run).within(units), settings, terms); err != nil {
			return nil, nil, fmt.Errorf("it could not submit the rest, so do that from the login node: %w", err)
		}
	}
	if err := sub.mark(followedUpMark); err != nil {
		return nil, nil, err
	}
	sub.removeWitnesses(p.Run.Manifest)
	// The tables are those of the study as it now stands, which may have grown.
	run, err := results.Open(sub.runDir)
	if err == nil {
		run, err = run.Merge()
	}
	return next, run, err
}

// summariseHere spares quick summaries a wait in the queue. It returns those that are left for an array.
func (p *Plan) summariseHere(parent context.Context, sub *submission, tried unitSet) unitSet {
	units, all := unitSet{}, ready(p.Run).without(tried)
	for _, c := range lists.Filter(p.Run.Manifest.Cells, func(c results.Cell) bool { return c.Source != "" }) {
		units.add(c.ID, all[c.ID]...)
	}
	if len(units) == 0 || sub.cancelled() {
		return nil
	}
	ctx, cancel := context.WithTimeout(parent, sub.followUpRequest("").Time/3)
	defer cancel()
	defer p.logScripts(scriptLog(sub.followUpLog()))()
	_ = p.runUnits(ctx, units, 1, func(Progress) {}) // the array will finish them, or report the error
	if run, err := p.Run.Refresh(); err == nil {
		p.Run = run
	}
	return units
}

func (s *survey) awaitsFiles(sub *submission) bool {
	left := missing(s.run)
	for i, task := range sub.Tasks {
		if len(task.within(left)) > 0 && s.outcome(sub, i).unsettled {
			return true
		}
	}
	return false
}

// standInForFollowUp lets a task do the work of a follow-up job that the queue had no room for.
func (s *submission) standInForFollowUp() {
	log, err := os.OpenFile(s.followUpLog(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return
	}
	defer log.Close()
	command := s.followUpRequest("").Command
	cmd := exec.Command(command[1], command[2:]...)
	cmd.Stdout, cmd.Stderr = log, log
	_ = cmd.Run() // its log tells
}
