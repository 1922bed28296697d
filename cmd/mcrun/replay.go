package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
	"github.com/mcrun/mcrun/stmar"
)

type replayFlags struct {
	filter      summary.Options
	replication string
	series      string
}

func replayCommand(out *string) *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:     "replay DIR",
		Short:   "Compute a replication again, and show each local maximum or a script's output",
		Example: "  mcrun replay runs/paper --process stmar12 --sample-size 500 --replication 17 --series y.csv",
		Args:    cli.OneArgument(aRun),
		RunE: func(_ *cobra.Command, args []string) error {
			dir, err := cli.RunDir(args[0], *out)
			if err != nil {
				return err
			}
			return f.run(dir)
		},
	}
	cmd.Flags().StringArrayVar(&f.filter.Processes, "process", nil, "choose the process `NAME`, if there are several")
	cmd.Flags().IntSliceVar(&f.filter.SampleSizes, "sample-size", nil, "choose the sample size `T`, if there are several")
	cmd.Flags().StringArrayVar(&f.filter.Models, "model", nil, "choose the model `NAME` (default all)")
	cmd.Flags().StringVar(&f.replication, "replication", "1", "choose the replication `N`, or a range such as 1-20")
	cmd.Flags().StringVar(&f.series, "series", "", "save the data, initial values first, as the CSV file `FILE`")
	return cmd
}

func (f *replayFlags) run(dir string) error {
	s, err := jobs.LoadFrozen(dir)
	if err != nil {
		return cli.BadInput(err)
	}
	plan, err := jobs.NewPlan(s, dir)
	if err != nil {
		return cli.BadInput(err)
	}
	cells, err := f.filter.Select(plan.Run.Manifest)
	if err != nil {
		return cli.BadInput(err)
	}
	cells = slices.DeleteFunc(cells, func(c results.Cell) bool { return c.Kind != results.Estimates })
	if len(cells) == 0 {
		return cli.BadInputf("replay shows estimates, and the chosen model only forecasts; 'aggregate --table messages' has its errors, and logs/scripts.log in the run directory their tracebacks")
	}
	defer plan.Close()
	for _, c := range cells {
		if c.Process != cells[0].Process || c.Process != "" && c.SampleSize != cells[0].SampleSize {
			return cli.BadInputf("choose one path with --process and --sample-size; both %v and %v match", cells[0], c)
		}
	}
	first, last, err := parseRange(f.replication)
	if err != nil {
		return err
	}
	var records [][]string
	for number := first; number <= last; number++ {
		data, err := replayOne(plan, cells, number, first == last)
		if err != nil {
			return err
		}
		if data.Omitted != "" && f.series != "" && number == first {
			cli.Say("warning: %s leaves out a part of the data: %s", f.series, data.Omitted)
		}
		records = appendData(records, data, number, first < last)
	}
	if f.series == "" {
		return nil
	}
	var content bytes.Buffer
	if err := csv.NewWriter(&content).WriteAll(records); err != nil || records == nil {
		return cmp.Or(err, errors.New("there are no data to save: generate failed, or returns neither numbers nor a data frame"))
	}
	return cli.Output(dir).Write(f.series, content.Bytes())
}

var replicationRange = regexp.MustCompile(`^(\d{1,9})(?:(?:-|:|\.\.)(\d{1,9}))?$`)

func parseRange(s string) (first, last int, err error) {
	if match := replicationRange.FindStringSubmatch(s); match != nil {
		first, _ = strconv.Atoi(match[1]) // the pattern has checked both
		if last, _ = strconv.Atoi(cmp.Or(match[2], match[1])); first <= last {
			return first, last, nil
		}
	}
	return 0, 0, cli.BadInputf("--replication takes a number, or a range such as 1-20, not %q", s)
}

// replayOne prints each cell's replication, in full or as a line, and returns the longest of their data.
func replayOne(plan *jobs.Plan, cells []results.Cell, number int, inFull bool) (longest script.Data, err error) {
	for _, c := range cells {
		r, stored, err := plan.Replay(context.Background(), c, number)
		if err != nil {
			return longest, cli.BadInput(err)
		}
		if longest.Columns == nil || len(r.Series) > len(longest.Series()) {
			longest = r.Data
		}
		heading, report := fmt.Sprintf("%v, replication %d", c, number), replayText(r, stored)
		if inFull {
			plan.Close() // so that all of a script's output comes first
			report = "\n" + report
		} else {
			report, _, _ = strings.Cut(": "+report, "\n")
		}
		if err := cli.Print(heading + report + "\n"); err != nil {
			return longest, err
		}
	}
	return longest, nil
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

func replayText(r *jobs.Replication, stored float64) string {
	if r.Failure != nil {
		return fmt.Sprintf("The fit failed: %v\n", r.Failure)
	}
	var out strings.Builder
	var values []script.Value
	if r.Result != nil {
		values = slices.Concat(r.Result.Estimates, r.Result.PValues)
	}
	switch {
	case math.IsNaN(stored):
		out.WriteString("It is not among the stored results.\n")
	case r.Result != nil && stored == values[0].Value, r.Fit != nil && stored == r.Fit.LogLik:
		out.WriteString("It matches the stored result.\n")
	case r.Result != nil:
		fmt.Fprintf(&out, "It DIFFERS from the stored result, which begins with %v: the script keeps state between calls, or has its own random numbers.\n", stored)
	default:
		fmt.Fprintf(&out, "It DIFFERS from the stored result, whose log-likelihood is %v: another version or architecture made that.\n", stored)
	}
	for i, v := range values {
		switch {
		case i >= len(r.Result.Estimates):
			fmt.Fprintf(&out, "  p-value of %s: %.6g\n", v.Name, v.Value)
		case !math.IsNaN(v.Lower) || !math.IsNaN(v.Upper):
			fmt.Fprintf(&out, "  %s: %.6g, from %.6g to %.6g\n", v.Name, v.Value, v.Lower, v.Upper)
		case math.IsNaN(v.StdError):
			fmt.Fprintf(&out, "  %s: %.6g\n", v.Name, v.Value)
		default:
			fmt.Fprintf(&out, "  %s: %.6g (%.6g)\n", v.Name, v.Value, v.StdError)
		}
	}
	if r.Fit == nil {
		return out.String()
	}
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
