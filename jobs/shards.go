package jobs

import (
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// A shard is a range of units, for those cells of one group that lack all of it. In
// a simulation that is a batch of replications of one point at one sample size.
type shard struct {
	cells []int // indexes in the manifest
	results.Range
}

// shards cuts units into shards. Cuts fall on multiples of the batch size. A simulation's
// first batches all come before its second ones, so that its points grow together.
func (p *Plan) shards(units unitSet) []shard {
	var shards []shard
	batch := p.Study.BatchSize
	for _, s := range p.uncut(units) {
		shards = s.appendCut(shards, func(first int) int { return (first + batch - 1) / batch * batch })
	}
	// The cells of an observed fit stay together, so that few tasks have to make it.
	if p.Study.Data == nil {
		slices.SortStableFunc(shards, func(a, b shard) int { return (a.First-1)/batch - (b.First-1)/batch })
	}
	return shards
}

// uncut returns the units as the longest shards that they make.
func (p *Plan) uncut(units unitSet) []shard {
	return slices.Concat(lists.Map(p.experiment.Groups, func(group []int) []shard { return p.lacking(group, units) })...)
}

// lacking divides a group's units into the ranges over which the same cells lack them.
func (p *Plan) lacking(group []int, units unitSet) []shard {
	rangesOf := func(cell int) []results.Range { return units[p.Run.Manifest.Cells[cell].ID] }
	var starts []int
	for _, cell := range group {
		for _, r := range rangesOf(cell) {
			starts = append(starts, r.First, r.Last+1)
		}
	}
	slices.Sort(starts)
	starts = slices.Compact(starts)
	var shards []shard
	for i := 1; i < len(starts); i++ {
		r := results.Range{First: starts[i-1], Last: starts[i] - 1}
		cells := lists.Filter(group, func(cell int) bool {
			own := rangesOf(cell)
			at, _ := slices.BinarySearchFunc(own, r.First, func(a results.Range, unit int) int { return a.Last - unit })
			return at < len(own) && own[at].First <= r.First
		})
		if cells != nil {
			shards = append(shards, shard{cells, r})
		}
	}
	return shards
}

// appendCut appends the shard in pieces. end says where one that begins at a unit may end at the latest.
func (s shard) appendCut(pieces []shard, end func(first int) int) []shard {
	for first := s.First; first <= s.Last; {
		last := min(s.Last, end(first))
		pieces = append(pieces, shard{s.cells, results.Range{First: first, Last: last}})
		first = last + 1
	}
	return pieces
}

// unitSeconds is what one unit of the shard takes, given that for each cell.
func (s shard) unitSeconds(byCell []float64) (total float64) {
	for _, cell := range s.cells {
		total += byCell[cell]
	}
	return total
}

// firstOfEachCell returns a shard for each cell alone: the first that has it.
func firstOfEachCell(shards []shard) []shard {
	var firsts []shard
	seen := map[int]bool{}
	for _, s := range shards {
		for _, cell := range s.cells {
			if !seen[cell] {
				firsts, seen[cell] = append(firsts, shard{[]int{cell}, s.Range}), true
			}
		}
	}
	return firsts
}
