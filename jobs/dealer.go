package jobs

import (
	"cmp"
	"math"
	"sync"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

const (
	// A handful is what a worker takes at once: about this many seconds of work, but no more units than that.
	handfulSeconds = 0.1
	handfulUnits   = 256
	// A turn of quick units lasts up to so many seconds or batches, which keeps their rows together.
	turnSeconds = 1.0
	turnBatches = 16
	// A first turn is short, so that every row of a table soon has something in it, and a
	// script that fails at one point fails early.
	firstTurnSeconds = 0.03
	firstTurnUnits   = 32
	// growth is how many times larger a turn or a handful may be than what came before it.
	growth = 4
)

// A dealer hands out each unit once. The groups take turns, so that they grow
// together, and the units of a turn go to the workers in handfuls.
type dealer struct {
	batchSize int

	mutex sync.Mutex
	queue []*lane // the first has the turn
	turn  results.Range
	// latest is the seconds of a unit in the latest handful, which stand in for a lane that has had none.
	latest float64
}

// A lane is what is left of a range of one group's units.
type lane struct {
	shard
	dealt int
	// unitSeconds and handful are those of its latest handful, or 0.
	unitSeconds float64
	handful     int
}

// A handful is part of a turn.
type handful struct {
	shard
	lane *lane
}

func newDealer(shards []shard, batchSize int) *dealer {
	queue := lists.Map(shards, func(s shard) *lane { return &lane{shard: s} })
	return &dealer{batchSize: batchSize, queue: queue, latest: math.Inf(1)}
}

func (d *dealer) next() (h handful, ok bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if len(d.queue) == 0 {
		return h, false
	}
	l := d.queue[0]
	if d.turn == (results.Range{}) {
		d.turn = results.Range{First: l.First, Last: min(l.Last, d.endOfTurn(l))}
	}
	size := 1
	if l.handful > 0 {
		size = max(1, int(min(handfulSeconds/l.unitSeconds, float64(growth*l.handful), handfulUnits)))
	}
	h = handful{shard{l.cells, results.Range{First: l.First, Last: min(d.turn.Last, l.First+size-1)}}, l}
	l.First, l.dealt = h.Last+1, l.dealt+h.Len()
	if h.Last == d.turn.Last {
		d.queue, d.turn = d.queue[1:], results.Range{}
		if l.Len() > 0 {
			d.queue = append(d.queue, l)
		}
	}
	return h, true
}

// keep drops the other lanes.
func (d *dealer) keep(wanted func(*lane) bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if len(d.queue) > 0 && !wanted(d.queue[0]) {
		d.turn = results.Range{}
	}
	d.queue = lists.Filter(d.queue, wanted)
}

// endOfTurn lets the turns of slow units grow to a batch, and gives quick units several.
func (d *dealer) endOfTurn(l *lane) int {
	before, batch := l.First-1, d.batchSize
	if l.dealt == 0 {
		return before + max(1, min(batch, int(min(firstTurnSeconds/d.latest, firstTurnUnits))))
	}
	quick := before + int(min(turnSeconds/cmp.Or(l.unitSeconds, d.latest), float64(turnBatches*batch)))
	if quick >= l.Last {
		return l.Last
	}
	endOfBatch := (before/batch + 1) * batch
	return max(min(endOfBatch, before+(growth-1)*l.dealt), quick/batch*batch)
}

func (d *dealer) took(h handful, elapsed time.Duration) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.latest = max(elapsed.Seconds(), 1e-9) / float64(h.Len())
	h.lane.unitSeconds, h.lane.handful = d.latest, max(h.lane.handful, h.Len())
}
