package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// terms are those under which a cluster's task works. The zero value is a local run's.
type terms struct {
	// warned is done once the time limit is near. Nothing new is started then.
	warned <-chan struct{}
	// measureUntil, if set, is when only cells that have not been timed are still started.
	measureUntil time.Time
	// cutOff, if set, is told of each call that the end of the run has cut off.
	cutOff func(c results.Cell, unit int, ran time.Duration)
}

func (t terms) isWarned() bool {
	select {
	case <-t.warned:
		return true
	default:
		return false
	}
}

const (
	// leastPasses is how often work that the machine sets back is tried.
	leastPasses = 3
	// setbacksInARow end a pass, so that a script that is always killed soon comes to an end.
	setbacksInARow = 10
	// stalled is how long a handful may take before its units are computed one by one. One that hangs is then alone.
	stalled = 20 * time.Second
)

// A crew is the workers of a run. What the machine sets back, it tries again.
type crew struct {
	*Plan
	finished chan<- experiment.Piece
	stop     func(error)

	mutex sync.Mutex
	// again has the work of this pass that was set back, and untried what came after too many setbacks.
	again, untried []shard
	inARow         int
	progressed     bool
	first          *leftOver
}

// A leftOver is work that the machine has set back every time.
type leftOver struct {
	*script.Setback
	cell        results.Cell
	unit, count int
}

func (l *leftOver) Error() string {
	remedy := "Mend that, and run the study again"
	if l.Memory {
		remedy = "That is how a lack of memory shows. Give it more, or let the script use less"
	}
	return fmt.Sprintf("%s could not be computed. In %v, replication %d, %s.\n%s", text.Count(l.count, "result"), l.cell, l.unit, l.Cause, remedy)
}

// finish makes passes over the work for as long as they get some of it done. The last has one worker, and so the most memory.
func (c *crew) finish(ctx context.Context, shards []shard, workers int) error {
	for pass := 1; ; pass++ {
		c.again, c.untried, c.inARow, c.progressed, c.first = nil, nil, 0, false, nil
		handfuls := newDealer(shards, c.Study.BatchSize)
		var running sync.WaitGroup
		for range workers {
			running.Go(func() {
				if err := c.work(ctx, handfuls); err != nil {
					c.stop(err)
				}
			})
		}
		running.Wait()
		if shards = slices.Concat(c.untried, c.again); c.first == nil || ctx.Err() != nil || c.terms.isWarned() {
			return nil //nolint:nilerr // the caller reports why it was stopped
		}
		if !c.progressed && workers == 1 && pass >= leastPasses {
			for _, s := range shards {
				c.first.count += s.Len() * len(s.cells)
			}
			return c.first
		}
		if !c.progressed {
			workers = 1
			c.Close()
		}
	}
}

func (c *crew) work(ctx context.Context, handfuls *dealer) (err error) {
	var h handful
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %v, number %d: %v; please report it with the study file", c.Run.Manifest.Cells[h.cells[0]], h.First, cause)
		}
	}()
	for ctx.Err() == nil && err == nil && !c.terms.isWarned() {
		if until := c.terms.measureUntil; !until.IsZero() && time.Now().After(until) {
			handfuls.keep(func(l *lane) bool { return l.dealt == 0 && slices.ContainsFunc(l.cells, c.isUntimed) })
		}
		var ok bool
		if h, ok = handfuls.next(); !ok {
			break
		}
		start := time.Now()
		err = c.take(ctx, h.shard)
		handfuls.took(h, time.Since(start))
	}
	return err
}

var errStalled = errors.New("the handful has stalled")

// take computes a handful. After a setback it tries each unit alone, and then each of its cells.
func (c *crew) take(ctx context.Context, s shard) error {
	if c.putsOff(s) {
		return nil
	}
	left, err := c.try(ctx, s)
	setback, isSetback := errors.AsType[*script.Setback](err)
	switch {
	case err == nil, isSetback && left.Len() == 1 && len(left.cells) == 1:
		c.note(left, setback)
		return nil
	case !isSetback && !errors.Is(err, errStalled):
		return err
	}
	for _, part := range left.apart() {
		if c.terms.isWarned() {
			break
		}
		if err := c.take(ctx, part); err != nil {
			return err
		}
	}
	return nil
}

// apart divides a shard into its units, or if it has only one, into its cells.
func (s shard) apart() []shard {
	if s.Len() > 1 {
		return s.appendCut(nil, func(first int) int { return first })
	}
	var parts []shard
	for i := range s.cells {
		parts = append(parts, shard{s.cells[i : i+1], s.Range})
	}
	return parts
}

// try returns the cells that it has not delivered.
func (c *crew) try(run context.Context, s shard) (left shard, err error) {
	ctx, start, left := run, time.Now(), s
	if s.Len() > 1 && c.runsCode(s) {
		var cancel func()
		ctx, cancel = context.WithTimeoutCause(run, stalled, errStalled)
		defer cancel()
	}
	err = c.compute(ctx, s.cells, s.Range, func(piece experiment.Piece) {
		c.finished <- piece
		left.cells, start = left.cells[1:], time.Now()
	})
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if len(left.cells) > 0 {
		if run.Err() != nil && c.terms.cutOff != nil && s.Len() == 1 {
			c.terms.cutOff(c.Run.Manifest.Cells[left.cells[0]], s.First, time.Since(start))
		}
		return left, err
	}
	if errors.As(err, new(*script.Setback)) || errors.Is(err, errStalled) { // only an audit was set back
		err = nil
	}
	return left, err
}

func (c *crew) putsOff(s shard) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.inARow >= setbacksInARow {
		c.untried = append(c.untried, s)
	}
	return c.inARow >= setbacksInARow
}

// note records how a shard went.
func (c *crew) note(s shard, setback *script.Setback) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if setback == nil {
		c.inARow, c.progressed = 0, true
		return
	}
	c.again, c.inARow = append(c.again, s), c.inARow+1
	c.first = cmp.Or(c.first, &leftOver{Setback: setback, cell: c.Run.Manifest.Cells[s.cells[0]], unit: s.First})
}
