package kernel

import "math"

// residuals computes one regime's scaled prediction errors of orders first to
// p, one row of errors each, and their sums of squares without and with the
// last. For order k, coef holds an intercept and k+1 coefficients, oldest value
// first. Consecutive values of a window lie lag apart in y.
func residuals[F float](rows, errors, y, coef []F, first, p, lag, n int) {
	row := row * packing[F]()
	lags, all := rows[:n], rows[row:][:n]
	clear(all)
	for k := first; k <= p; k++ {
		copy(lags, all)
		e := errors[(k-first)*row:][:n]
		for i := range e {
			e[i] = coef[0]
		}
		for j := range k + 1 {
			addProducts(e, coef[1+j:], 0, y[j*lag:])
		}
		addProducts(all, e, 1, e)
		coef = coef[k+2:]
	}
}

func logarithms[F float](dst, q []F, n int) {
	for i, x := range q[:n] {
		if packing[F]() == 1 {
			dst[i] = F(log2p1(float64(x)))
		} else {
			dst[i] = F(log2p1Single(float32(x)))
		}
	}
}

// mix turns one side's log densities into shares of their sum, zero where the
// mask is. For each lane, sums holds the sum of the largest log densities and
// then the product of the sums relative to them.
//
// The regimes play a knockout round: each meets the best so far, and only the
// loser needs an exponential. Walking the round backwards returns each share
// to its owner.
func mix[F float](sums, rows, shapes, mask []F, side, others, n int) {
	k := packing[F]()
	lanes, row, regimeRows, rowLog, rowWeight, rowLead := k*lanes, k*row, k*regimeRows, k*rowLog, k*rowWeight, k*rowLead
	paired, shapes := rows[side*row:], shapes[side:]
	for i, counted := range mask[:n] {
		top := fma(-shapes[shapePower], paired[rowLog+i], shapes[shapeLevel])
		for m := 1; m <= others; m++ {
			at, shape := m*regimeRows+i, shapes[m*shapeSize:]
			a := fma(-shape[shapePower], paired[at+rowLog], shape[shapeLevel])
			rows[at+rowLead] = top - a
			paired[at+rowWeight], top = smaller(top, a), larger(top, a)
		}
		var rest F
		for m := 1; m <= others; m++ {
			w := &paired[m*regimeRows+rowWeight+i]
			*w = share(*w - top)
			rest += *w
		}
		total := fma(rest, counted, 1)
		sums[i%lanes] = fma(top, counted, sums[i%lanes])
		sums[lanes+i%lanes] *= total
		unit := counted / total
		held := unit
		for m := others; m > 0; m-- {
			at := m*regimeRows + i
			own := unit * paired[at+rowWeight]
			if math.Signbit(float64(rows[at+rowLead])) {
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
func slopes[F float](sums, rows, shape []F, n int) {
	k := packing[F]()
	lanes, row, rowLog, rowWeight := k*lanes, k*row, k*rowLog, k*rowWeight
	for i := range n {
		var scaled, base [2]F
		for side := range 2 {
			at, sum := side*row+i, sums[side*lanes+i%lanes:]
			w := rows[rowWeight+at]
			sum[0] += w
			sum[2*lanes] = fma(w, rows[rowLog+at], sum[2*lanes])
			scaled[side] = w * shape[shapePower+side]
			base[side] = fma(rows[at], shape[shapeStudent], 1)
		}
		inverse := 1 / (base[0] * base[1])
		joint := scaled[1] * base[0] * inverse
		rows[rowWeight+row+i] = joint
		rows[rowWeight+i] = fma(-(scaled[0] * base[1]), inverse, joint)
	}
}

// moments adds up slope × error × regressor: one vector of sums for each
// element of coef.
func moments[F float](sums, rows, errors, y []F, p, n int) {
	lanes, row, rowWeight := lanes*packing[F](), row*packing[F](), rowWeight*packing[F]()
	var weighted [2 * block]F
	for k := 0; k <= p; k++ {
		slope := rows[rowWeight:]
		if k == p {
			slope = slope[row:]
		}
		for i, e := range errors[k*row:][:n] {
			weighted[i] = F(slope[i] * e) //nolint:unconvert // it forbids fusing
			sums[i%lanes] += weighted[i]
		}
		sums = sums[lanes:]
		for j := 0; j <= k; j++ {
			for i := 0; i < n; i += lanes {
				addProducts(sums[:lanes], weighted[i:], 1, y[j*lanes+i:])
			}
			sums = sums[lanes:]
		}
	}
}
