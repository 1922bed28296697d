package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/revision"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
)

var errIncomplete = errors.New("the run is incomplete")

const aRun = "one run directory or study file"

func statusCommand(out *string) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status DIR",
		Short: "Show what is done, running, queued, failed and missing",
		Long:  "Show what is done, running, queued, failed and missing, and the next command to type.\nThe exit status is 0 if the run is complete, and 1 if it is not.",
		Args:  cli.OneArgument(aRun),
		RunE: func(_ *cobra.Command, args []string) error {
			st, err := inspect(args[0], *out)
			if err != nil {
				return err
			}
			report := []byte(text.Printable(statusText(st)))
			if asJSON {
				report, err = json.MarshalIndent(st, "", "  ")
			}
			if err == nil {
				err = cli.Print(string(report) + "\n")
			}
			if err == nil && !st.Complete {
				err = errIncomplete
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the status as JSON")
	return cmd
}

// inspect goes by a study file if it is given one, which may have grown since its last run.
// After an edit that overtakes stored results, it goes by those.
func inspect(arg, out string) (*jobs.Status, error) {
	if !cli.IsStudyFile(arg) {
		return inspectStored(arg, out)
	}
	t, err := loadTarget(arg, out)
	if err != nil {
		return nil, err
	}
	plan, err := jobs.NewPlan(t.Study, t.dir)
	if errors.Is(err, revision.ErrConflict) {
		return inspectStored(arg, out)
	} else if err != nil {
		return nil, cli.BadInput(err)
	}
	st, err := jobs.Inspect(cli.Interruptible(), plan.Run, studyArguments(arg, out)...)
	if err != nil {
		return nil, err
	}
	if staleness := stalenessOf(arg, t.dir); staleness.Files != nil {
		st.Warnings = slices.Insert(st.Warnings, 0, staleness.Cause()+" since the study was last run.")
	}
	return st, nil
}

func inspectStored(arg, out string) (*jobs.Status, error) {
	run, staleness, err := cli.OpenRun(arg, out)
	if err != nil {
		return nil, err
	}
	st, err := jobs.Inspect(cli.Interruptible(), run)
	if err != nil || !staleness.IsStale {
		return st, err
	}
	st.Warnings = slices.Insert(st.Warnings, 0, staleness.Warning())
	if cli.IsStudyFile(arg) {
		st.Next = staleness.Command
	}
	return st, nil
}

// A status fits one screen.
const (
	mostCells = 12
	mostNotes = 6
)

func andMore(n int, noun string) string {
	if n <= 0 {
		return ""
	}
	return fmt.Sprintf("This leaves out %s; 'mcrun status --json' has all.\n", text.Count(n, noun))
}

func statusText(st *jobs.Status) string {
	shown, heading := 6, "\tPlanned\tDone\tRunning\tQueued\tFailed\tMissing"
	if st.Unknown > 0 {
		shown, heading = 7, heading+"\tUnknown"
	}
	lines := []string{heading}
	add := func(name string, t jobs.Tally) {
		for _, n := range []int{t.Planned, t.Done, t.Running, t.Queued, t.Failed, t.Missing, t.Unknown}[:shown] {
			name += "\t" + text.Thousands(n)
		}
		lines = append(lines, name)
	}
	add("Total", st.Tally)
	unfinished := lists.Filter(st.Cells, func(c jobs.CellStatus) bool { return c.Done < c.Planned })
	slices.SortStableFunc(unfinished, func(a, b jobs.CellStatus) int { return min(1, b.Failed) - min(1, a.Failed) })
	if len(unfinished) > mostCells { // those that are under way need no attention
		unfinished = lists.Filter(unfinished, func(c jobs.CellStatus) bool { return c.Failed+c.Missing+c.Unknown > 0 })
	}
	for _, c := range unfinished[:min(len(unfinished), mostCells)] {
		add(c.Name, c.Tally)
	}
	report := []string{text.Aligned(lines) + andMore(len(unfinished)-mostCells, "unfinished cell")}
	if st.Local {
		report = append(report, "A run with --local is under way. What it has not saved yet counts as running.")
	}
	if st.FailedReplications > 0 {
		report = append(report, fmt.Sprintf("A script failed in %s of those that are done; 'aggregate --table messages' says why.\n"+
			"To compute them again, add --retry to --local or --slurm.", text.Thousands(st.FailedReplications)))
	}
	if st.SecondsLeft > 0 {
		report = append(report, fmt.Sprintf("About %s of CPU time is left.", text.Duration(time.Duration(min(st.SecondsLeft, 1e9)*float64(time.Second)))))
	}
	for _, n := range st.Notes[:min(len(st.Notes), mostNotes)] {
		if report = append(report, fmt.Sprintf("%s, %s: %s", n.State, text.Count(n.Tasks, "task"), n.Reason)); n.Log != "" {
			report = append(report, "  log: "+n.Log)
		}
	}
	for _, warning := range st.Warnings[:min(len(st.Warnings), mostNotes)] {
		report = append(report, "warning: "+warning)
	}
	if hidden := max(0, len(st.Notes)-mostNotes) + max(0, len(st.Warnings)-mostNotes); hidden > 0 {
		report = append(report, andMore(hidden, "note"))
	}
	return strings.Join(append(report, "Next: "+st.Next), "\n")
}

func cancelCommand(out *string) *cobra.Command {
	return &cobra.Command{
		Use:   "cancel DIR",
		Short: "Cancel the run's SLURM jobs, keeping what they have finished",
		Args:  cli.OneArgument(aRun),
		RunE: func(_ *cobra.Command, args []string) error {
			run, staleness, err := cli.OpenRun(args[0], *out)
			if err != nil {
				return err
			}
			staleness.Warn()
			n, err := jobs.Cancel(cli.Interruptible(), run)
			if err == nil {
				cli.Say("Cancelled %s. Finished work is kept.", text.Count(n, "job"))
			}
			return err
		},
	}
}
