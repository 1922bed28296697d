package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/edits"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/trial"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

type replayFlags struct {
	choice
	series string
}

func replayCommand(out *string) *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay STUDY",
		Short: "Compute a stored replication again, and show each local maximum or a script's output",
		Long: `Compute a replication again, and compare it with the stored one. Given a study file, it runs the scripts
as they are now. Given a run directory, it runs that directory's copies of them.`,
		Example: "  mcrun replay runs/paper --process stmar12 --sample-size 500 --replication 17 --series y.csv",
		Args:    cli.OneArgument(aRun),
		RunE:    func(_ *cobra.Command, args []string) error { return f.run(args[0], *out) },
	}
	f.declare(cmd.Flags(), "1", "choose the replication `N`, or a range such as 1-20")
	cmd.Flags().StringVar(&f.series, "series", "", "save the data, initial values first, as the CSV file `FILE`")
	return cmd
}

// A replay sets what the study gives now beside what its run has stored.
type replay struct {
	*trial.Trial
	run *results.Run
}

func (f *replayFlags) run(arg, out string) error {
	run, staleness, err := cli.OpenRun(arg, out)
	if err != nil {
		return err
	}
	s, err := cli.LoadStudy(arg)
	if err != nil {
		return cli.BadInput(err)
	}
	if cause := staleness.Cause(); cause != "" && cli.IsStudyFile(arg) {
		cli.Say("%s since the study was last run. This runs the new version; for the earlier one, name %s.",
			cause, run.Dir)
	} else if cause != "" {
		cli.Say("warning: %s since the study was last run. This runs the earlier version; for the new one, name %s.",
			cause, staleness.Path)
	}
	e, err := edits.Update(run.Dir, s, script.Parser{}).Lay(s)
	if err != nil {
		return cli.BadInput(err)
	}
	cells, err := f.cells(e.Manifest)
	if err != nil {
		return err
	}
	units, err := parseRange(f.replication)
	if err != nil {
		return err
	}
	if c := cells[0]; units.First < 1 || units.Last > c.Units {
		return cli.BadInputf("%v has no replication %s; use 1 to %d", c, f.replication, c.Units)
	}
	r := replay{trial.New(e, os.Stderr), run}
	defer r.Close()
	return f.replay(cli.Interruptible(), r, cells, units)
}

// cells are those of estimates on one path.
func (f *replayFlags) cells(m *results.Manifest) ([]results.Cell, error) {
	cells, err := f.filter.Select(m)
	if err != nil {
		return nil, cli.BadInput(err)
	}
	cells = slices.DeleteFunc(cells, func(c results.Cell) bool { return c.Kind != results.Estimates })
	if len(cells) == 0 {
		return nil, cli.BadInputf("replay shows estimates, and the chosen model only forecasts; " +
			"'mcrun try' shows its forecasts and errors")
	}
	for _, c := range cells {
		if c.Process != cells[0].Process || c.Process != "" && c.SampleSize != cells[0].SampleSize {
			return nil, cli.BadInputf("choose one path with --process and --sample-size; both %v and %v match",
				cells[0], c)
		}
	}
	return cells, nil
}

func (f *replayFlags) replay(ctx context.Context, r replay, cells []results.Cell, units results.Range) error {
	var records [][]string
	for number := units.First; number <= units.Last; number++ {
		data, err := r.one(ctx, cells, number, units.Len() == 1)
		if err != nil {
			return err
		}
		if data.Omitted != "" && f.series != "" && number == units.First {
			cli.Say("warning: %s leaves out a part of the data: %s", f.series, data.Omitted)
		}
		records = appendData(records, data, number, units.Len() > 1)
	}
	if f.series == "" {
		return nil
	}
	if records == nil {
		return errors.New("there are no data to save: generate failed, or returns neither numbers nor a data frame")
	}
	var content bytes.Buffer
	if err := csv.NewWriter(&content).WriteAll(records); err != nil {
		return err
	}
	return cli.Output(r.run.Dir).Write(f.series, content.Bytes())
}

// one prints each cell's replication, in full or as a line, and returns the longest of their data.
func (r replay) one(ctx context.Context, cells []results.Cell, number int, inFull bool) (longest script.Data, err error) {
	for _, c := range cells {
		cell := slices.IndexFunc(r.Manifest.Cells, func(own results.Cell) bool { return own.ID == c.ID })
		step, err := r.Replay(ctx, cell, number)
		if err != nil {
			return longest, cli.BadInput(err)
		}
		made := step.Replication
		if longest.Columns == nil || len(made.Series) > len(longest.Series()) {
			longest = made.Data
		}
		verdict, err := r.compare(c, step)
		if err != nil {
			return longest, err
		}
		report := fmt.Sprintf("%v, replication %d: %s\n", c, number, verdict)
		if inFull {
			report = fmt.Sprintf("%v, replication %d\n%s\n%s\n", c, number, verdict, replayText(made))
		}
		if err := cli.Print(text.Printable(report)); err != nil {
			return longest, err
		}
	}
	return longest, nil
}

