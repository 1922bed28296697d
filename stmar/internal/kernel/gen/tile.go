package main

import (
	"fmt"
	"math"
	"strings"
)

// An isa is an instruction set with a precision and a tile size.
type isa struct {
	machine
	element int // bytes in a number
	size    int // registers in a tile
}

// A tile is a run of consecutive values, in registers or in memory. Working on
// several registers at once hides the latency of each instruction.
type tile []operand

func (set isa) single() bool { return set.element == 4 }

// tiled takes the size in vectors of all lanes, with AVX-512 and without.
func (set isa) tiled(wide, narrow int) isa {
	if set.size = narrow * lanes / set.width(); set.width() == lanes {
		set.size = wide
	}
	return set
}

// function emits one loop, whose signature has "float" for the type of its numbers.
func (set isa) function(name, signature string, wide, narrow int, body func(isa)) {
	if set.single() {
		name += "Single"
	}
	set.begin(name+set.name(), strings.ReplaceAll(signature, "float", fmt.Sprint("float", 8*set.element)), set.element)
	body(set.tiled(wide, narrow))
	set.end()
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// sweep runs body on each tile of the first n values, moving the pointers on.
func (set isa) sweep(body func(), pointers ...scalar) {
	left, label := set.parameter("n"), newLabel("sweep")
	set.label(label)
	body()
	for _, p := range pointers {
		set.advance(p, set.size*set.width())
	}
	set.countDown(left, set.size*set.width()/set.element, label)
}

// repeat runs body count times, which may be none.
func (set isa) repeat(label string, count scalar, body func()) {
	left := set.clone(count)
	set.jumpIfZero(left, label+"_end")
	set.label(label)
	body()
	set.countDown(left, 1, label)
	set.label(label + "_end")
}

func (set isa) clone(s scalar) scalar { return set.times(s, 1) }

func (set isa) each(f func(i int) operand) tile {
	t := make(tile, set.size)
	for i := range t {
		t[i] = f(i)
	}
	return t
}

func (set isa) fresh() tile { return set.each(func(int) operand { return set.register() }) }

// at is the tile in memory at p+offset.
func (set isa) at(p scalar, offset int) tile {
	return set.each(func(i int) operand { return mem(p, offset+i*set.width()) })
}

// splat repeats one number from memory over a read-only tile.
func (set isa) splat(from operand) tile {
	r := set.broadcast(from)
	return set.each(func(int) operand { return r })
}

// entry splats p[i].
func (set isa) entry(p scalar, i int) tile { return set.splat(mem(p, i*set.element)) }

func (set isa) bits(b uint64) tile { return set.splat(set.constant(b)) }

func (set isa) number(x float64) tile {
	if set.single() {
		return set.bits(uint64(math.Float32bits(float32(x))))
	}
	return set.bits(math.Float64bits(x))
}

func (set isa) immediate(n int) tile {
	return set.each(func(int) operand { return operand{offset: n} })
}

// accumulate updates the lanes at p+offset. Where those are several registers,
// they take turns, so that each lane sees its values in order.
func (set isa) accumulate(p scalar, offset int, update func(sum tile)) {
	parts := set
	parts.size = lanes / set.width()
	sum := parts.copy(parts.at(p, offset))
	update(set.each(func(i int) operand { return sum[i%parts.size] }))
	set.store(parts.at(p, offset), sum)
}

func (set isa) store(dst, src tile) {
	for i := range dst {
		set.move(dst[i], src[i])
	}
}

func (set isa) copy(src tile) tile {
	dst := set.fresh()
	set.store(dst, src)
	return dst
}

// into emits dst = a op b. Only b may be in memory.
func (set isa) into(dst tile, op operation, a, b tile) {
	for i := range dst {
		set.emit(op, dst[i], a[i], b[i])
	}
}

func (set isa) apply(op operation, a, b tile) tile {
	dst := set.fresh()
	set.into(dst, op, a, b)
	return dst
}

func (set isa) add(a, b tile) tile { return set.apply(add, a, b) }
func (set isa) sub(a, b tile) tile { return set.apply(subtract, a, b) }
func (set isa) mul(a, b tile) tile { return set.apply(multiply, a, b) }
func (set isa) div(a, b tile) tile { return set.apply(divide, a, b) }

func (set isa) shift(op operation, a tile, by int) tile { return set.apply(op, a, set.immediate(by)) }

// scaleAdd is x*a + b, with one rounding. It uses up x.
func (set isa) scaleAdd(x, a, b tile) tile {
	return set.each(func(i int) operand { return set.multiplyAdd(x[i], a[i], b[i]) })
}

// choose is yes where the sign bit of sign is set, and no elsewhere. Only yes may be in memory.
func (set isa) choose(sign, yes, no tile) tile {
	return set.each(func(i int) operand { return set.blend(sign[i], yes[i], no[i]) })
}
