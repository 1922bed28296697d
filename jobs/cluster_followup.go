package jobs

import (
	"context"
	"time"

	"github.com/mcrun/mcrun/results"
)

// FollowUp runs when the array of the submission in dir has ended. It submits
// again what a time limit, preemption or a failed node cut off, unless that has
// been done max_continuations times, and returns that array, if any, and the run.
func FollowUp(ctx context.Context, dir string) (*Array, *results.Run, error) {
	sub, p, err := openSubmission(dir)
	if err != nil {
		return nil, nil, err
	}
	var s *survey
	err = poll(ctx, func(waited time.Duration) (bool, error) {
		if s, err = takeSurvey(ctx, p.Run); err != nil {
			return false, err
		}
		p.Run = s.run
		// A silent controller is waited for until this job's own time is up.
		return s.unknown == nil && (waited > settleTime || !s.status().awaitsFiles), nil
	})
	if err != nil {
		return nil, nil, err
	}
	cutOff := unitSet{}
	for i, task := range sub.Tasks {
		if s.outcome(sub, i).cutOff {
			cutOff.include(task)
		}
	}
	var next *Array
	if sub.Continuation < sub.Settings.MaxContinuations && !sub.cancelled() {
		if next, err = p.submit(ctx, s, missing(p.Run).within(cutOff), sub.Settings, sub.Continuation+1); err != nil {
			return nil, nil, err
		}
	}
	// The tables are those of the study as it now stands, which may have grown.
	run, err := results.Open(sub.runDir)
	if err == nil {
		run, err = run.Merge()
	}
	return next, run, err
}
