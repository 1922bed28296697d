package jobs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// openSubmission rebuilds the plan from a submission's own copy of the study,
// whatever has become of the study since. The plan's run has not been scanned.
func openSubmission(dir string) (*submission, *Plan, error) {
	if _, err := stmar.Kernel(); err != nil {
		return nil, nil, err
	}
	sub, err := readSubmission(dir)
	if err != nil {
		return nil, nil, err
	}
	s, err := loadFrozen(dir, sub.Study, sub.Data)
	if err != nil {
		return nil, nil, err
	}
	manifest, work := layOut(s)
	return sub, &Plan{s, &results.Run{Dir: sub.runDir, Manifest: manifest}, work}, nil
}

// RunTask computes this array task's share of the submission in dir, less what
// an earlier attempt saved.
func RunTask(ctx context.Context, dir string, log io.Writer) error {
	cpus, stamp := GrantedCPUs(), machineStamp()
	runtime.GOMAXPROCS(cpus) // the garbage collector too must stay within the grant
	_, _ = fmt.Fprintf(log, "%s at %s on %s (%s, %s) with %s\n", logStarted,
		time.Now().Format(time.DateTime), os.Getenv("SLURMD_NODENAME"), stamp.Processor, stamp.Kernel, text.Count(cpus, "core"))
	sub, p, err := openSubmission(dir)
	if err != nil {
		return err
	}
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil || index < 0 || index >= len(sub.Tasks) {
		return fmt.Errorf("SLURM_ARRAY_TASK_ID is %q, not a task of this array; submit with 'mcrun STUDY --slurm'", os.Getenv("SLURM_ARRAY_TASK_ID"))
	}
	mine := sub.Tasks[index]
	if p.Run, err = results.ScanPart(sub.runDir, p.Run.Manifest, mine); err != nil {
		return err
	}
	left := mine.within(missing(p.Run))
	_, _ = fmt.Fprintf(log, "%d of its %d results are missing\n", left.count(), mine.count())
	switch err = p.runShards(ctx, p.shards(left), cpus, func(Progress) {}); {
	case err == nil:
		_, _ = fmt.Fprintln(log, logFinished)
	case errors.Is(err, context.Cause(ctx)):
		_, _ = fmt.Fprintln(log, logCutOff)
	}
	return err
}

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
