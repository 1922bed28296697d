// Command mcrun checks a study file, runs it locally or on SLURM, and looks
// after its run directory. See "mcrun --help".
package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
)

const maxWorkers = 4096

type rootFlags struct {
	out                               string
	local, slurm, dryRun, wait, retry bool
	workers                           int
	redo, keep                        []string
}

func main() {
	var flags rootFlags
	root := &cobra.Command{
		Use:   "mcrun STUDY",
		Short: "Run Monte Carlo studies, with your own R or Python code or with StMAR models",
		Long: `mcrun runs the study in a TOML file, and stores its results in a run directory.
Running it again computes only what is missing. A run directory may stand for its study.

Exit status: 0 done, 1 failed or incomplete, 2 bad usage or input, 128 + signal if interrupted.`,
		Example: `  mcrun init                  write study.toml, with comments
  mcrun study.toml            check it and show the plan
  mcrun try study.toml        try a few replications, and store nothing
  mcrun study.toml --local    run it here and print the tables
  mcrun study.toml --slurm    submit it to the cluster
  mcrun status study.toml     see how far it is
  aggregate runs/study        print the tables again, in any format`,
		Args:        oneStudy,
		Annotations: map[string]string{cli.UsualFlags: " --local"},
		RunE:        func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	root.PersistentFlags().StringVar(&flags.out, "out", "", "keep the results in the run directory `DIR` (default runs/NAME)")
	root.Flags().BoolVar(&flags.local, "local", false, "run what is missing on this machine, then print the tables")
	root.Flags().IntVar(&flags.workers, "workers", 0, "with --local, use `N` cores (default all that are granted)")
	root.Flags().StringArrayVar(&flags.redo, "redo", nil, "set aside the results of the script, process, "+
		"model or test `NAME`, or all, and compute them again")
	root.Flags().StringArrayVar(&flags.keep, "keep", nil, "accept the edited script `NAME`, if a sample of its stored results comes out the same")
	root.Flags().BoolVar(&flags.retry, "retry", false, "compute the failed replications again")
	root.Flags().BoolVar(&flags.slurm, "slurm", false, "submit what is missing as a SLURM job array; the flags below go with this")
	root.Flags().BoolVar(&flags.dryRun, "dry-run", false, "print the script and the sbatch command, and submit nothing")
	root.Flags().BoolVar(&flags.wait, "wait", false, "wait for the jobs, then print the tables")
	for _, flag := range slurmFlags {
		root.Flags().String(flag[0], "", flag[1])
	}
	root.Flags().SortFlags = false
	root.AddCommand(initCommand(), importCommand(), tryCommand(&flags.out))
	root.AddCommand(statusCommand(&flags.out), cancelCommand(&flags.out))
	root.AddCommand(replayCommand(&flags.out), verifyCommand(&flags.out), packCommand(&flags.out))
	root.AddCommand(jobCommands()...)
	cli.Main(root)
}

// oneStudy takes a word that is no file for a misspelt command, if it is like one.
func oneStudy(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		var commands []string
		for _, c := range cmd.Commands() {
			if !c.Hidden {
				commands = append(commands, c.Name())
			}
		}
		_, notFile := os.Stat(args[0])
		if _, notStem := os.Stat(args[0] + ".toml"); notFile != nil && notStem != nil && text.Nearest(args[0], commands) != "" {
			return cli.BadInputf("%s is neither a file nor a command; did you mean 'mcrun %s'?", args[0], text.Nearest(args[0], commands))
		}
	}
	return cli.OneArgument("one study file")(cmd, args)
}

func (f *rootFlags) run(cmd *cobra.Command, arg string) error {
	overrides := slurmOverrides(cmd.Flags())
	switch {
	case cmd.Flags().Changed("workers") && (!f.local || f.workers < 1 || f.workers > maxWorkers):
		return cli.BadInputf("--workers goes with --local, and takes a number from 1 to %d", maxWorkers)
	case f.local && f.slurm:
		return cli.BadInputf("give --local or --slurm, not both")
	case (f.redo != nil || f.keep != nil || f.retry) && (!f.local && !f.slurm || f.dryRun):
		return cli.BadInputf("--redo, --keep and --retry go with --local or --slurm, and not with --dry-run")
	case !f.slurm && (f.dryRun || f.wait || len(overrides) > 0):
		return cli.BadInputf("--dry-run, --wait and the cluster's settings go with --slurm; add it")
	}
	plan, err := f.loadPlan(arg)
	if err != nil {
		return err
	}
	for _, warning := range plan.Study.Warnings {
		cli.Say("warning: %s", warning)
	}
	if d := plan.Study.Data; d != nil {
		cli.Say("%s", describeData(d))
	}
	settings, err := plan.Study.Slurm.With(overrides)
	switch {
	case err != nil:
		return cli.BadInput(err)
	case f.local:
		return runLocal(plan, cmp.Or(f.workers, jobs.GrantedCPUs()), f.retry)
	case f.dryRun:
		return dryRun(plan, settings)
	case f.slurm:
		return submit(plan, settings, f.wait, f.retry)
	default:
		return showPlan(plan, arg, f.out)
	}
}

// loadPlan changes the run directory only if the study is to be run.
func (f *rootFlags) loadPlan(arg string) (*jobs.Plan, error) {
	t, err := loadTarget(arg, f.out)
	if err != nil {
		return nil, err
	}
	if !cli.IsStudyFile(arg) {
		stalenessOf(arg, arg).Warn()
	}
	isToRun := f.local || f.slurm
	if !isToRun || f.dryRun {
		return t.preview()
	}
	if err := f.acceptChanges(cli.Interruptible(), t); err != nil {
		return nil, err
	}
	plan, err := jobs.NewPlan(t.Study, t.dir)
	if err == nil && cli.IsStudyFile(arg) {
		plan.RememberStudyFile(arg)
	}
	return plan, cli.BadInput(err)
}
