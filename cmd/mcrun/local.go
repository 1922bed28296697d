package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report"
	"github.com/mcrun/mcrun/results/summary"
)

func prepare(plan *jobs.Plan, retry bool) error {
	out := cli.RunFiles(plan.Run.Dir)
	plan.OnBackup(out.Warn)
	moved, err := plan.Prepare()
	for _, bad := range moved {
		cli.Say("warning: %s was moved to set-aside/: %s", bad.Path, bad.Reason)
	}
	if retry && err == nil {
		var failed int
		failed, err = plan.Retry()
		cli.Say("Found %s to compute again.", text.Count(failed, "failed result"))
	}
	if plan.Shards() > 0 {
		for _, file := range cli.TableFiles {
			path := filepath.Join(plan.Run.Dir, file.Name)
			_ = out.Replace(path, func() error { return os.Remove(path) }) // those of an earlier, smaller study, if any
		}
	}
	return err
}

func runLocal(plan *jobs.Plan, workers int, retry bool) error {
	ctx, start := cli.Interruptible(), time.Now()
	if err := prepare(plan, retry); err != nil {
		return err
	}
	shards := plan.Shards()
	if shards == 0 {
		cli.Say("Nothing is missing in %s.", plan.Run.Dir)
	} else {
		cli.Say("Running %s on %s.", text.Count(shards, "batch"), text.Count(workers, "core"))
	}
	meter, computed := cli.NewMeter(), 0
	plan.OnNotice(meter.Say)
	err := plan.RunLocal(ctx, workers, func(p jobs.Progress) {
		computed = p.Done
		meter.Show(p.Done, p.Total, p.Share, p.Left)
	})
	meter.Close()
	if err != nil {
		return fmt.Errorf("%w\nWhat is saved in %s stays valid, and the same command continues from it", err, plan.Run.Dir)
	}
	if shards > 0 {
		cli.Say("Computed %s in %s, saved in %s.\n", text.Count(computed, "result"), text.Duration(time.Since(start)), plan.Run.Dir)
	}
	return printTables(plan.Run)
}

// printTables prints the default tables, and leaves them in the run directory
// if the run is complete.
func printTables(run *results.Run) error {
	s, err := summary.Summarise(run, summary.Options{})
	if err != nil {
		return err
	}
	options, err := cli.OwnOptions(run, s)
	if err != nil {
		cli.Say("warning: these are the default tables, since the study's own cannot be made; correct them, and use aggregate: %v", err)
	}
	if !s.Partial() {
		if err := cli.WriteTables(cli.RunFiles(run.Dir), s, options); err != nil {
			return err
		}
	}
	options.Format, options.Width = "text", cli.Width(true)
	content, err := report.Render(s, options)
	if err = errors.Join(err, cli.Print(content)); err != nil {
		return err
	}
	if s.Partial() {
		return fmt.Errorf("%w; see '%s'", errIncomplete, text.Shell("mcrun", "status", run.Dir))
	}
	return nil
}
