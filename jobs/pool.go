package jobs

import (
	"context"
	"fmt"
	"os"
	"runtime"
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
	granted := runtime.GOMAXPROCS(0)
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"} {
		if n, err := strconv.Atoi(os.Getenv(name)); err == nil && n > 0 {
			granted = min(granted, n)
		}
	}
	return granted
}

// RunLocal computes what is missing, and brings p.Run up to date. When ctx is
// cancelled it saves the finished units and returns the cause.
func (p *Plan) RunLocal(ctx context.Context, workers int, report func(Progress)) error {
	if err := p.runShards(ctx, p.shards(missing(p.Run)), workers, report); err != nil {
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
func (p *Plan) runShards(parent context.Context, shards []shard, workers int, report func(Progress)) error {
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	// A run's live heap is tiny, so the garbage collector would run every few fits
	// and pause all workers. Untouched ballast spaces it out, whatever the series' length.
	defer runtime.KeepAlive(make([]byte, 24<<20))
	next, finished := unitSource(shards), make(chan unit, 256*workers)
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			for u, ok := next(); ok && ctx.Err() == nil; u, ok = next() {
				if err := p.computeUnit(ctx, shards[u.shard].Cell, &u); err != nil {
					stop(err)
					return
				}
				finished <- u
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

// unitSource returns a function that gives each unit out once, in order.
func unitSource(shards []shard) func() (unit, bool) {
	var mutex sync.Mutex
	current, given := 0, 0
	return func() (unit, bool) {
		mutex.Lock()
		defer mutex.Unlock()
		if current < len(shards) && given == shards[current].Len() {
			current, given = current+1, 0
		}
		if current == len(shards) {
			return unit{}, false
		}
		given++
		return unit{shard: current, number: shards[current].First + given - 1}, true
	}
}

func (p *Plan) computeUnit(ctx context.Context, cell int, u *unit) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %v, number %d: %v; please report it with the study file", p.Run.Manifest.Cells[cell], u.number, cause)
		}
	}()
	start := time.Now()
	u.rows, err = p.experiment.Work[cell].Compute(ctx, u.number)
	u.seconds = time.Since(start).Seconds()
	return err
}
