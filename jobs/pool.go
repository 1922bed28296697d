package jobs

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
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
		if err := p.rescan(); err != nil || now.Done == 0 || len(ready(p.Run)) == 0 {
			return err
		}
	}
}

// logScripts keeps what the scripts print. The function that it returns ends their interpreters.
func (p *Plan) logScripts(path string) (end func()) {
	log := &lazyFile{path: path}
	p.experiment.Scripts.Log = log
	return func() {
		p.Close()
		log.close()
	}
}

// rescan reads the directory again, and joins each cell's files.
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
	handfuls, finished := newDealer(shards, p.Study.BatchSize), make(chan delivery, 16*workers)
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			if err := p.work(ctx, handfuls, finished); err != nil {
				stop(err)
			}
		})
	}
	go func() {
		running.Wait()
		close(finished)
	}()
	if err := newCollector(p, shards, workers, stop).collect(finished, report); err != nil {
		return err
	}
	return context.Cause(ctx)
}

func (p *Plan) work(ctx context.Context, handfuls *dealer, finished chan<- delivery) (err error) {
	var h handful
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %v, number %d: %v; please report it with the study file", p.Run.Manifest.Cells[h.cells[0]], h.First, cause)
		}
	}()
	for ok := true; ctx.Err() == nil && err == nil; {
		if h, ok = handfuls.next(); !ok {
			break
		}
		start := time.Now()
		err = p.compute(ctx, h.cells, h.Range, func(piece experiment.Piece) { finished <- delivery{piece, h.turn} })
		handfuls.took(h, time.Since(start))
	}
	return err
}
