package main

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/trial"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// triedReplications is how many a trial shows unless it is told.
const triedReplications = 3

type tryFlags struct {
	choice
	all  bool
	save string
}

func tryCommand(out *string) *cobra.Command {
	var f tryFlags
	cmd := &cobra.Command{
		Use:   "try STUDY",
		Short: "Try the scripts as they are now on a few replications, and store nothing",
		Long: `Compute replications 1 to 3 of the first point as a run would, and store nothing. It shows what the scripts print,
their warnings and errors, and how mcrun reads their results. In a terminal, browser() and breakpoint() stop.

The exit status is 0 if every call succeeds, and 1 if not.`,
		Example: `  mcrun try study.toml                                 the first point
  mcrun try study.toml --all                           every point once, and the time of the whole study
  mcrun try study.toml --process n=20 --replication 7  one replication of another point
  mcrun try study.toml --save case.rds                 a call's arguments, to go on with in R`,
		Args:        cli.OneArgument("one study file"),
		Annotations: map[string]string{cli.UsualFlags: " "},
		RunE:        func(_ *cobra.Command, args []string) error { return f.run(args[0], *out) },
	}
	f.declare(cmd.Flags(), "", "choose the replication `N`, or a range such as 1-20 (default 1-3)")
	cmd.Flags().BoolVar(&f.all, "all", false, "try one replication of every point, "+
		"and estimate the time of the whole study")
	cmd.Flags().StringVar(&f.save, "save", "", "save the condition, data and seed of a call as `FILE`: "+
		"case.rds for R, case.pkl for Python")
	return cmd
}

func (f *tryFlags) run(arg, out string) error {
	target, err := loadTarget(arg, out)
	if err != nil {
		return err
	}
	for _, warning := range target.Warnings {
		cli.Say("warning: %s", warning)
	}
	if !cli.IsStudyFile(arg) {
		stalenessOf(arg, target.dir).Warn()
	}
	e, err := experiment.Lay(target.Study)
	if err != nil {
		return cli.BadInput(err)
	}
	cells, err := f.filter.Select(e.Manifest)
	if err != nil {
		return cli.BadInput(err)
	}
	units, err := f.units(target.Study)
	if err != nil {
		return err
	}
	if err := f.try(target, e, cells, units); err != nil {
		return err
	}
	if cause := stalenessOf(arg, target.dir).Cause(); cause != "" && cli.IsStudyFile(arg) {
		cli.Say("\n%s since the study was last run, and %s still has the earlier results.", cause, target.dir)
	}
	cli.Say("\nTo run the whole study: mcrun %s --local", text.Shell(studyArguments(arg, out)...))
	return nil
}

func (f *tryFlags) try(target target, e *experiment.Experiment, cells []results.Cell, units results.Range) error {
	t := trial.New(e, os.Stdout)
	defer t.Close()
	if f.save != "" {
		if err := f.prepareSaving(t, target); err != nil {
			return err
		}
	}
	if f.all {
		return t.All(cli.Interruptible(), cells, units.First, max(1, jobs.GrantedCPUs()/target.Threads))
	}
	return t.First(cli.Interruptible(), cells, units, f.replication == "")
}

func (f *tryFlags) units(s *study.Study) (results.Range, error) {
	if f.replication == "" && s.Data == nil {
		return results.Range{First: 1, Last: min(triedReplications, s.Replications)}, nil
	} else if f.replication == "" {
		return results.Range{First: 1, Last: triedReplications}, nil
	}
	units, err := parseRange(f.replication)
	isPastLast := s.Data == nil && units.Last > s.Replications
	switch {
	case err != nil:
		return units, err
	case units.First < 1 || isPastLast:
		return units, cli.BadInputf("the study has no replication %s; use 1 to %d", f.replication, max(1, s.Replications))
	case f.all && units.Len() > 1:
		return units, cli.BadInputf("--all tries one replication of every point, so give --replication a number, " +
			"and not a range")
	}
	return units, nil
}

// scriptExtensions has that of a script by that of its cases.
var scriptExtensions = map[string]string{".rds": ".r", ".pkl": ".py"}

func (f *tryFlags) prepareSaving(t *trial.Trial, target target) error {
	wanted := scriptExtensions[strings.ToLower(filepath.Ext(f.save))]
	isOfLanguage := func(name string) bool { return strings.EqualFold(filepath.Ext(name), wanted) }
	if wanted == "" || !slices.ContainsFunc(slices.Collect(maps.Keys(target.Code)), isOfLanguage) {
		return cli.BadInputf("--save takes a file that ends in .rds for a script in R, "+
			"or in .pkl for one in Python, so %s does not suit this study. "+
			"To save the data of mcrun's own processes, use 'mcrun replay --series'", f.save)
	}
	folder := filepath.Dir(target.arg)
	if !cli.IsStudyFile(target.arg) {
		folder = filepath.Join(target.arg, study.ScriptFolder)
	}
	return t.SaveCase(f.save, folder, func(content []byte) error { return cli.Output("").Write(f.save, content) })
}
