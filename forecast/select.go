package forecast

import "slices"

// selectRanks rearranges x so that each of the sorted ranks holds the value
// that sorting would put there. x[0] has the rank offset.
func selectRanks(x []float64, offset int, ranks []int) {
	for len(ranks) > 0 {
		if len(x) <= 16 {
			slices.Sort(x)
			return
		}
		a, b, c := x[len(x)/4], x[len(x)/2], x[3*len(x)/4]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(x, pivot)
		if below == 0 { // the pivot is the least value, and perhaps there are many like it
			slices.Sort(x)
			return
		}
		left, _ := slices.BinarySearch(ranks, offset+below)
		selectRanks(x[:below], offset, ranks[:left])
		x, offset, ranks = x[below:], offset+below, ranks[left:]
	}
}

// partition moves the values below the pivot to the front, and counts them. It
// swaps every time, because a branch on random data costs more than the swap.
func partition(x []float64, pivot float64) int {
	below := 0
	for i, v := range x {
		x[i], x[below] = x[below], v
		step := 0
		if v < pivot {
			step = 1
		}
		below += step
	}
	return below
}
