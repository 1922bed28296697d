package jobs

import (
	"runtime/metrics"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

const (
	// Finished work waits at most this long to be saved, which bounds what a kill can lose.
	saveEvery = 30 * time.Second
	// mostWaiting bounds the rows that wait, and so the memory.
	mostWaiting = 100_000
	tick        = time.Second / 10
)

// A delivery is a piece of one cell's turn.
type delivery struct {
	experiment.Piece
	turn results.Range
}

// A collector gathers pieces into files. It saves those of a turn when they are
// complete, when they have waited long, or when too many rows wait.
type collector struct {
	plan    *Plan
	workers int
	pace    *pace

	open map[turnOf]*openTurn
	rows int
	// peakBytes is the most memory that this process has held.
	peakBytes int
	writers   errgroup.Group
	// stop is called if a write fails.
	stop func(error)
}

type turnOf struct {
	cell int
	results.Range
}

type openTurn struct {
	finished int
	waiting  []experiment.Piece
	since    time.Time // when the work on the first of those began
}

func newCollector(p *Plan, shards []shard, workers int, stop func(error)) *collector {
	c := &collector{plan: p, workers: workers, pace: newPace(p, shards), open: map[turnOf]*openTurn{}, stop: stop}
	// Most of a write is waiting for the disk, so a large node needs several at once.
	c.writers.SetLimit(min(2+workers/4, 32))
	return c
}

// collect saves all that arrives until the channel is closed.
func (c *collector) collect(finished <-chan delivery, report func(Progress)) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		select {
		case d, more := <-finished:
			if !more {
				c.saveOlder(0)
				report(c.pace.progress())
				return c.writers.Wait()
			}
			c.add(d)
		case <-ticker.C:
			if c.saveOlder(saveEvery); c.plan.terms.isWarned() {
				c.saveOlder(0)
			}
			report(c.pace.progress())
		}
	}
}

func (c *collector) add(d delivery) {
	c.pace.add(d.Piece)
	key := turnOf{d.Cell, d.turn}
	if c.open[key] == nil {
		c.open[key] = &openTurn{}
	}
	t := c.open[key]
	if t.waiting == nil {
		t.since = time.Now().Add(-duration(d.Seconds))
	}
	t.waiting, t.finished, c.rows = append(t.waiting, d.Piece), t.finished+d.Len(), c.rows+d.Rows.Len()
	if t.finished == d.turn.Len() {
		c.save(t)
		delete(c.open, key)
	} else if c.rows > mostWaiting {
		c.saveOlder(0)
	}
}

func (c *collector) saveOlder(age time.Duration) {
	for _, t := range c.open {
		if t.waiting != nil && time.Since(t.since) >= age {
			c.save(t)
		}
	}
}

// save writes one file for each unbroken range.
func (c *collector) save(t *openTurn) {
	pieces := t.waiting
	t.waiting, c.peakBytes = nil, max(c.peakBytes, heldBytes())
	slices.SortFunc(pieces, func(a, b experiment.Piece) int { return a.First - b.First })
	for len(pieces) > 0 {
		n := 1
		for n < len(pieces) && pieces[n].First == pieces[n-1].Last+1 {
			n++
		}
		c.write(pieces[0].Cell, pieces[:n])
		pieces = pieces[n:]
	}
}

func (c *collector) write(cell int, pieces []experiment.Piece) {
	stamp := c.plan.experiment.StampOf(cell)
	stamp.Bytes, stamp.Cores = c.peakBytes, c.workers
	for _, piece := range pieces {
		stamp.Seconds, stamp.ScriptBytes = stamp.Seconds+piece.Seconds, max(stamp.ScriptBytes, piece.ScriptBytes)
		c.rows -= piece.Rows.Len()
	}
	c.writers.Go(func() error {
		rows, run := results.Concat(lists.Map(pieces, func(p experiment.Piece) *results.Table { return p.Rows })), c.plan.Run
		units := results.Range{First: pieces[0].First, Last: pieces[len(pieces)-1].Last}
		err := results.Save(run.Dir, run.Manifest.Cells[cell], units, rows, stamp)
		if err != nil {
			c.stop(err)
		}
		return err
	})
}

// heldBytes is the memory that this process has from the system.
func heldBytes() int {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
