package recheck

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// Sample chooses at most so many of a check's units that did not fail. The choice follows from the seed, and
// is the same for all cells, so that those of a group share their draws.
func (c *Checker) Sample(check *Check, most int, seed uint64) error {
	units, failed, err := c.Run.Outcomes(check.Stored)
	check.Failed = len(failed)
	if len(units) > most {
		rank := func(unit int) uint64 { return rand.NewPCG(seed, uint64(unit)*golden).Uint64() }
		ranks := map[int]uint64{}
		for _, unit := range units {
			ranks[unit] = rank(unit)
		}
		slices.SortFunc(units, func(a, b int) int { return cmp.Compare(ranks[a], ranks[b]) })
		units = slices.Sorted(slices.Values(units[:most]))
	}
	check.Units = units
	return err
}

// golden spreads small numbers over all 64 bits.
const golden = 0x9e3779b97f4a7c15

// ByGroup divides checks into those that can be done together, each in the order of its cells.
func (c *Checker) ByGroup(checks []*Check) [][]*Check {
	groupOf := map[int]int{}
	for i, group := range c.Experiment.Groups {
		for _, cell := range group {
			groupOf[cell] = i
		}
	}
	sorted := slices.SortedFunc(slices.Values(checks), func(a, b *Check) int { return a.Cell - b.Cell })
	return lists.GroupBy(sorted, func(check *Check) int { return groupOf[check.Cell] })
}
