package main

import "math"

// Offsets of the rows of a step; see ../paths.go.
const (
	rowPick = iota * row
	rowRadius
	rowAngle
	rowMean
	rowSpread
	rowRate
)

func uniforms(set isa) {
	set.function("uniforms", "dst []float, state []uint64, n int", 1, 1, func(set isa) {
		dst, state := set.parameter("dst"), set.parameter("state")
		var s [4]tile
		for i := range s {
			s[i] = set.copy(set.at(state, i*lanes))
		}
		one := set.number(1)
		set.sweep(func() {
			set.precision(8) // the generator's words have 64 bits
			fraction := set.apply(addBits, s[0], s[3])
			if set.single() {
				set.precision(4)
				fraction = set.shift(shiftLeft, fraction, 9)
			}
			fraction = set.shift(shiftRight, fraction, map[bool]int{false: 12, true: 9}[set.single()])
			set.store(set.at(dst, 0), set.sub(set.apply(or, fraction, one), one))
			set.precision(8)
			shifted := set.shift(shiftLeft, s[1], 17)
			for _, pair := range [][2]tile{{s[2], s[0]}, {s[3], s[1]}, {s[1], s[2]}, {s[0], s[3]}, {s[2], shifted}} {
				set.into(pair[0], xor, pair[0], pair[1])
			}
			set.into(s[3], or, set.shift(shiftLeft, s[3], 45), set.shift(shiftRight, s[3], 19))
		}, dst)
		for i := range s {
			set.store(set.at(state, i*lanes), s[i])
		}
	})
}

func offer(set isa) {
	set.function("offer", "step, rows, errors, law []float, n int", 4, 1, func(set isa) {
		step, rows, errors, law := set.parameter("step"), set.parameter("rows"), set.parameter("errors"), set.parameter("law")
		set.sweep(func() {
			pick := set.copy(set.at(step, rowPick))
			take := func(offset int, offered tile) {
				set.store(set.at(step, offset), set.choose(pick, set.at(step, offset), offered))
			}
			take(rowMean, set.mul(set.entry(law, 0), set.at(errors, 0)))
			spread := set.copy(set.entry(law, 1))
			set.into(spread, addProduct, set.entry(law, 2), set.at(rows, rowQ))
			take(rowSpread, spread)
			take(rowRate, set.entry(law, 3))
			set.store(set.at(step, rowPick), set.sub(pick, set.at(rows, rowWeight)))
		}, step, rows, errors)
	})
}

func draw(set isa) {
	set.function("draw", "next, step []float, n int", 4, 1, func(set isa) {
		next, step := set.parameter("next"), set.parameter("step")
		set.sweep(func() {
			set.log2p1(set.at(next, 0), set.sub(set.number(0), set.at(step, rowRadius)))
			x := set.mul(set.copy(set.at(next, 0)), set.at(step, rowRate))
			power, excess, scaled := set.exp2Parts(x)
			radius := set.mul(set.scaleAdd(excess, scaled, set.sub(power, set.number(1))), set.at(step, rowSpread))
			set.into(radius, squareRoot, radius, radius)
			angle := set.add(set.number(-0.5), set.at(step, rowAngle))
			array, terms := "sinePolynomial", 7
			if set.single() {
				array, terms = "sinePolynomialSingle", 5
			}
			sine := set.mul(angle, set.horner(array, terms, set.mul(angle, angle)))
			set.store(set.at(next, 0), set.scaleAdd(radius, sine, set.at(step, rowMean)))
		}, next, step)
	})
}

func addExp(set isa) {
	set.function("addExp", "total, y []float, n int", 8, 2, func(set isa) {
		total, y := set.parameter("total"), set.parameter("y")
		set.sweep(func() {
			x := set.mul(set.number(math.Log2E), set.at(y, 0))
			limit := map[bool]float64{false: 1000, true: 100}[set.single()]
			set.into(x, larger, x, set.number(-limit))
			set.into(x, smaller, x, set.number(limit))
			set.store(set.at(total, 0), set.add(set.exp2(x), set.at(total, 0)))
		}, total, y)
	})
}
