package jobs

import (
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// Progress says how far a run is.
type Progress struct {
	Done, Total int     // units
	Share       float64 // of the work, with each unit weighted by its cost
	// Left is the time to the end. It is 0 until every cell has been timed, and the run has
	// lasted ten minutes or done a fiftieth of its work.
	Left time.Duration
}

// The time of a few quick units is mostly that of getting started.
const (
	enoughSeconds = 0.02
	enoughUnits   = 100
)

// A timing is what some of a cell's units took.
type timing struct {
	units   int
	seconds float64
}

func storedTiming(run *results.Run, c results.Cell) timing {
	t := timing{units: run.Done(c)}
	for _, stamp := range run.Stamps(c) {
		t.seconds += stamp.Seconds
	}
	return t
}

// of is the time of so many more units, if enough have been timed.
func (t timing) of(units int) (seconds float64, known bool) {
	if units == 0 {
		return 0, true
	}
	return float64(units) * t.seconds / float64(max(1, t.units)), t.seconds >= enoughSeconds || t.units >= enoughUnits
}

// A pace follows the work of one process.
type pace struct {
	Progress
	start   time.Time
	work    []experiment.Work
	timings []timing // by cell, stored ones included
	left    []int
	spent   float64
}

func newPace(p *Plan, shards []shard) *pace {
	timings := lists.Map(p.Run.Manifest.Cells, func(c results.Cell) timing { return storedTiming(p.Run, c) })
	own := &pace{start: time.Now(), work: p.experiment.Work, timings: timings, left: make([]int, len(timings))}
	for _, s := range shards {
		for _, cell := range s.cells {
			own.left[cell] += s.Len()
			own.Total += s.Len()
		}
	}
	return own
}

func (p *pace) add(piece experiment.Piece) {
	t := &p.timings[piece.Cell]
	t.units, t.seconds = t.units+piece.Len(), t.seconds+piece.Seconds
	p.left[piece.Cell] -= piece.Len()
	p.Done, p.spent = p.Done+piece.Len(), p.spent+piece.Seconds
}

// progress goes by the guessed cost of a cell that has not been timed.
func (p *pace) progress() Progress {
	ahead, allKnown := 0.0, true
	for cell, units := range p.left {
		seconds, known := p.timings[cell].of(units)
		if p.timings[cell].units == 0 {
			seconds = float64(units) * p.work[cell].Cost
		}
		allKnown = allKnown && known
		ahead += seconds
	}
	now := p.Progress
	if p.spent > 0 {
		now.Share = p.spent / (p.spent + ahead)
	}
	if allKnown && p.spent > 0 && (now.Share >= 0.02 || time.Since(p.start) > 10*time.Minute) {
		now.Left = duration(time.Since(p.start).Seconds() * ahead / p.spent)
	}
	return now
}
