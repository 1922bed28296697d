package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

// slurmFlags override the keys of [slurm] that have the same names.
var slurmFlags = [][2]string{
	{"partition", "submit to the partition `NAME`"},
	{"account", "charge the account `NAME`"},
	{"qos", "ask for the quality of service `NAME`"},
	{"constraint", "ask for nodes with these `FEATURES`"},
	{"cluster", "submit to the cluster `NAME`, at a site that has several"},
	{"time", "limit each task to this `TIME`, such as 30m or 2h (default: what the work needs)"},
	{"memory", "ask for this `SIZE` of memory for each task, such as 500M, or for none (default: what the work needs)"},
	{"memory-per-cpu", "ask for this `SIZE` of memory for each core, in place of --memory"},
	{"cpus-per-task", "ask for `N` cores for each task (default 1)"},
	{"max-concurrent", "run at most `N` tasks at once"},
	{"max-tasks", "keep at most `N` jobs in the queue"},
	{"task-work", "give each task work for about this `TIME` (default 5m)"},
	{"replication-time", "assume that a replication takes this `TIME`, so that no first job need measure it"},
	{"max-continuations", "continue work that is cut off at most `N` times (default 5)"},
}

func slurmOverrides(flags *pflag.FlagSet) map[string]string {
	overrides := map[string]string{}
	for _, flag := range slurmFlags {
		if flags.Changed(flag[0]) {
			overrides[flag[0]] = flags.Lookup(flag[0]).Value.String()
		}
	}
	return overrides
}

func describeArray(a *jobs.Array) string {
	s, memory, whole := a.Settings, "no set memory", ""
	if s.MemoryPerCPUMiB > 0 {
		memory = fmt.Sprintf("%d MB a core", s.MemoryPerCPUMiB)
	} else if s.MemoryMiB > 0 {
		memory = fmt.Sprintf("%d MB", s.MemoryMiB)
	}
	if a.Cores > s.CPUsPerTask {
		whole = fmt.Sprintf(". The site gives each %d cores, and it will use them", a.Cores)
	}
	if a.Measures {
		return fmt.Sprintf("a first job of %s, each asking for %s, %.0f min and %s.\nIt times the scripts and keeps its results. Its follow-up job then sizes and submits the rest",
			text.Count(a.Tasks, "task"), text.Count(s.CPUsPerTask, "core"), s.Time.Minutes(), memory)
	}
	return fmt.Sprintf("%s in %s of up to about %s, each asking for %s, %.0f min and %s%s",
		text.Count(a.Shards, "batch"), text.Count(a.Tasks, "task"), text.Duration(a.Longest), text.Count(s.CPUsPerTask, "core"), s.Time.Minutes(), memory, whole)
}

func announce(a *jobs.Array) {
	cli.Say("Submitted job %s: %s.", a.Job.ID, describeArray(a))
	for _, warning := range a.Warnings {
		cli.Say("warning: %s", warning)
	}
	if turns := int(a.Longest / a.Settings.Time); turns > a.Settings.MaxContinuations {
		cli.Say("warning: that may take %d continuations, and max_continuations is %d; submit again when they are used up", turns, a.Settings.MaxContinuations)
	}
	switch {
	case a.NoFollowUp == nil:
	case a.Tasks == 1 && !errors.Is(a.NoFollowUp, slurm.ErrUncertain):
		cli.Say("warning: no follow-up job could be queued, so the task will do that work itself, unless it is killed: %v", a.NoFollowUp)
	default:
		cli.Say("warning: no follow-up job could be queued, so nothing will continue cut-off work or write the tables; "+
			"run the same command again when the queue has room: %v", a.NoFollowUp)
	}
}

func dryRun(plan *jobs.Plan, settings study.Slurm) error {
	a, err := plan.DryRun(cli.Interruptible(), settings)
	if err != nil {
		return cli.BadInput(err)
	}
	if a == nil {
		cli.Say("Nothing is missing in %s, so nothing would be submitted.", plan.Run.Dir)
		return nil
	}
	cli.Say("Would submit %s.", describeArray(a))
	return cli.Print(fmt.Sprintf("# The script, job.sh:\n%s\n# The array:\n%s\n\n# The job that continues cut-off work and writes the tables:\n%s\n",
		a.Script, text.Shell(a.Commands[0]...), text.Shell(a.Commands[1]...)))
}

func submit(plan *jobs.Plan, settings study.Slurm, wait, retry bool) error {
	if err := slurm.Installed(); err != nil {
		return fmt.Errorf("%w; log in to the cluster, or run on this machine with --local", err)
	}
	if ignored := slurm.Ignored(); len(ignored) > 0 {
		cli.Say("warning: ignoring %s; put such settings under [slurm] in the study file", strings.Join(ignored, ", "))
	}
	ctx := cli.Interruptible()
	if err := prepare(plan, retry); err != nil {
		return err
	}
	a, err := plan.Submit(ctx, settings)
	switch {
	case errors.Is(err, slurm.ErrUncertain):
		return fmt.Errorf("%w\nRun the same command again later: it looks the job up first", err)
	case err != nil:
		return fmt.Errorf("%w\nNothing is queued and nothing is lost", err)
	case a != nil:
		announce(a)
	case plan.Shards() == 0:
		cli.Say("Nothing is missing in %s.", plan.Run.Dir)
		return printTables(plan.Run)
	default:
		cli.Say("All that is missing is already queued or running.")
	}
	follow := text.Shell("mcrun", "status", plan.Run.Dir)
	if !wait {
		cli.Say("Follow it with: %s", follow)
		return nil
	}
	meter, before, said := cli.NewMeter(), -1, map[string]bool{}
	st, err := plan.Wait(ctx, func(st *jobs.Status) {
		if before < 0 {
			before = st.Done
		}
		for _, warning := range st.Warnings {
			if !said[warning] {
				cli.Say("warning: %s", warning)
			}
			said[warning] = true
		}
		meter.Show(st.Done, st.Planned, float64(st.Done-before)/float64(max(1, st.Planned-before)), 0)
	})
	meter.Close()
	if err != nil {
		return fmt.Errorf("%w\nThe jobs go on. Follow them with: %s", err, follow)
	}
	if !st.Complete {
		cli.Say("%s", statusText(st))
		return errIncomplete
	}
	return printTables(plan.Run)
}

// jobCommands are what the batch script runs.
func jobCommands() []*cobra.Command {
	const what = "one submission folder"
	return []*cobra.Command{{
		Use: jobs.TaskCommand, Hidden: true, Args: cli.OneArgument(what),
		RunE: func(_ *cobra.Command, args []string) error {
			return jobs.RunTask(cli.Interruptible(), args[0], os.Stderr)
		},
	}, {
		Use: jobs.FollowUpCommand, Hidden: true, Args: cli.OneArgument(what),
		RunE: func(_ *cobra.Command, args []string) error {
			next, run, err := jobs.FollowUp(cli.Interruptible(), args[0])
			if err != nil {
				return err
			}
			if next != nil {
				announce(next)
				return nil
			}
			return printTables(run)
		},
	}}
}