// compare says in a sentence how a replication stands to the stored one, even if that is of an earlier version of the
// study.
func (r replay) compare(c results.Cell, step experiment.Step) (string, error) {
	made := step.Replication
	if made.Failure != nil {
		return fmt.Sprintf("The fit failed: %v", made.Failure), nil //nolint:nilerr // a failure is a result
	}
	const notStored = "It is not among the stored results."
	isInItsPlace := func(own results.Cell) bool { return own.Kind == c.Kind && own.String() == c.String() }
	i := slices.IndexFunc(r.run.Manifest.Cells, isInItsPlace)
	if i < 0 {
		return notStored, nil
	}
	was := r.run.Manifest.Cells[i]
	var stored []results.Estimate
	err := results.Read(r.run, was, func(rows []results.Estimate) {
		for _, row := range rows {
			if row.Replication == step.Unit {
				stored = append(stored, row)
			}
		}
	})
	if err != nil || stored == nil {
		return notStored, err
	}
	if stored[0].Status == results.StatusFailed {
		return "It succeeds, but the stored replication failed.", nil
	}
	difference := firstDifference(stored, step, r.Manifest.Models[c.Model].Timings)
	switch {
	case difference == "":
		return "It matches the stored result.", nil
	case was.ID != c.ID:
		return fmt.Sprintf("It DIFFERS from the stored result, %s: the study has been edited since.", difference), nil
	case made.Result != nil:
		return fmt.Sprintf("It DIFFERS from the stored result, %s: the script keeps state between calls, "+
			"or has its own random numbers.", difference), nil
	default:
		return fmt.Sprintf("It DIFFERS from the stored result, %s: another version or architecture made that.",
			difference), nil
	}
}

// firstDifference describes the stored side of it, or is "". A fit of ours goes by its log-likelihood.
func firstDifference(stored []results.Estimate, step experiment.Step, timings []string) string {
	made := step.Replication
	if made.Result == nil && stored[0].LogLik == made.Fit.LogLik {
		return ""
	} else if made.Result == nil {
		return fmt.Sprint("whose log-likelihood is ", stored[0].LogLik)
	}
	for _, d := range results.NewTable(stored).Differences(step.Rows) {
		switch {
		case d.Column == "":
			return "which has other names"
		case !text.NamesValue(timings, d.Name):
			return fmt.Sprintf("in which %v is %v", d, d.A)
		}
	}
	return ""
}

// appendData adds a replication's rows to a CSV file's, after the headings if they are the first. A short vector leaves empty cells.
func appendData(records [][]string, data script.Data, number int, numbered bool) [][]string {
	add := func(first string, rest []string) {
		if numbered {
			rest = append([]string{first}, rest...)
		}
		records = append(records, rest)
	}
	names, vectors := data.Vectors()
	if vectors == nil {
		return records
	}
	if records == nil {
		add("replication", lists.Map(names, text.Spreadsheet))
	}
	rows := slices.Max(lists.Map(vectors, func(vector []float64) int { return len(vector) }))
	for t := range rows {
		cells := make([]string, len(vectors))
		for j, vector := range vectors {
			if t < len(vector) {
				cells[j] = fmt.Sprint(vector[t])
			}
		}
		add(strconv.Itoa(number), cells)
	}
	return records
}

func replayText(r *experiment.Replication) string {
	if r.Result != nil {
		return strings.Join(trial.ResultLines(r.Result), "\n") + "\n"
	}
	if r.Fit == nil {
		return ""
	}
	var out strings.Builder
	if !math.IsNaN(r.LogLikTruth) {
		fmt.Fprintf(&out, "Log-likelihood at the truth: %.3f\n", r.LogLikTruth)
	}
	for i, m := range r.Fit.Maxima {
		fmt.Fprintf(&out, "\nMaximum %d: log-likelihood %.3f, reached by %d of %s", i+1, m.LogLik, m.Starts, text.Count(r.Fit.Starts, "start"))
		if m.Spike {
			out.WriteString(", a spike")
		}
		if i == 0 {
			out.WriteString(" (the estimate)")
		}
		out.WriteString("\n" + regimesText(m.Model))
	}
	return out.String()
}

// regimesText can be pasted into a study file. The last weight is left to
// follow from the others, since rounded ones might not sum to one.
func regimesText(m *stmar.Model) string {
	var out strings.Builder
	for i, r := range m.Regimes() {
		alpha, comment := fmt.Sprintf("alpha = %.5g, ", r.Alpha), ""
		if i == m.M()-1 {
			alpha, comment = "", " # "+strings.TrimSuffix(alpha, ", ")
		}
		phi := strings.ReplaceAll(fmt.Sprintf("%.5g", r.Phi), " ", ", ")
		nu := strings.Replace(fmt.Sprintf("%.5g", r.Nu), "+Inf", "inf", 1)
		fmt.Fprintf(&out, "  { %sphi0 = %.5g, phi = %s, sigma2 = %.5g, nu = %s },%s\n", alpha, r.Phi0, phi, r.Sigma2, nu, comment)
	}
	return out.String()
}
