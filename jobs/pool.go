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

	"github.com/mcrun/mcrun/results"
)

// Progress says how far a run is.
type Progress struct {
	Done, Total int     // units
	Share       float64 // of the work, with each unit weighted by its cost
}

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
	if err := p.runShards(ctx, p.shards(missing(p.Run)), workers, filepath.Join(p.Run.Dir, logFolder, "scripts.log"), report); err != nil {
		return err
	}
	return p.rescan()
}

// rescan reads the directory again, and merges any work that was done twice.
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

// A unit is one replication or origin of a shard.
type unit struct {
	shard, number int
	rows          *results.Table
	seconds       float64
}

// runShards hands out single units, not shards, so that every worker is busy
// until the end. One collector writes, so that no worker waits for the disk.
func (p *Plan) runShards(parent context.Context, shards []shard, workers int, scriptLog string, report func(Progress)) error {
	log := &lazyFile{path: scriptLog}
	p.experiment.Scripts.Log = log
	defer log.close()
	defer p.Close()
	if err := p.loadScripts(parent, shards); err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	// A run's live heap is tiny, so the garbage collector would run every few fits
	// and pause all workers. Untouched ballast spaces it out, whatever the series' length.
	defer runtime.KeepAlive(make([]byte, 24<<20))
	next, finished := unitSource(shards), make(chan unit, 256*workers)
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			if err := p.work(ctx, shards, next, finished); err != nil {
				stop(err)
			}
		})
	}
	go func() {
		running.Wait()
		close(finished)
	}()
	err := newCollector(p, shards, report).collect(finished)
	if err != nil {
		stop(err)
		for range finished { //nolint:revive // lets the workers end
		}
		return err
	}
	return context.Cause(ctx)
}

// unitSource returns a function that gives each unit out once, in order: the
// index of a shard, and as many of its units as are wanted of it and left.
func unitSource(shards []shard) func(wanted func(shard) int) (int, results.Range) {
	var mutex sync.Mutex
	current, given := 0, 0
	return func(wanted func(shard) int) (int, results.Range) {
		mutex.Lock()
		defer mutex.Unlock()
		if current < len(shards) && given == shards[current].Len() {
			current, given = current+1, 0
		}
		if current == len(shards) {
			return -1, results.Range{}
		}
		s := shards[current]
		units := results.Range{First: s.First + given, Last: min(s.Last, s.First+given+wanted(s)-1)}
		given += units.Len()
		return current, units
	}
}

// handfulTime is the most work that a worker takes at once, where several units are quicker together.
const handfulTime = 0.1

func (p *Plan) work(ctx context.Context, shards []shard, next func(func(shard) int) (int, results.Range), finished chan<- unit) error {
	handfuls := map[int]int{} // by cell
	for ctx.Err() == nil {
		i, units := next(func(s shard) int { return max(1, handfuls[s.Cell]) })
		if i < 0 {
			break
		}
		cell, start := shards[i].Cell, time.Now()
		tables, err := p.compute(ctx, cell, units)
		if err != nil {
			return err
		}
		seconds := time.Since(start).Seconds() / float64(units.Len())
		for k, rows := range tables {
			finished <- unit{i, units.First + k, rows, seconds}
		}
		if p.experiment.Work[cell].Several != nil {
			handfuls[cell] = int(min(handfulTime/seconds, 2*float64(max(handfuls[cell], 1)), 256))
		}
	}
	return nil
}

func (p *Plan) compute(ctx context.Context, cell int, units results.Range) (tables []*results.Table, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %v, number %d: %v; please report it with the study file", p.Run.Manifest.Cells[cell], units.First, cause)
		}
	}()
	if w := p.experiment.Work[cell]; w.Several != nil {
		return w.Several(ctx, units)
	}
	rows, err := p.experiment.Work[cell].Compute(ctx, units.First)
	return []*results.Table{rows}, err
}
