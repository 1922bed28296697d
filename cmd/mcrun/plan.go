package main

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/study"
)

// mostPlanned is how many cells a plan lists.
const mostPlanned = 30

func showPlan(plan *jobs.Plan, arg, out string) error {
	run := plan.Run
	for _, warning := range run.Warnings() {
		cli.Say("warning: %s", warning)
	}
	lines := []string{"What is computed\tPlanned\tDone"}
	planned, done := 0, 0
	for i, c := range run.Manifest.Cells {
		planned, done = planned+c.Units, done+run.Done(c)
		if i < mostPlanned {
			lines = append(lines, fmt.Sprintf("%v\t%s\t%s", c, text.Thousands(c.Units), text.Thousands(run.Done(c))))
		}
	}
	if cells := len(run.Manifest.Cells); cells > mostPlanned {
		lines = append(lines, "...\t\t", fmt.Sprintf("All %s\t%s\t%s", text.Count(cells, "line"), text.Thousands(planned), text.Thousands(done)))
	}
	report := fmt.Sprintf("Study %s, seed %d, run directory %s\n\n%s\n", plan.Study.Name, plan.Study.Seed, run.Dir, text.Aligned(lines))
	if code := plan.Study.Code; len(code) > 0 {
		report += fmt.Sprintf("These files go with the study, and its scripts find no others beside them: %s.\n", text.Some(slices.Sorted(maps.Keys(code)), mostPlanned))
	}
	if f := plan.Study.Forecast; f != nil && f.Cumulate && slices.Max(f.Horizons) > 1 {
		report += "Each forecast is of the sum of the next h values. For the h-th value alone, set cumulate = false in [forecast].\n"
	}
	if rule := run.Manifest.Precision; run.Manifest.Undecided() {
		report += fmt.Sprintf("This is one round. [precision] may then ask for more replications, up to %s.\n", text.Thousands(rule.Most))
	}
	if shards := plan.Shards(); shards == 0 {
		report += fmt.Sprintf("Nothing is missing. For the tables: %s\n", text.Shell("aggregate", run.Dir))
	} else {
		command := "mcrun " + text.Shell(studyArguments(arg, out)...)
		effort := ".\nThey run the study's scripts, which have not been started or timed.\nTo try a few " +
			"first: mcrun try " + text.Shell(arg)
		if !plan.RunsCode() {
			effort = fmt.Sprintf(", about %s of CPU time.", text.Duration(plan.ExpectedCPU(context.Background())))
		}
		report += fmt.Sprintf("Missing: %s%s\nTo run them here:   %s --local\nOr on a cluster:    %[3]s --slurm\n",
			text.Count(planned-done, "result"), effort, command)
	}
	return cli.Print(text.Printable(report))
}

// describeData lets the user see that the right series was read.
func describeData(d *study.Data) string {
	read, as := d.AsRead, ""
	if read == nil { // a run directory keeps only the transformed values
		read = d
	}
	end := func(i int) string {
		if read.Dates == nil {
			return fmt.Sprint(read.Values[i])
		}
		return fmt.Sprintf("%v (%s)", read.Values[i], read.Dates[i])
	}
	if read.Label != read.Column {
		as = " as " + read.Label
	}
	said := fmt.Sprintf("Read %s of column %q%s, from %s to %s",
		text.Count(len(read.Values), "value"), d.Column, as, end(0), end(len(read.Values)-1))
	if d.Label != read.Label {
		said += fmt.Sprintf(". They give %s of %s", text.Count(len(d.Values), "value"), d.Label)
	}
	said += fmt.Sprintf("; %s in sample", text.Thousands(d.InSample))
	if d.Dates != nil {
		said += ", through " + d.Dates[d.InSample-1]
	}
	return said + "."
}

// studyArguments repeats how the user named the study.
func studyArguments(arg, out string) []string {
	if out == "" {
		return []string{arg}
	}
	return []string{arg, "--out", out}
}
