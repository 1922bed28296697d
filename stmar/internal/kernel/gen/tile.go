package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set with a tile size.
type isa struct {
	name  string
	width int // bytes in a register
	size  int // registers in a tile
}

// A tile is a run of consecutive values, in registers or in memory. Working on
// several registers at once hides the latency of each instruction.
type tile []operand.Op

func (set isa) wide() bool { return set.width == lanes }

func (set isa) tiled(size512, size256 int) isa {
	if set.size = size256; set.wide() {
		set.size = size512
	}
	return set
}

func (set isa) register() reg.VecVirtual {
	if set.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

func (set isa) each(f func(i int) operand.Op) tile {
	t := make(tile, set.size)
	for i := range t {
		t[i] = f(i)
	}
	return t
}

func (set isa) fresh() tile { return set.each(func(int) operand.Op { return set.register() }) }

// at is the tile in memory at p+offset.
func (set isa) at(p reg.Register, offset int) tile {
	return set.each(func(i int) operand.Op { return mem(p, offset+i*set.width) })
}

// splat repeats one number from memory over a read-only tile.
func (set isa) splat(m operand.Mem) tile {
	r := set.register()
	build.VBROADCASTSD(m, r)
	return set.each(func(int) operand.Op { return r })
}

var constants = map[uint64]operand.Mem{}

func (set isa) bits(b uint64) tile {
	if _, ok := constants[b]; !ok {
		constants[b] = build.ConstData(fmt.Sprintf("c%016x", b), operand.U64(b))
	}
	return set.splat(constants[b])
}

func (set isa) number(x float64) tile { return set.bits(math.Float64bits(x)) }

// accumulate adds to the eight lanes at p+offset. With AVX2 those are two
// registers, which take turns so that each lane sees its values in order.
func (set isa) accumulate(p reg.Register, offset int, update func(sum tile)) {
	parts := set
	parts.size = lanes / set.width
	sum := parts.copy(parts.at(p, offset))
	update(set.each(func(i int) operand.Op { return sum[i%parts.size] }))
	move(parts.at(p, offset), sum)
}

func move(dst, src tile) {
	for i := range dst {
		build.VMOVUPD(src[i], dst[i])
	}
}

func (set isa) copy(src tile) tile {
	dst := set.fresh()
	move(dst, src)
	return dst
}

type instruction func(...operand.Op)

// into emits dst = a op b. Only b may be in memory.
func into(dst tile, op instruction, a, b tile) {
	for i := range dst {
		op(b[i], a[i], dst[i])
	}
}

func (set isa) apply(op instruction, a, b tile) tile {
	dst := set.fresh()
	into(dst, op, a, b)
	return dst
}

func (set isa) add(a, b tile) tile { return set.apply(build.VADDPD, a, b) }
func (set isa) sub(a, b tile) tile { return set.apply(build.VSUBPD, a, b) }
func (set isa) mul(a, b tile) tile { return set.apply(build.VMULPD, a, b) }
func (set isa) div(a, b tile) tile { return set.apply(build.VDIVPD, a, b) }
func (set isa) min(a, b tile) tile { return set.apply(build.VMINPD, a, b) }

func (set isa) immediate(n uint8) tile {
	return set.each(func(int) operand.Op { return operand.U8(n) })
}

func (set isa) shift(op instruction, a tile, by uint8) tile {
	return set.apply(op, a, set.immediate(by))
}

// addProduct emits sum += a*b, with one rounding.
func addProduct(sum, a, b tile) { into(sum, build.VFMADD231PD, a, b) }

// scaleAdd emits x = x*a + b, with one rounding.
func scaleAdd(x, a, b tile) { into(x, build.VFMADD213PD, a, b) }

// choose is yes where the sign bit of sign is set, and no elsewhere. Only yes
// may be in memory.
func (set isa) choose(sign, yes, no tile) tile {
	dst := set.fresh()
	for i := range dst {
		if set.wide() {
			k := build.K()
			build.VPMOVQ2M(sign[i], k)
			build.VMOVUPD(no[i], dst[i])
			build.VMOVUPD(yes[i], k, dst[i])
		} else {
			build.VBLENDVPD(sign[i], yes[i], no[i], dst[i])
		}
	}
	return dst
}
