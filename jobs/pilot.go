package jobs

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
)

// pilot times a few units of the cells that the shards belong to, cheapest
// first, for about the given time, and keeps none of their results. It returns the
// seconds that a unit of each cell takes. Cells that it did not reach get their
// guess, scaled by how the other guesses fared. A script's guess says little, so
// with runCode the first round may take a minute; without it no script starts.
func (p *Plan) pilot(parent context.Context, shards []shard, limit time.Duration, runCode bool) ([]float64, error) {
	defer p.Close()
	work, patience := p.experiment.Work, limit
	cells := lists.Filter(firstOfEachCell(shards), func(s shard) bool {
		if p.Run.Manifest.Cells[s.cells[0]].Source != "" {
			return false
		}
		// A unit that cannot end in time would only use up the pilot.
		return runCode && p.runsCode(s) || !p.runsCode(s) && !work[s.cells[0]].Shared && work[s.cells[0]].Cost/max(1, work[s.cells[0]].Samples) <= limit.Seconds()
	})
	slices.SortStableFunc(cells, func(a, b shard) int { return cmp.Compare(work[a.cells[0]].Cost, work[b.cells[0]].Cost) })
	if err := p.loadScripts(parent, cells); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(cells, p.runsCode) {
		patience = time.Minute
	}
	ctx, cancel := context.WithTimeout(parent, patience)
	defer cancel()
	spent, units := make([]float64, len(work)), make([]float64, len(work))
	guessed, measured, began := 1e-3, 1e-3, time.Now()
	for round := range 8 {
		for _, s := range cells {
			if ctx.Err() != nil || round >= s.Len() || time.Since(began) > limit && (round > 0 || !p.runsCode(s)) {
				continue
			}
			start := time.Now()
			err := p.experiment.Try(ctx, s.cells[0], s.First+round)
			if err != nil && ctx.Err() == nil {
				return nil, err
			}
			if seconds := time.Since(start).Seconds() * max(1, work[s.cells[0]].Samples); err == nil || seconds > work[s.cells[0]].Cost { // one cut off takes at least that
				spent[s.cells[0]], units[s.cells[0]] = spent[s.cells[0]]+seconds, units[s.cells[0]]+1
				guessed, measured = guessed+work[s.cells[0]].Cost, measured+seconds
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

// ExpectedCPU estimates the CPU time of the missing work, from a short pilot.
// That starts no script, so their time is a guess.
func (p *Plan) ExpectedCPU(ctx context.Context) time.Duration {
	shards := p.shards(missing(p.Run))
	unitSeconds, err := p.pilot(ctx, shards, time.Second/2, false)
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
