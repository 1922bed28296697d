package store

import "slices"

// A Range is the units First to Last, both included. Units count from 1.
type Range struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// Len is the number of units in the range.
func (r Range) Len() int { return r.Last - r.First + 1 }

// common has no positive length if the ranges do not meet.
func common(a, b Range) Range { return Range{max(a.First, b.First), min(a.Last, b.Last)} }

// Overlap reports whether two ranges share a unit.
func Overlap(a, b Range) bool { return common(a, b).Len() > 0 }

// Subtract returns the units of from, which is in order, that are in none of taken.
func Subtract[R ~struct {
	First int `json:"first"`
	Last  int `json:"last"`
}](from, taken []R) []R {
	taken = slices.SortedFunc(slices.Values(taken), func(a, b R) int { return Range(a).First - Range(b).First })
	var left []R
	for _, own := range from {
		r := Range(own)
		for len(taken) > 0 && Range(taken[0]).First <= r.Last {
			next := Range(taken[0])
			if next.First > r.First {
				left = append(left, R{r.First, next.First - 1})
			}
			r.First = max(r.First, next.Last+1)
			if next.Last > r.Last {
				break // it may reach into the next range too
			}
			taken = taken[1:]
		}
		if r.Len() > 0 {
			left = append(left, R(r))
		}
	}
	return left
}
