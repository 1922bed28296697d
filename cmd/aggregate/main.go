// Command aggregate turns a run directory into tables, plots and reports. See
// "aggregate --help".
package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/internal/cli"
	"github.com/mcrun/mcrun/results/report"
	"github.com/mcrun/mcrun/results/summary"
)

type flags struct {
	report  report.Options
	summary summary.Options
	export  string
	strict  bool
}

func main() {
	f := flags{report: report.DefaultOptions()}
	root := &cobra.Command{
		Use:   "aggregate DIR",
		Short: "Summarise the results of an mcrun study",
		Long: `aggregate summarises a run directory, finished or not. A study file may stand for its
default run directory.

Exit status: 0 done, 1 failed (or, with --strict, incomplete), 2 bad usage or input.`,
		Example: `  aggregate runs/paper                          the paper's tables
  aggregate runs/paper --format csv             every measure, at full precision
  aggregate runs/paper --export fits.parquet    every estimate, in one file`,
		Args: cli.OneArgument("one run directory"),
		RunE: func(_ *cobra.Command, args []string) error { return f.run(args[0]) },
	}
	set := root.Flags()
	set.SortFlags = false
	set.StringVar(&f.report.Format, "format", f.report.Format, "the `FORMAT`: "+strings.Join(report.Formats(), ", "))
	set.StringVar(&f.report.Table, "table", "", "show one table, `NAME`: "+strings.Join(report.Tables(), ", "))
	set.StringVar(&f.export, "export", "", "write every estimate to `FILE` (.parquet, .arrow or .csv)")
	set.BoolVar(&f.strict, "strict", false, "exit with status 1 if the run is unfinished")
	cli.Main(root)
}

func (f *flags) run(arg string) error {
	if err := f.report.Validate(); err != nil {
		return cli.BadInput(err)
	}
	run, err := cli.OpenRun(arg, "")
	if err != nil {
		return err
	}
	if f.export != "" {
		if err := run.CheckExport(f.export); err != nil {
			return cli.BadInput(err)
		}
		if err := run.Export(f.export, run.Manifest.Cells); err != nil {
			return err
		}
	}
	s, err := summary.Summarise(run, f.summary)
	if err != nil {
		return err
	}
	content, err := report.Render(s, f.report)
	if err != nil {
		return cli.BadInput(err)
	}
	if err := cli.Print(content); err != nil {
		return err
	}
	if f.strict && s.Partial() {
		return errors.New("the run is unfinished")
	}
	return nil
}
