package main

// Offsets of a regime's rows, and places in its shape; see ../layout.go.
const (
	regimeRows = 7 * row
	rowQ       = 0
	rowLog     = 2 * row
	rowWeight  = 4 * row
	rowLead    = 6 * row

	shapeLevel   = 0
	shapePower   = 2
	shapeStudent = 4
	shapeSize    = 5
)

func residuals(set isa) {
	set.function("residuals", "rows, errors, y, coef []float, first, p, lag, n int", 8, 2, func(set isa) {
		rows, errors, y, coef := set.parameter("rows"), set.parameter("errors"), set.parameter("y"), set.parameter("coef")
		first, p, lag := set.parameter("first"), set.parameter("p"), set.times(set.parameter("lag"), set.element)
		set.sweep(func() {
			k, c, out := set.clone(first), set.clone(coef), set.clone(errors)
			q := set.copy(set.number(0))
			set.label("order")
			e, x := set.copy(set.entry(c, 0)), set.clone(y)
			set.into(e, addProduct, set.entry(c, 1), set.at(x, 0))
			set.advance(c, 2*set.element)
			set.repeat("term", k, func() {
				set.increase(x, lag)
				set.into(e, addProduct, set.entry(c, 0), set.at(x, 0))
				set.advance(c, set.element)
			})
			set.store(set.at(out, 0), e)
			set.jumpIf(k, equal, p, "last")
			set.into(q, addProduct, e, e)
			set.advance(out, row)
			set.advance(k, 1)
			set.jump("order")
			set.label("last")
			set.store(set.at(rows, rowQ), q)
			set.into(q, addProduct, e, e)
			set.store(set.at(rows, rowQ+row), q)
		}, rows, errors, y)
	})
}

func logarithms(set isa) {
	set.function("logarithms", "dst, q []float, n int", 8, 2, func(set isa) {
		dst, q := set.parameter("dst"), set.parameter("q")
		set.sweep(func() { set.log2p1(set.at(dst, 0), set.at(q, 0)) }, dst, q)
	})
}

// mix makes three sweeps, because the long chain of an exponential overlaps
// with its neighbours only in a short loop of wide tiles. Between them, the first
// regime's row of leads holds the largest log density.
func mix(set isa) {
	set.function("mix", "sums, rows, shapes, mask []float, side, others, n int", 8, 2, func(set isa) {
		others, side := set.parameter("others"), set.parameter("side")
		// begin points at the side's paired rows, and at the leads, which both sides share.
		begin := func() (paired, leads scalar) {
			paired, leads = set.times(side, row), set.parameter("rows")
			set.increase(paired, leads)
			return paired, leads
		}
		shapes := set.parameter("shapes")
		set.increase(shapes, set.times(side, set.element))
		rows, leads := begin()
		set.sweep(func() { set.knockOut(rows, leads, shapes, others) }, rows, leads)

		rows, leads = begin()
		set.sweep(func() {
			r := set.clone(rows)
			set.repeat("raise", others, func() {
				set.advance(r, regimeRows)
				deficit := set.copy(set.at(r, rowWeight))
				set.into(deficit, subtract, deficit, set.at(leads, rowLead))
				set.into(deficit, larger, deficit, set.number(map[bool]float64{false: -300, true: -40}[set.single()]))
				set.store(set.at(r, rowWeight), set.exp2(deficit))
			})
		}, rows, leads)

		rows, leads = begin()
		sums, mask, narrow := set.parameter("sums"), set.parameter("mask"), set.tiled(4, 1)
		narrow.sweep(func() { narrow.share(sums, rows, leads, mask, others) }, rows, leads, mask)
	})
}

func (set isa) knockOut(rows, leads, shapes, others scalar) {
	r, l, s := set.clone(rows), set.clone(leads), set.clone(shapes)
	density := func() tile {
		a := set.copy(set.entry(s, shapeLevel))
		set.into(a, subtractProduct, set.entry(s, shapePower), set.at(r, rowLog))
		return a
	}
	top := density()
	set.repeat("rank", others, func() {
		set.advance(r, regimeRows)
		set.advance(l, regimeRows)
		set.advance(s, shapeSize*set.element)
		a := density()
		set.store(set.at(l, rowLead), set.sub(top, a))
		set.store(set.at(r, rowWeight), set.apply(smaller, top, a))
		set.into(top, larger, top, a)
	})
	set.store(set.at(leads, rowLead), top)
}

