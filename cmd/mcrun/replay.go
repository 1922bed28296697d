package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
	"github.com/mcrun/mcrun/stmar"
)

type replayFlags struct {
	filter      summary.Options
	replication int
	series      string
}

func replayCommand(out *string) *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:     "replay DIR",
		Short:   "Compute one replication again, and show each local maximum",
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
	cmd.Flags().StringArrayVar(&f.filter.Processes, "process", nil, "the process, `NAME`, if there are several")
	cmd.Flags().IntSliceVar(&f.filter.SampleSizes, "sample-size", nil, "the sample size, `T`, if there are several")
	cmd.Flags().StringArrayVar(&f.filter.Models, "model", nil, "the model, `NAME` (default all)")
	cmd.Flags().IntVar(&f.replication, "replication", 1, "the replication, `N`")
	cmd.Flags().StringVar(&f.series, "series", "", "save the series, initial values first, as the CSV file `FILE`")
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
	var longest []float64
	for _, c := range cells {
		if c.Process != cells[0].Process || c.Process != "" && c.SampleSize != cells[0].SampleSize {
			return cli.BadInputf("choose one path with --process and --sample-size; both %v and %v match", cells[0], c)
		}
	}
	for _, c := range cells {
		r, stored, err := plan.Replay(context.Background(), c, f.replication)
		if err != nil {
			return cli.BadInput(err)
		}
		if len(r.Series) > len(longest) {
			longest = r.Series
		}
		if err := cli.Print(fmt.Sprintf("%v, replication %d\n%s\n", c, f.replication, replayText(r, stored))); err != nil {
			return err
		}
	}
	if f.series == "" {
		return nil
	}
	content := []byte("y\n")
	for _, y := range longest {
		content = fmt.Appendln(content, y)
	}
	return cli.Save(f.series, content)
}

func replayText(r *jobs.Replication, stored float64) string {
	if r.Fit == nil {
		return fmt.Sprintf("The fit failed: %v\n", r.Failure)
	}
	var out strings.Builder
	switch {
	case math.IsNaN(stored):
		out.WriteString("It is not among the stored results.\n")
	case stored == r.Fit.LogLik:
		out.WriteString("It matches the stored result.\n")
	default:
		fmt.Fprintf(&out, "It DIFFERS from the stored result, whose log-likelihood is %v: another version or architecture made that.\n", stored)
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
