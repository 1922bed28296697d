package jobs

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/recheck"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// Keep accepts edits of the named scripts, or of those of the named processes and models,
// if a sample of their stored results comes out the same. It returns the size of that sample.
func Keep(ctx context.Context, s *study.Study, dir string, names, redone []string) (checked int, err error) {
	v, err := KeepEdits(ctx, s, dir, names, redone)
	return v.Checked, err
}

// KeepEdits is [Keep] with all that the sample has shown. The verdict has no problems, since each is an error.
func KeepEdits(ctx context.Context, s *study.Study, dir string, names, redone []string) (Verdict, error) {
	e, _, err := layFor(s, dir)
	if err != nil {
		return Verdict{}, err
	}
	defer e.Scripts.Close()
	run, err := results.Open(dir)
	if err != nil {
		return Verdict{}, err
	}
	edits, err := run.Edits(e.Manifest, names, redone)
	if err != nil || edits == nil {
		return Verdict{}, err
	}
	var checks []*recheck.Check
	for _, edit := range edits {
		cell := slices.IndexFunc(e.Manifest.Cells, func(c results.Cell) bool { return c.ID == edit.Now.ID })
		checks = append(checks, &recheck.Check{Stored: edit.Was, Cell: cell})
	}
	checker := &recheck.Checker{Experiment: e, Run: run}
	failures, err := checkSamples(ctx, checker, checks, max(sampleEach, sampleSize/len(edits)), s.Threads)
	if err != nil {
		return Verdict{}, err
	}
	tally := recheck.Sum(checks)
	v := Verdict{Cells: len(checks), Checked: tally.Checked, Agreement: tally.Sentences("a sample of " + text.Count(tally.Checked, "stored result"))}
	for _, check := range checks {
		if err := refusalOf(checker, check, failures[check]); err != nil {
			return v, err
		}
	}
	if err := refuseNewlyUnsteady(ctx, run, checks); err != nil {
		return v, err
	}
	if tally.Failed > 0 {
		v.Agreement = append(v.Agreement, fmt.Sprintf("That leaves out %s. If the edit mends an error, --retry computes them again.",
			text.Count(tally.Failed, "failed replication")))
	}
	aside, err := run.Keep(edits)
	if err != nil {
		return v, err
	}
	return v, archive(dir, aside)
}

const keepRemedy = "Nothing was changed. Undo the edit, or use --redo in place of --keep"

func refusalOf(checker *recheck.Checker, check *recheck.Check, failure error) error {
	switch {
	case failure != nil:
		return failure
	case check.Difference != "" && checker.Changes(check) != nil:
		return fmt.Errorf("the edit changes stored results: %v, %s. The reason may also be %s.\n%s", check.Stored, check.Difference, checker.LikelyReason(check), keepRemedy)
	case check.Difference != "":
		return fmt.Errorf("the edit changes stored results: %v, %s.\n%s", check.Stored, check.Difference, keepRemedy)
	case check.ComparesNothing && check.Unsteady != nil:
		return fmt.Errorf("the edit cannot be checked on %v: %s.\n%s", check.Stored, comparesNothing, keepRemedy)
	}
	return nil
}

// refuseNewlyUnsteady finds a value that was passed over only because the edit has made it differ each time.
// It asks the frozen scripts, and accepts the edit where those cannot tell.
func refuseNewlyUnsteady(ctx context.Context, run *results.Run, checks []*recheck.Check) error {
	checks = lists.Filter(checks, func(check *recheck.Check) bool { return check.Unsteady != nil })
	if checks == nil {
		return nil
	}
	frozen, err := LoadFrozen(run.Dir)
	if err != nil {
		return err
	}
	e, _, err := layFor(frozen, run.Dir)
	if err != nil {
		return err
	}
	defer e.Scripts.Close()
	checker := &recheck.Checker{Experiment: e, Run: run}
	unsteady := map[string]bool{}
	var answered []*recheck.Check
	for _, check := range checks {
		cell := slices.IndexFunc(e.Manifest.Cells, func(c results.Cell) bool { return c.ID == check.Stored.ID })
		before := &recheck.Check{Stored: check.Stored, Cell: cell, Units: check.Units}
		if cell < 0 || checker.Do(ctx, []*recheck.Check{before}) != nil || before.Difference != "" {
			continue
		}
		answered = append(answered, check)
		for _, name := range slices.Concat(before.Unsteady, before.Timings) {
			unsteady[name] = true
		}
	}
	for _, check := range answered {
		if names := lists.Filter(check.Unsteady, func(name string) bool { return !unsteady[name] }); names != nil {
			return fmt.Errorf("the edit changes stored results: in %v, %s came out the same each time before the edit, and no longer does.\n"+
				"%s. If it is a computing time, list it under timings", check.Stored, names[0], keepRemedy)
		}
	}
	return context.Cause(ctx)
}
