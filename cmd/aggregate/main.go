// Command aggregate turns a run directory into tables, plots and reports. See
// "aggregate --help".
package main

import (
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/results/report"
	"github.com/mcrun/mcrun/results/summary"
)

func main() {
	var f flags
	root := &cobra.Command{
		Use:   "aggregate DIR",
		Short: "Summarise the results of an mcrun study",
		Long: `aggregate summarises a run directory, finished or not. A study file may stand for its
default run directory.

Exit status: 0 done, 1 failed (or, with --strict, incomplete or out of date), 2 bad usage or input.`,
		Example: `  aggregate runs/paper                                    the paper's tables
  aggregate runs/paper --relabel --stats bias,coverage    other measures, with their errors
  aggregate runs/methods --relative-to exact              models side by side, paired
  aggregate runs/power --size-from 'power[b=0]'           size-adjusted power
  aggregate runs/paper -o tables.tex                      LaTeX
  aggregate power.toml --format toml                      the tables as sections, to copy and edit
  aggregate power.toml --write paper                      a file for each table and figure
  aggregate runs/paper -o report.html                     tables and plots in one page
  aggregate runs/paper --plots figures --plot-format pdf  the plots as files
  aggregate runs/paper --export fits.parquet              every estimate, in one file`,
		Args: cli.OneArgument("one run directory"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.resolve(cmd.Flags()); err != nil {
				return cli.BadInput(err)
			}
			return f.run(args[0])
		},
	}
	f.declare(root.Flags())
	cli.Main(root)
}

func (f *flags) run(arg string) error {
	run, staleness, err := cli.OpenRun(arg, "")
	if err != nil {
		return err
	}
	defer staleness.Warn() // last, where it is seen
	if f.strict && staleness.IsStale && cli.IsStudyFile(arg) {
		return errors.New("the results are out of date, so nothing is written; without --strict, " +
			"aggregate shows them as they are")
	}
	if f.report.Layouts, err = cli.Layouts(arg, run); err != nil {
		return cli.BadInput(err)
	}
	if err := f.report.Validate(); err != nil {
		return cli.BadInput(err)
	}
	cells, err := f.summary.Select(run.Manifest)
	if err == nil && f.export != "" {
		err = run.CheckExport(f.export)
	}
	if err != nil {
		return cli.BadInput(err)
	}
	if run.Manifest.Data != nil && (len(f.report.Stats) > 0 || f.summary.Relabel || f.report.By != "") {
		cli.Say("warning: --stats, --relabel and --by are for simulation studies; ignoring them")
	}
	f.summary.Measures = f.report.Measures(run.Manifest, cells)
	s, err := summary.Summarise(run, f.summary)
	if errors.Is(err, summary.ErrOption) {
		return cli.BadInput(err)
	} else if err != nil {
		return err
	}
	content, err := report.Render(s, f.report)
	if err != nil {
		return cli.BadInput(err)
	}
	if f.output != "" || f.report.Format == "csv" { // the warnings would go unseen
		for _, warning := range report.Warnings(s) {
			cli.Say("%s", warning)
		}
	}
	out := cli.Output(run.Dir)
	into := func(dir string) func(string, []byte) error {
		return func(name string, content []byte) error { return out.Write(filepath.Join(dir, name), content) }
	}
	if f.write != "" {
		if err := f.report.Write(s, into(f.write)); err != nil {
			return err
		}
		cli.Say("Wrote the tables and figures to %s.", f.write)
	}
	if f.export != "" {
		if err := out.Replace(f.export, func() error { return run.Export(f.export, cells) }); err != nil {
			return err
		}
		cli.Say("Wrote the estimates, as they are stored, to %s.", f.export)
	}
	if f.plots != "" {
		if err := f.report.Plots(s, f.plotFormat, into(f.plots)); err != nil {
			return err
		}
		cli.Say("Wrote the plots and their captions to %s.", f.plots)
	}
	if f.output == "" {
		err = cli.Print(content)
	} else if err = out.Write(f.output, []byte(content)); err == nil {
		cli.Say("Wrote %s.", f.output)
	}
	if err == nil && f.strict && s.Partial() {
		err = errors.New("the run is unfinished")
	}
	return err
}