func (set isa) share(sums, rows, leads, mask, others scalar) {
	rest, r, l := set.copy(set.number(0)), set.clone(rows), set.clone(leads)
	set.repeat("add", others, func() {
		set.advance(r, regimeRows)
		set.advance(l, regimeRows)
		set.into(rest, add, rest, set.at(r, rowWeight))
	})
	counted := set.copy(set.at(mask, 0))
	total := set.scaleAdd(rest, counted, set.number(1))
	set.accumulate(sums, 0, func(sum tile) { set.into(sum, addProduct, counted, set.at(leads, rowLead)) })
	set.accumulate(sums, lanes, func(product tile) { set.into(product, multiply, product, total) })
	unit := set.div(counted, total)
	held := set.copy(unit)
	set.repeat("return", others, func() {
		loser, sign := set.mul(unit, set.at(r, rowWeight)), set.copy(set.at(l, rowLead))
		set.store(set.at(r, rowWeight), set.choose(sign, held, loser))
		set.store(held, set.choose(sign, loser, held))
		set.advance(r, -regimeRows)
		set.advance(l, -regimeRows)
	})
	set.store(set.at(r, rowWeight), held)
}

func slopes(set isa) {
	set.function("slopes", "sums, rows, shape []float, n int", 4, 1, func(set isa) {
		sums, rows, shape := set.parameter("sums"), set.parameter("rows"), set.parameter("shape")
		set.sweep(func() {
			var scaled, base [2]tile
			for side := range 2 {
				w := set.copy(set.at(rows, rowWeight+side*row))
				set.accumulate(sums, side*lanes, func(sum tile) { set.into(sum, add, sum, w) })
				set.accumulate(sums, (2+side)*lanes, func(sum tile) { set.into(sum, addProduct, w, set.at(rows, rowLog+side*row)) })
				scaled[side] = set.mul(w, set.entry(shape, shapePower+side))
				base[side] = set.scaleAdd(set.copy(set.at(rows, rowQ+side*row)), set.entry(shape, shapeStudent), set.number(1))
			}
			inverse := set.div(set.number(1), set.mul(base[0], base[1]))
			joint := set.mul(set.mul(scaled[1], base[0]), inverse)
			set.store(set.at(rows, rowWeight+row), joint)
			set.into(joint, subtractProduct, set.mul(scaled[0], base[1]), inverse)
			set.store(set.at(rows, rowWeight), joint)
		}, rows)
	})
}

func moments(set isa) {
	set.function("moments", "sums, rows, errors, y []float, p, n int", 8, 4, func(set isa) {
		sums, rows, errors, y, p := set.parameter("sums"), set.parameter("rows"), set.parameter("errors"), set.parameter("y"), set.parameter("p")
		set.sweep(func() {
			s, e, slope, k := set.clone(sums), set.clone(errors), set.clone(rows), set.times(p, 0)
			set.label("order")
			set.jumpIf(k, unequal, p, "weigh")
			set.advance(slope, row)
			set.label("weigh")
			a, x := set.copy(set.at(slope, rowWeight)), set.clone(y)
			set.into(a, multiply, a, set.at(e, 0))
			set.accumulate(s, 0, func(sum tile) { set.into(sum, add, sum, a) })
			set.advance(s, lanes)
			set.advance(k, 1)
			set.repeat("term", k, func() {
				set.accumulate(s, 0, func(sum tile) { set.into(sum, addProduct, a, set.at(x, 0)) })
				set.advance(s, lanes)
				set.advance(x, lanes)
			})
			set.advance(e, row)
			set.jumpIf(k, atMost, p, "order")
		}, rows, errors, y)
	})
}
