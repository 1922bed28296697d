package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
)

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
	set.function("uniforms", "dst []float64, state []uint64, n int", 1, 2, func(set isa) {
		dst, state := pointer("dst"), pointer("state")
		var s [4]tile
		for i := range s {
			s[i] = set.copy(set.at(state, i*lanes))
		}
		one := set.number(1)
		set.sweep(func() {
			fraction := set.shift(build.VPSRLQ, set.apply(build.VPADDQ, s[0], s[3]), 12)
			move(set.at(dst, 0), set.sub(set.apply(build.VORPD, fraction, one), one))
			shifted := set.shift(build.VPSLLQ, s[1], 17)
			for _, pair := range [][2]tile{{s[2], s[0]}, {s[3], s[1]}, {s[1], s[2]}, {s[0], s[3]}, {s[2], shifted}} {
				into(pair[0], build.VXORPD, pair[0], pair[1])
			}
			into(s[3], build.VORPD, set.shift(build.VPSLLQ, s[3], 45), set.shift(build.VPSRLQ, s[3], 19))
		}, dst)
		for i := range s {
			move(set.at(state, i*lanes), s[i])
		}
	})
}

func offer(set isa) {
	set.function("offer", "step, rows, errors, law []float64, n int", 4, 2, func(set isa) {
		step, rows, errors, law := pointer("step"), pointer("rows"), pointer("errors"), pointer("law")
		set.sweep(func() {
			pick := set.copy(set.at(step, rowPick))
			take := func(offset int, offered tile) {
				move(set.at(step, offset), set.choose(pick, set.at(step, offset), offered))
			}
			take(rowMean, set.mul(set.splat(mem(law, 0)), set.at(errors, 0)))
			spread := set.copy(set.splat(mem(law, 8)))
			addProduct(spread, set.splat(mem(law, 16)), set.at(rows, rowQ))
			take(rowSpread, spread)
			take(rowRate, set.splat(mem(law, 24)))
			move(set.at(step, rowPick), set.sub(pick, set.at(rows, rowWeight)))
		}, step, rows, errors)
	})
}

func draw(set isa) {
	set.function("draw", "next, step []float64, n int", 4, 2, func(set isa) {
		next, step := pointer("next"), pointer("step")
		set.sweep(func() {
			set.log2p1(set.at(next, 0), set.sub(set.number(0), set.at(step, rowRadius)))
			x := set.mul(set.copy(set.at(next, 0)), set.at(step, rowRate))
			power, excess, scaled := set.exp2Parts(x)
			scaleAdd(excess, scaled, set.sub(power, set.number(1)))
			radius := set.mul(excess, set.at(step, rowSpread))
			for _, v := range radius {
				build.VSQRTPD(v, v)
			}
			angle := set.add(set.number(-0.5), set.at(step, rowAngle))
			scaleAdd(radius, set.mul(angle, set.horner("sinePolynomial", 7, set.mul(angle, angle))), set.at(step, rowMean))
			move(set.at(next, 0), radius)
		}, next, step)
	})
}

func addExp(set isa) {
	set.function("addExp", "total, y []float64, n int", 8, 4, func(set isa) {
		total, y := pointer("total"), pointer("y")
		set.sweep(func() {
			x := set.mul(set.number(math.Log2E), set.at(y, 0))
			into(x, build.VMAXPD, x, set.number(-1000))
			into(x, build.VMINPD, x, set.number(1000))
			into(x, build.VADDPD, set.exp2(x), set.at(total, 0))
			move(set.at(total, 0), x)
		}, total, y)
	})
}
