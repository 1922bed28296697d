package kernel

import (
	"math"
	"math/bits"
)

// uniforms fills dst from [0, 1), with one xoshiro256+ generator (Blackman and
// Vigna) in each lane. state holds their four words, a vector each.
func uniforms(dst []float64, state []uint64, n int) {
	for i := range dst[:n] {
		dst[i] = float64(nextWord(state[i%lanes:])>>12) / (1 << 52)
	}
}

func nextWord(s []uint64) uint64 {
	a, b, c, d := s[0], s[lanes], s[2*lanes], s[3*lanes]
	s[0], s[lanes], s[2*lanes], s[3*lanes] = a^d^b, b^c^a, c^a^b<<17, bits.RotateLeft64(d^b, 45)
	return a + d
}

// offer gives one regime's conditional distribution to the paths whose pick is
// not yet used up, and takes the regime's weight from the picks. After all
// regimes, each path holds the last that it was offered.
func offer[F float](step, rows, errors, law []F, n int) {
	k := packing[F]()
	rowMean, rowSpread, rowRate, rowWeight := k*rowMean, k*rowSpread, k*rowRate, k*rowWeight
	for i := range n {
		if !math.Signbit(float64(step[rowPick+i])) {
			step[rowMean+i] = law[lawMean] * errors[i]
			step[rowSpread+i] = fma(law[lawGrowth], rows[rowQ+i], law[lawSpread])
			step[rowRate+i] = law[lawRate]
		}
		step[rowPick+i] -= rows[rowWeight+i]
	}
}

// draw makes a t variate from two uniforms U and V, with no rejection:
//
//	mean + √(spread·(U^rate − 1))·sin π(V − ½)
func draw(next, step []float64, n int) {
	for i := range n {
		power, r := splitPower(float64(log2p1(0-step[rowRadius+i]) * step[rowRate+i]))
		excess := math.FMA(horner(expPolynomial[:], r), r*power, power-1)
		angle := step[rowAngle+i] - 0.5
		next[i] = math.FMA(math.Sqrt(excess*step[rowSpread+i]), angle*horner(sinePolynomial[:], angle*angle), step[rowMean+i])
	}
}

func addExp(total, y []float64, n int) {
	for i, x := range y[:n] {
		total[i] += exp2(smaller(larger(x*math.Log2E, -1000), 1000))
	}
}
