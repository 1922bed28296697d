package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Offsets of a regime's rows; see ../layout.go.
const (
	regimeRows = 7 * row
	rowQ       = 0
	rowLog     = 2 * row
	rowWeight  = 4 * row
	rowLead    = 6 * row
	shapeBytes = 5 * 8
)

func residuals(set isa) {
	set.function("residuals", "rows, errors, y, coef []float64, first, p, lag, n int", 8, 4, func(set isa) {
		rows, errors, y, coef := pointer("rows"), pointer("errors"), pointer("y"), pointer("coef")
		first, p, lag := integer("first"), integer("p"), integer("lag")
		build.SHLQ(operand.U8(3), lag)
		set.sweep(func() {
			k, c, out := clone(first), clone(coef), clone(errors)
			q := set.copy(set.number(0))
			build.Label("order")
			e, x := set.copy(set.splat(mem(c, 0))), clone(y)
			addProduct(e, set.splat(mem(c, 8)), set.at(x, 0))
			advance(c, 16)
			repeat("term", k, func() {
				build.ADDQ(lag, x)
				addProduct(e, set.splat(mem(c, 0)), set.at(x, 0))
				advance(c, 8)
			})
			move(set.at(out, 0), e)
			build.CMPQ(k, p)
			build.JE(operand.LabelRef("last"))
			addProduct(q, e, e)
			advance(out, row)
			build.INCQ(k)
			build.JMP(operand.LabelRef("order"))
			build.Label("last")
			move(set.at(rows, rowQ), q)
			addProduct(q, e, e)
			move(set.at(rows, rowQ+row), q)
		}, rows, errors, y)
	})
}

func logarithms(set isa) {
	set.function("logarithms", "dst, q []float64, n int", 8, 4, func(set isa) {
		dst, q := pointer("dst"), pointer("q")
		set.sweep(func() { set.log2p1(set.at(dst, 0), set.at(q, 0)) }, dst, q)
	})
}

// mix makes three sweeps, because the long chain of an exponential overlaps
// with its neighbours only in a short loop of wide tiles. Between them, the first
// regime's row of leads holds the largest log density.
func mix(set isa) {
	set.function("mix", "sums, rows, shapes, mask []float64, side, others, n int", 8, 4, func(set isa) {
		others, side := integer("others"), integer("side")
		// begin points at the side's paired rows, and at the leads, which both sides share.
		begin := func() (paired, leads reg.Register) {
			paired, leads = build.GP64(), pointer("rows")
			build.IMUL3Q(operand.U32(row), side, paired)
			build.ADDQ(leads, paired)
			return paired, leads
		}
		shapes := pointer("shapes")
		build.LEAQ(operand.Mem{Base: shapes, Index: side, Scale: 8}, shapes)
		rows, leads := begin()
		set.sweep(func() { set.knockOut(rows, leads, shapes, others) }, rows, leads)

		rows, leads = begin()
		set.sweep(func() {
			r := clone(rows)
			repeat("raise", others, func() {
				advance(r, regimeRows)
				deficit := set.copy(set.at(r, rowWeight))
				into(deficit, build.VSUBPD, deficit, set.at(leads, rowLead))
				into(deficit, build.VMAXPD, deficit, set.number(-300))
				move(set.at(r, rowWeight), set.exp2(deficit))
			})
		}, rows, leads)

		rows, leads = begin()
		sums, mask, narrow := pointer("sums"), pointer("mask"), set.tiled(4, 2)
		narrow.sweep(func() { narrow.share(sums, rows, leads, mask, others) }, rows, leads, mask)
	})
}

func (set isa) knockOut(rows, leads, shapes, others reg.Register) {
	r, l, s := clone(rows), clone(leads), clone(shapes)
	density := func() tile {
		a := set.copy(set.splat(mem(s, 0)))
		into(a, build.VFNMADD231PD, set.splat(mem(s, 16)), set.at(r, rowLog))
		return a
	}
	top := density()
	repeat("rank", others, func() {
		advance(r, regimeRows)
		advance(l, regimeRows)
		advance(s, shapeBytes)
		a := density()
		move(set.at(l, rowLead), set.sub(top, a))
		move(set.at(r, rowWeight), set.min(top, a))
		into(top, build.VMAXPD, top, a)
	})
	move(set.at(leads, rowLead), top)
}

