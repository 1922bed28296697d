package jobs

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
)

// isUntimed reports whether nothing is known of the time that a cell's scripts take.
func (p *Plan) isUntimed(cell int) bool {
	c := p.Run.Manifest.Cells[cell]
	return len(p.experiment.Work[cell].Code) > 0 && c.Source == "" && storedTiming(p.Run, c).seconds == 0
}

// unitSeconds returns what a unit of each cell takes: by the run's own record, or else by a pilot of about the given time.
// No script starts, so a cell that [Plan.isUntimed] has only a guess.
func (p *Plan) unitSeconds(ctx context.Context, shards []shard, limit time.Duration) ([]float64, error) {
	stored := map[int]float64{}
	for _, s := range firstOfEachCell(shards) {
		if seconds, known := storedTiming(p.Run, p.Run.Manifest.Cells[s.cells[0]]).of(1); seconds > 0 && (known || p.runsCode(s)) {
			stored[s.cells[0]] = seconds
		}
	}
	seconds, err := p.pilot(ctx, lists.Filter(firstOfEachCell(shards), func(s shard) bool { return stored[s.cells[0]] == 0 && !p.runsCode(s) }), limit)
	for cell := range seconds {
		seconds[cell] = cmp.Or(stored[cell], seconds[cell])
	}
	return seconds, err
}

// pilot times a few units of the shards, which have one cell each, cheapest first, and keeps none of
// their results. Other cells get their guess, scaled by how these guesses fared.
func (p *Plan) pilot(parent context.Context, shards []shard, limit time.Duration) ([]float64, error) {
	work := p.experiment.Work
	shards = lists.Filter(shards, func(s shard) bool { // a unit that cannot end in time would only use up the pilot
		return !work[s.cells[0]].Shared && work[s.cells[0]].Cost/max(1, work[s.cells[0]].Samples) <= limit.Seconds()
	})
	slices.SortStableFunc(shards, func(a, b shard) int { return cmp.Compare(work[a.cells[0]].Cost, work[b.cells[0]].Cost) })
	ctx, cancel := context.WithTimeout(parent, limit)
	defer cancel()
	spent, units := make([]float64, len(work)), make([]float64, len(work))
	guessed, measured := 1e-3, 1e-3
	for round := range 8 {
		for _, s := range shards {
			if ctx.Err() != nil || round >= s.Len() {
				continue
			}
			cell, start := s.cells[0], time.Now()
			err := p.experiment.Try(ctx, cell, s.First+round)
			if err != nil && ctx.Err() == nil {
				return nil, err
			}
			if seconds := time.Since(start).Seconds() * max(1, work[cell].Samples); err == nil || seconds > work[cell].Cost { // one cut off takes at least that
				spent[cell], units[cell] = spent[cell]+seconds, units[cell]+1
				guessed, measured = guessed+work[cell].Cost, measured+seconds
			}
		}
	}
	for i, w := range work {
		if units[i] == 0 {
			spent[i], units[i] = w.Cost*measured/guessed, 1
		}
		spent[i] /= units[i]
	}
	return spent, nil
}

// ExpectedCPU estimates the CPU time of the missing work, from what is stored or from a short pilot.
// That starts no script, so their time may be a guess.
func (p *Plan) ExpectedCPU(ctx context.Context) time.Duration {
	shards := p.shards(missing(p.Run))
	unitSeconds, err := p.unitSeconds(ctx, shards, time.Second/2)
	if err != nil { // the run will report it
		return 0
	}
	return duration(totalSeconds(shards, unitSeconds))
}

func totalSeconds(shards []shard, unitSeconds []float64) float64 {
	total := 0.0
	for _, s := range shards {
		total += float64(s.Len()) * s.unitSeconds(unitSeconds)
	}
	return total
}

// duration saturates at a century, where time.Duration would overflow.
func duration(seconds float64) time.Duration {
	return time.Duration(min(seconds, 100*365*86400) * float64(time.Second))
}
