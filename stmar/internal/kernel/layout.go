// Package kernel holds the vector loops of the StMAR likelihood and of path
// simulation, for AVX-512, AVX2 and portable Go.
//
// The three agree bit for bit, because they share eight logical lanes, one
// order of operations, and one logarithm and exponential. The portable loops are
// the definition; the module in gen writes the assembly.
package kernel

import "unsafe"

const (
	lanes = 8
	// tile is the most values that any loop takes at once. Lengths are multiples of it.
	tile = 64
	// block is how many values pass through all the loops together, so that
	// the scratch rows stay in the first-level cache.
	block = 256
	// row is the distance between scratch rows. The spare lanes keep rows from
	// sharing cache sets.
	row = block + lanes
)

// A regime's scratch rows. The first three come in pairs: side 0 is the window
// of p lags, and side 1 the window that also holds the current value.
const (
	rowQ       = 0       // sum of squared prediction errors
	rowLog     = 2 * row // log₂(1+q), or q itself in a Gaussian regime
	rowWeight  = 4 * row // share of the mixture, later the slope in q
	rowLead    = 6 * row // by how much the regimes before this one lead it
	regimeRows = 7 * row
)

// A regime's shape: the base-2 log density of a side is level − power·rowLog.
const (
	shapeLevel   = 0
	shapePower   = 2
	shapeStudent = 4 // 1, or 0 in a Gaussian regime
	shapeSize    = 5
)

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	s := make([]float64, n+lanes)
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % (8 * lanes) / 8)
	return s[skip : skip+n : skip+n]
}

// A Series is a time series laid out for the loops. Each lane holds one eighth
// of it, so a lag is a step of one whole vector and every load is aligned.
type Series struct {
	p     int
	y     []float64
	masks [2][]float64 // 1 where a side counts, 0 in the padding
}

// NewSeries lays out y, whose first p values are initial values. With exact
// set, the likelihood includes their stationary density.
func NewSeries(y []float64, p int, exact bool) Series {
	terms := len(y) - p
	n := (terms + tile - 1) / tile * tile
	s := Series{p: p, y: aligned(n + p*lanes)}
	mask := aligned(n)
	steps := n / lanes
	for lane := 0; lane*steps < terms; lane++ {
		start := lane * steps
		count := min(steps, terms-start)
		for i, v := range y[start : start+count+p] {
			s.y[i*lanes+lane] = v
		}
		for i := range count {
			mask[i*lanes+lane] = 1
		}
	}
	s.masks = [2][]float64{mask, mask}
	if exact {
		s.masks[0] = aligned(n)
		copy(s.masks[0][1:], mask[1:])
	}
	return s
}

// Part returns about the given number of terms, in eight stretches spread over
// the series, and their exact count. Successive numbers give different parts.
func (s Series) Part(terms, number int) (Series, int) {
	n := min(len(s.masks[1]), (terms+tile-1)/tile*tile)
	from := number % (len(s.masks[1]) / n) * n
	s.y, s.masks = s.y[from:], [2][]float64{s.masks[0][from:][:n], s.masks[1][from:][:n]}
	count := 0
	for _, counted := range s.masks[1] {
		if counted != 0 {
			count++
		}
	}
	return s, count
}
