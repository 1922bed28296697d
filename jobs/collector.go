package jobs

import (
	"context"
	"runtime/metrics"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/store"
	"github.com/mcrun/mcrun/results"
)

const (
	// Finished work waits at most saveEvery, which leaves the save a few of the 30 seconds that a kill may lose.
	// The first saves come sooner, so that there is soon something to look at.
	saveEvery = 25 * time.Second
	firstSave = time.Second / 20
	// Slow pieces are due as they arrive, so at most this many saves come in the time that one may wait.
	leastGaps = 8
	tick      = time.Second / 10
)

// A storage is how a local run or a task keeps its files.
type storage struct {
	// writer begins their names.
	writer string
	// mostFull is as in [store.Writer], and mostBytes bounds the memory of the rows that wait.
	mostFull, mostBytes int
}

// localStorage has large files, of which a run then seldom needs to join any.
var localStorage = storage{writer: "local", mostFull: store.MostFiles - 1, mostBytes: 32 << 20}

// A collector gathers the pieces of all cells, and saves them together when they have waited long or take much memory.
type collector struct {
	plan    *Plan
	workers int
	pace    *pace
	writer  *store.Writer
	// stop is called if a save fails.
	stop func(error)

	waiting []experiment.Piece
	bytes   int
	// due is when they must be saved, and patience how long the next ones may wait.
	due      time.Time
	patience time.Duration
	saved    time.Time
	// saving has the outcome of the save that is under way, if one is.
	saving chan error
	err    error
	// peakBytes is the most memory that this process has held.
	peakBytes int
}

func newCollector(p *Plan, shards []shard, workers int, stop func(error)) *collector {
	ids := lists.Map(p.Run.Manifest.Cells, func(c results.Cell) string { return c.ID })
	writer := &store.Writer{Dir: p.Run.Dir, Name: p.storage.writer, Order: store.OrderOf(ids), MostFull: p.storage.mostFull}
	return &collector{plan: p, workers: workers, pace: newPace(p, shards), writer: writer, stop: stop, patience: firstSave}
}

// collect saves all that arrives until the channel is closed.
func (c *collector) collect(ctx context.Context, finished <-chan experiment.Piece, report func(Progress)) error {
	// Reporting looks at every cell, so a large study does it less often.
	const cellsPerTick = 2000
	reportEvery := 1 + len(c.plan.Run.Manifest.Cells)/cellsPerTick
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for ticks := 0; ; {
		select {
		case piece, more := <-finished:
			if !more {
				c.save(ctx)
				c.awaitSave()
				c.writer.Wait()
				report(c.pace.progress())
				return c.err
			}
			c.add(ctx, piece)
		case <-ticker.C:
			isDue := time.Now().After(c.due) && time.Since(c.saved) > c.patience/leastGaps
			if isDue || c.plan.terms.isWarned() {
				c.save(ctx)
			}
			ticks++
			if ticks%reportEvery == 0 {
				report(c.pace.progress())
			}
		}
	}
}

func (c *collector) add(ctx context.Context, piece experiment.Piece) {
	c.pace.add(piece)
	due := time.Now().Add(c.patience - duration(piece.Seconds)) // its work began that long ago
	if c.waiting == nil || due.Before(c.due) {
		c.due = due
	}
	c.waiting = append(c.waiting, piece)
	c.bytes += (*store.Table)(piece.Rows).Bytes()
	if c.bytes > c.plan.storage.mostBytes {
		c.save(ctx)
	}
}

// save starts to write what waits, once the save before it has ended.
func (c *collector) save(ctx context.Context) {
	if c.waiting == nil {
		return
	}
	c.awaitSave()
	entries := c.entries()
	c.waiting = nil
	c.bytes = 0
	c.saved = time.Now()
	c.patience = min(saveEvery, growth*c.patience)
	saving := make(chan error, 1)
	c.saving = saving
	go func() {
		err := c.writer.Save(ctx, entries)
		if err != nil {
			c.stop(err)
		}
		saving <- err
	}()
}

func (c *collector) awaitSave() {
	if c.saving == nil {
		return
	}
	if err := <-c.saving; c.err == nil {
		c.err = err
	}
	c.saving = nil
}

func (c *collector) entries() []store.Entry {
	c.peakBytes = max(c.peakBytes, heldBytes())
	stamps := map[int]results.Stamp{}
	entries := make([]store.Entry, len(c.waiting))
	for i, piece := range c.waiting {
		stamp, isKnown := stamps[piece.Cell]
		if !isKnown {
			stamp = c.plan.experiment.StampOf(piece.Cell)
			stamps[piece.Cell] = stamp
		}
		stamp.Bytes = c.peakBytes
		stamp.Cores = c.workers
		stamp.Seconds = piece.Seconds
		stamp.ScriptBytes = piece.ScriptBytes
		cell := c.plan.Run.Manifest.Cells[piece.Cell]
		entries[i] = store.Entry{
			Kind: string(cell.Kind), Cell: cell.ID, Range: store.Range(piece.Range),
			Rows: (*store.Table)(piece.Rows), Stamp: store.Stamp(stamp),
		}
	}
	return entries
}

// heldBytes is the memory that this process has from the system.
func heldBytes() int {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
