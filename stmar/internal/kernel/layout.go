// Package kernel holds the vector loops of the StMAR likelihood and of path
// simulation, for AVX-512, AVX2, NEON and portable Go.
//
// They agree bit for bit, because they share their logical lanes, one order of
// operations, and one logarithm and exponential. The portable loops are the
// definition; the module in gen writes the assembly. The likelihood also comes in
// single precision, with sixteen lanes in the place of eight.
package kernel

import "unsafe"

// Sizes and offsets count doubles.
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

// aligned returns zeros that start on a cache line, in the space of n doubles.
func aligned[F float](n int) []F {
	s := make([]F, (n+lanes)*packing[F]())
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%(8*lanes)) / 8 * packing[F]()
	return s[skip:][: n*packing[F]() : n*packing[F]()]
}

// A series is laid out for the loops. Each lane holds one stretch of it, so a
// lag is a step of one whole vector and every load is aligned.
type series[F float] struct {
	y      []F
	masks  [2][]F // 1 where a side counts, 0 in the padding
	counts [2]int
}

// newSeries lays out y, whose first p values are initial values. With exact
// set, the likelihood includes their stationary density.
func newSeries[F float](y []float64, p int, exact bool) series[F] {
	terms, k := len(y)-p, packing[F]()
	n := (terms + k*tile - 1) / (k * tile) * tile
	s, mask := series[F]{y: aligned[F](n + p*lanes), counts: [2]int{terms, terms}}, aligned[F](n)
	steps, width := n/lanes, k*lanes
	for lane := 0; lane*steps < terms; lane++ {
		start := lane * steps
		count := min(steps, terms-start)
		for i, v := range y[start : start+count+p] {
			s.y[i*width+lane] = F(v)
		}
		for i := range count {
			mask[i*width+lane] = 1
		}
	}
	s.masks = [2][]F{mask, mask}
	if exact {
		s.masks[0] = aligned[F](n)
		copy(s.masks[0][1:], mask[1:])
		s.counts[0]--
	}
	return s
}

// part returns about the given number of terms, in a stretch from each lane.
// Successive numbers give different parts.
func (s series[F]) part(terms, number int) series[F] {
	step := tile * packing[F]()
	n := (terms + step - 1) / step * step
	if n >= len(s.masks[1]) {
		return s
	}
	from, count := number%(len(s.masks[1])/n)*n, 0
	s.y, s.masks = s.y[from:], [2][]F{s.masks[0][from:][:n], s.masks[1][from:][:n]}
	for _, counted := range s.masks[1] {
		count += int(counted)
	}
	s.counts = [2]int{count - int(s.masks[1][0]-s.masks[0][0]), count}
	return s
}
