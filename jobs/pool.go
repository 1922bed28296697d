package jobs

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// GrantedCPUs is the number of cores that this process may use: the least of
// its affinity, its container's limit and what SLURM allocated to it.
func GrantedCPUs() int {
	// The first is the grant, and the second the request. A job of several tasks shares the grant.
	names := []string{"SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK"}
	if tasks, _ := strconv.Atoi(os.Getenv("SLURM_NTASKS")); tasks > 1 {
		slices.Reverse(names)
	}
	for _, name := range names {
		if n, err := strconv.Atoi(os.Getenv(name)); err == nil && n > 0 {
			return min(runtime.GOMAXPROCS(0), n)
		}
	}
	return runtime.GOMAXPROCS(0)
}

// RunLocal computes what is missing, and brings p.Run up to date. When ctx is
// cancelled it saves the finished units and returns the cause.
func (p *Plan) RunLocal(ctx context.Context, workers int, report func(Progress)) error {
	defer announceLocal(p.Run.Dir)()
	defer p.logScripts(filepath.Join(p.Run.Dir, logFolder, "scripts.log"))()
	if err := p.loadScripts(ctx, p.uncut(missing(p.Run))); err != nil {
		return err
	}
	if err := p.checkExtension(ctx, missing(p.Run), share{tasks: 1}); err != nil {
		return err
	}
	workers = p.withinMemory(max(1, workers/p.Study.Threads))
	// Finishing a round can make more work ready.
	for before, now := 0, (Progress{}); ; before += now.Done {
		err := p.runUnits(ctx, ready(p.Run), workers, func(progress Progress) {
			now = progress
			progress.Done, progress.Total = progress.Done+before, progress.Total+before
			report(progress)
		})
		if err != nil {
			return err
		}
		if err := p.rescan(); err != nil {
			return err
		}
		if err := p.settle(); err != nil || now.Done == 0 || len(ready(p.Run)) == 0 {
			return err
		}
	}
}

// mostNamed is how many files a message names.
const mostNamed = 3

// logScripts keeps what the scripts print. The function that it returns ends their interpreters.
func (p *Plan) logScripts(path string) (end func()) {
	log := &lazyFile{path: path}
	p.experiment.Scripts.Log = log
	return func() {
		p.Close()
		log.close()
		if names := p.experiment.Scripts.Unkept(); names != nil {
			p.notify(fmt.Sprintf("The scripts wrote files that were not kept: %s. They run in scratch folders, so give a full path for a file that should stay.",
				text.Some(names, mostNamed)))
		}
	}
}

// rescan reads the directory again, and joins its files.
func (p *Plan) rescan() error {
	run, err := results.Scan(p.Run.Dir, p.Run.Manifest)
	if err == nil {
		run, err = run.Merge()
	}
	if err == nil {
		p.Run = run
	}
	return err
}

// runUnits hands out handfuls of units, so that every worker is busy
// until the end. A collector gathers their rows, so that no worker waits for the disk.
func (p *Plan) runUnits(parent context.Context, units unitSet, workers int, report func(Progress)) error {
	shards := p.uncut(units)
	p.experiment.Stored = p.Run
	if err := p.loadScripts(parent, shards); err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	finished := make(chan experiment.Piece, 16*workers)
	var left error
	go func() {
		defer close(finished)
		left = (&crew{Plan: p, finished: finished, stop: stop}).finish(ctx, shards, workers)
	}()
	if err := newCollector(p, shards, workers, stop).collect(ctx, finished, report); err != nil {
		return err
	}
	return cmp.Or(context.Cause(ctx), left)
}
