package jobs

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// pilot times a few units of the cells that the shards belong to, cheapest
// first, for at most about the given time, and keeps none of their results. It
// returns the seconds that a unit of each cell takes. Cells that it did not
// reach get their guess, scaled by how the other guesses fared.
func (p *Plan) pilot(ctx context.Context, shards []shard, limit time.Duration) []float64 {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	cells := slices.CompactFunc(slices.Clone(shards), func(a, b shard) bool { return a.Cell == b.Cell })
	slices.SortStableFunc(cells, func(a, b shard) int {
		return cmp.Compare(p.experiment.Work[a.Cell].Cost, p.experiment.Work[b.Cell].Cost)
	})
	spent, units := make([]float64, len(p.experiment.Work)), make([]float64, len(p.experiment.Work))
	guessed, measured := 1e-3, 1e-3
	for round := 0; round < 8 && ctx.Err() == nil; round++ {
		for _, s := range cells {
			// A unit that cannot end in time would only use up the pilot.
			if ctx.Err() != nil || p.experiment.Work[s.Cell].Cost > limit.Seconds() || p.experiment.Work[s.Cell].Shared || round >= s.Len() {
				continue
			}
			start := time.Now()
			if _, err := p.experiment.Work[s.Cell].Compute(ctx, s.First+round); err == nil {
				seconds := time.Since(start).Seconds()
				spent[s.Cell], units[s.Cell] = spent[s.Cell]+seconds, units[s.Cell]+1
				guessed, measured = guessed+p.experiment.Work[s.Cell].Cost, measured+seconds
			}
		}
	}
	for i, w := range p.experiment.Work {
		if units[i] == 0 {
			spent[i], units[i] = w.Cost*measured/guessed, 1
		}
		spent[i] /= units[i]
	}
	return spent
}

// ExpectedCPU estimates the CPU time of the missing work, from a short pilot.
func (p *Plan) ExpectedCPU(ctx context.Context) time.Duration {
	shards := p.shards(missing(p.Run))
	return duration(totalSeconds(shards, p.pilot(ctx, shards, time.Second/2)))
}

func totalSeconds(shards []shard, unitSeconds []float64) float64 {
	total := 0.0
	for _, s := range shards {
		total += float64(s.Len()) * unitSeconds[s.Cell]
	}
	return total
}

// duration saturates at a century, where time.Duration would overflow.
func duration(seconds float64) time.Duration {
	return time.Duration(min(seconds, 100*365*86400) * float64(time.Second))
}