func (set isa) share(sums, rows, leads, mask, others reg.Register) {
	rest, r, l := set.copy(set.number(0)), clone(rows), clone(leads)
	repeat("add", others, func() {
		advance(r, regimeRows)
		advance(l, regimeRows)
		into(rest, build.VADDPD, rest, set.at(r, rowWeight))
	})
	counted := set.copy(set.at(mask, 0))
	scaleAdd(rest, counted, set.number(1))
	set.accumulate(sums, 0, func(sum tile) { addProduct(sum, counted, set.at(leads, rowLead)) })
	set.accumulate(sums, lanes, func(product tile) { into(product, build.VMULPD, product, rest) })
	unit := set.div(counted, rest)
	held := set.copy(unit)
	repeat("return", others, func() {
		loser, sign := set.mul(unit, set.at(r, rowWeight)), set.copy(set.at(l, rowLead))
		move(set.at(r, rowWeight), set.choose(sign, held, loser))
		move(held, set.choose(sign, loser, held))
		advance(r, -regimeRows)
		advance(l, -regimeRows)
	})
	move(set.at(r, rowWeight), held)
}

func slopes(set isa) {
	set.function("slopes", "sums, rows, shape []float64, n int", 4, 2, func(set isa) {
		sums, rows, shape := pointer("sums"), pointer("rows"), pointer("shape")
		set.sweep(func() {
			var scaled, base [2]tile
			for side := range 2 {
				w := set.copy(set.at(rows, rowWeight+side*row))
				set.accumulate(sums, side*lanes, func(sum tile) { into(sum, build.VADDPD, sum, w) })
				set.accumulate(sums, (2+side)*lanes, func(sum tile) { addProduct(sum, w, set.at(rows, rowLog+side*row)) })
				scaled[side] = set.mul(w, set.splat(mem(shape, 16+8*side)))
				base[side] = set.copy(set.at(rows, rowQ+side*row))
				scaleAdd(base[side], set.splat(mem(shape, 32)), set.number(1))
			}
			inverse := set.div(set.number(1), set.mul(base[0], base[1]))
			joint := set.mul(set.mul(scaled[1], base[0]), inverse)
			move(set.at(rows, rowWeight+row), joint)
			into(joint, build.VFNMADD231PD, set.mul(scaled[0], base[1]), inverse)
			move(set.at(rows, rowWeight), joint)
		}, rows)
	})
}

func moments(set isa) {
	set.function("moments", "sums, rows, errors, y []float64, p, n int", 8, 8, func(set isa) {
		sums, rows, errors, y, p := pointer("sums"), pointer("rows"), pointer("errors"), pointer("y"), integer("p")
		set.sweep(func() {
			s, e, slope, k := clone(sums), clone(errors), clone(rows), build.GP64()
			build.XORQ(k, k)
			build.Label("order")
			build.CMPQ(k, p)
			build.JNE(operand.LabelRef("weigh"))
			advance(slope, row)
			build.Label("weigh")
			a, x := set.mul(set.copy(set.at(slope, rowWeight)), set.at(e, 0)), clone(y)
			set.accumulate(s, 0, func(sum tile) { into(sum, build.VADDPD, sum, a) })
			advance(s, lanes)
			build.INCQ(k)
			repeat("term", k, func() {
				set.accumulate(s, 0, func(sum tile) { addProduct(sum, a, set.at(x, 0)) })
				advance(s, lanes)
				advance(x, lanes)
			})
			advance(e, row)
			build.CMPQ(k, p)
			build.JLE(operand.LabelRef("order"))
		}, rows, errors, y)
	})
}
