package jobs

import (
	"maps"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/results"
)

// A shard that is not yet complete is saved after this long, which bounds what
// a kill can lose, or with this many units or rows waiting, which bounds memory.
const (
	saveEvery = 30 * time.Second
	saveAfter = 2000
	saveRows  = 100_000
)

// A collector gathers finished units into files.
type collector struct {
	plan   *Plan
	shards []shard
	open   map[int]*openShard

	progress  Progress
	totalCost float64
	report    func(Progress)
}

type openShard struct {
	waiting   []unit
	finished  int
	lastSaved time.Time
}

func newCollector(p *Plan, shards []shard, report func(Progress)) *collector {
	c := &collector{plan: p, shards: shards, open: map[int]*openShard{}, report: report}
	for _, s := range shards {
		c.progress.Total += s.Len()
		c.totalCost += float64(s.Len()) * p.experiment.Work[s.Cell].Cost
	}
	return c
}

// collect saves all that arrives, until the channel is closed or a write fails.
func (c *collector) collect(finished <-chan unit) error {
	for u := range finished {
		open, s := c.open[u.shard], c.shards[u.shard]
		if open == nil {
			open = &openShard{lastSaved: time.Now().Add(-duration(u.seconds))}
			c.open[u.shard] = open
		}
		open.waiting, open.finished = append(open.waiting, u), open.finished+1
		complete := open.finished == s.Len()
		if complete || len(open.waiting) >= min(saveAfter, saveRows/max(1, c.plan.experiment.Work[s.Cell].Rows)) || time.Since(open.lastSaved) >= saveEvery {
			if err := c.save(u.shard); err != nil {
				return err
			}
		}
		if complete {
			delete(c.open, u.shard)
		}
		c.progress.Done++
		c.progress.Share += c.plan.experiment.Work[s.Cell].Cost / c.totalCost
		c.report(c.progress)
	}
	for _, i := range slices.Sorted(maps.Keys(c.open)) {
		if err := c.save(i); err != nil {
			return err
		}
	}
	return nil
}

// save writes a shard's waiting units: one file for each unbroken range.
func (c *collector) save(shard int) error {
	open, run := c.open[shard], c.plan.Run
	waiting := open.waiting
	open.waiting, open.lastSaved = nil, time.Now()
	slices.SortFunc(waiting, func(a, b unit) int { return a.number - b.number })
	for len(waiting) > 0 {
		first, stamp := waiting[0], experiment.Stamp()
		units := results.Range{First: first.number, Last: first.number}
		if code := c.plan.experiment.Work[c.shards[shard].Cell].Code; code != nil {
			stamp.Interpreter = code.Interpreters()
		}
		stamp.Seconds = first.seconds
		for waiting = waiting[1:]; len(waiting) > 0 && waiting[0].number == units.Last+1; waiting = waiting[1:] {
			first.rows.Append(waiting[0].rows)
			units.Last++
			stamp.Seconds += waiting[0].seconds
		}
		if err := results.Save(run.Dir, run.Manifest.Cells[c.shards[shard].Cell], units, first.rows, stamp); err != nil {
			return err
		}
	}
	return nil
}
