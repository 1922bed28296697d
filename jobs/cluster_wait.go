package jobs

import (
	"context"
	"time"

	"github.com/mcrun/mcrun/internal/precision"
)

// settleTime is how long a shared file system may hide another node's new files,
// and a hopeless reason may linger in the queue before it is believed.
const settleTime = 90 * time.Second

// poll calls done, at gaps that grow from a second to half a minute, until it
// says so or fails.
func poll(ctx context.Context, done func(waited time.Duration) (bool, error)) error {
	for start, gap := time.Now(), time.Second; ; gap = min(gap*5/4, 30*time.Second) {
		if over, err := done(time.Since(start)); over || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(gap):
		}
	}
}

// Wait follows the run's jobs until it is complete or they can do no more, and
// brings p.Run up to date. A silent controller is waited for.
func (p *Plan) Wait(ctx context.Context, report func(*Status)) (*Status, error) {
	var st *Status
	var lastBusy time.Duration
	idlePolls, done := 0, 0
	err := poll(ctx, func(waited time.Duration) (bool, error) {
		s, err := takeSurvey(ctx, p.Run)
		if err != nil {
			return false, err
		}
		if s.run.Manifest.Undecided() && len(ready(s.run)) == 0 {
			if err := precision.Settle(s.run); err != nil {
				return false, err
			}
		}
		p.Run, st = s.run, s.status()
		report(st)
		if idlePolls++; st.live > st.stuck || st.followsUp && st.stuck == 0 || st.Unknown > 0 || st.Done > done {
			lastBusy, idlePolls, done = waited, 0, st.Done
		}
		// One idle poll proves nothing: a follow-up job may be handing over.
		return st.Complete || idlePolls > 1 && (!st.awaitsFiles && st.stuck == 0 || waited-lastBusy > settleTime), nil
	})
	if err == nil {
		err = p.rescan()
	}
	return st, err
}
