package forecast

import (
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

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

// buckets is the size of the histogram by which [valuesAt] narrows its search.
const buckets = 4096

// valuesAt returns what sorting x would put at each of the sorted ranks. It leaves x as it
// is. One pass counts the values by bucket, and a second gathers the few buckets that hold a rank.
func valuesAt(x []float64, ranks []int) []float64 {
	some := slices.Clone(x[:min(len(x), 256)])
	slices.Sort(some)
	low, high := some[len(some)/128], some[len(some)-1-len(some)/128]
	scale := buckets / (1.5 * (high - low))
	low -= (high - low) / 4
	places := make([]uint16, len(x))
	var counts [buckets]int32
	for i, v := range x {
		place := uint16(0)
		if at := (v - low) * scale; at >= buckets {
			place = buckets - 1
		} else if at > 0 {
			place = uint16(at)
		}
		places[i] = place
		counts[place%buckets]++
	}
	var wanted [buckets]bool
	var among []int // the ranks among the values that are gathered
	before, gathered := 0, 0
	for place, count := range counts {
		for len(among) < len(ranks) && ranks[len(among)] < before+int(count) {
			among, wanted[place] = append(among, gathered+ranks[len(among)]-before), true
		}
		if before += int(count); wanted[place] {
			gathered += int(count)
		}
	}
	few := make([]float64, 0, gathered)
	for i, place := range places {
		if wanted[place%buckets] {
			few = append(few, x[i])
		}
	}
	selectRanks(few, 0, among)
	return lists.Map(among, func(rank int) float64 { return few[rank] })
}
