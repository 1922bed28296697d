package kernel

import "math"

// residuals computes one regime's scaled prediction errors of orders first to
// p, one row of errors each, and their sums of squares without and with the
// last. For order k, coef holds an intercept and k+1 coefficients, oldest value
// first. Consecutive values of a window lie lag apart in y.
func residuals(rows, errors, y, coef []float64, first, p, lag, n int) {
	lags, all := rows[rowQ:][:n], rows[rowQ+row:][:n]
	clear(all)
	for k := first; k <= p; k++ {
		copy(lags, all)
		e := errors[(k-first)*row:][:n]
		for i := range e {
			e[i] = coef[0]
		}
		for j, c := range coef[1 : k+2] {
			for i, x := range y[j*lag:][:n] {
				e[i] = math.FMA(c, x, e[i])
			}
		}
		for i, x := range e {
			all[i] = math.FMA(x, x, all[i])
		}
		coef = coef[k+2:]
	}
}

func logarithms(dst, q []float64, n int) {
	for i, x := range q[:n] {
		dst[i] = log2p1(x)
	}
}

// mix turns one side's log densities into shares of their sum, zero where the
// mask is. For each lane, sums holds the sum of the largest log densities and
// then the product of the sums relative to them.
//
// The regimes play a knockout round: each meets the best so far, and only the
// loser needs an exponential. Walking the round backwards returns each share
// to its owner.
func mix(sums, rows, shapes, mask []float64, side, others, n int) {
	paired, shapes := rows[side*row:], shapes[side:]
	for i, counted := range mask[:n] {
		top := math.FMA(-shapes[shapePower], paired[rowLog+i], shapes[shapeLevel])
		for m := 1; m <= others; m++ {
			at, shape := m*regimeRows+i, shapes[m*shapeSize:]
			a := math.FMA(-shape[shapePower], paired[at+rowLog], shape[shapeLevel])
			rows[at+rowLead] = top - a
			paired[at+rowWeight], top = smaller(top, a), larger(top, a)
		}
		rest := 0.0
		for m := 1; m <= others; m++ {
			w := &paired[m*regimeRows+rowWeight+i]
			*w = exp2(larger(*w-top, -300))
			rest += *w
		}
		total := math.FMA(rest, counted, 1)
		sums[i%lanes] = math.FMA(top, counted, sums[i%lanes])
		sums[lanes+i%lanes] *= total
		unit := counted / total
		held := unit
		for m := others; m > 0; m-- {
			at := m*regimeRows + i
			own := unit * paired[at+rowWeight]
			if math.Signbit(rows[at+rowLead]) {
				own, held = held, own
			}
			paired[at+rowWeight] = own
		}
		paired[rowWeight+i] = held
	}
}

// slopes adds up one regime's shares w and w·rowLog for both sides, and
// replaces the shares by the weights that the squared errors have in the gradient:
//
//	u_side = w·power/(1+q);  orders below p get u₁ − u₀, and order p gets u₁
func slopes(sums, rows, shape []float64, n int) {
	for i := range n {
		var scaled, base [2]float64
		for side := range 2 {
			at, sum := side*row+i, sums[side*lanes+i%lanes:]
			w := rows[rowWeight+at]
			sum[0] += w
			sum[2*lanes] = math.FMA(w, rows[rowLog+at], sum[2*lanes])
			scaled[side] = w * shape[shapePower+side]
			base[side] = math.FMA(rows[rowQ+at], shape[shapeStudent], 1)
		}
		inverse := 1 / (base[0] * base[1])
		joint := scaled[1] * base[0] * inverse
		rows[rowWeight+row+i] = joint
		rows[rowWeight+i] = math.FMA(-(scaled[0] * base[1]), inverse, joint)
	}
}

// moments adds up slope × error × regressor: one vector of sums for each
// element of coef.
func moments(sums, rows, errors, y []float64, p, n int) {
	var weighted [block]float64
	for k := 0; k <= p; k++ {
		slope := rows[rowWeight:]
		if k == p {
			slope = slope[row:]
		}
		for i, e := range errors[k*row:][:n] {
			weighted[i] = float64(slope[i] * e)
			sums[i%lanes] += weighted[i]
		}
		sums = sums[lanes:]
		for j := 0; j <= k; j++ {
			for i, x := range y[j*lanes:][:n] {
				sums[i%lanes] = math.FMA(weighted[i], x, sums[i%lanes])
			}
			sums = sums[lanes:]
		}
	}
}
