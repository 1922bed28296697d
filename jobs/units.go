package jobs

import (
	"github.com/mcrun/mcrun/results"
)

// A unitSet has, by cell ID, disjoint ranges of units in order.
type unitSet map[string][]results.Range

func missing(run *results.Run) unitSet {
	set := unitSet{}
	for _, c := range run.Manifest.Cells {
		set.add(c.ID, run.Missing(c)...)
	}
	return set
}

// ready is what is missing, less the cells whose sources are not yet complete.
func ready(run *results.Run) unitSet {
	set := missing(run)
	for _, c := range run.Manifest.Cells {
		if set[c.Source] != nil || c.Source != "" && c.Undecided {
			delete(set, c.ID)
		}
	}
	return set
}

// add appends ranges that come after those of the cell, joining neighbours.
func (s unitSet) add(cell string, ranges ...results.Range) {
	for _, r := range ranges {
		if n := len(s[cell]); n > 0 && s[cell][n-1].Last+1 == r.First {
			s[cell][n-1].Last = r.Last
		} else {
			s[cell] = append(s[cell], r)
		}
	}
}

// without returns the units of s that are not in other, whose ranges may be in any order.
func (s unitSet) without(other unitSet) unitSet {
	left := unitSet{}
	for cell, ranges := range s {
		left.add(cell, results.Subtract(ranges, other[cell])...)
	}
	return left
}

// within returns the units of s that are in other too.
func (s unitSet) within(other unitSet) unitSet { return s.without(s.without(other)) }

// include pools other's ranges into s, which is then fit only to be an argument
// of without or within.
func (s unitSet) include(other unitSet) {
	for cell, ranges := range other {
		s[cell] = append(s[cell], ranges...)
	}
}

func (s unitSet) count() int {
	n := 0
	for cell := range s {
		n += s.countIn(cell)
	}
	return n
}

func (s unitSet) countIn(cell string) int {
	n := 0
	for _, r := range s[cell] {
		n += r.Len()
	}
	return n
}
