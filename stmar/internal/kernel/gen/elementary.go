package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// The functions of this file follow ../elementary.go step by step.

// horner evaluates the polynomial whose coefficients are in the named Go array.
func (set isa) horner(array string, terms int, x tile) tile {
	coefficient := func(i int) tile {
		return set.splat(operand.NewDataAddr(operand.Symbol{Name: "·" + array}, 8*i))
	}
	sum := set.copy(coefficient(0))
	for i := 1; i < terms; i++ {
		scaleAdd(sum, x, coefficient(i))
	}
	return sum
}

// log2p1 stores log₂(1+q) in the memory dst, which also holds the exponent
// meanwhile. It reads q twice, so q is best left in memory. Like exp2 it makes do
// with three tiles of registers, so that they can be wide.
func (set isa) log2p1(dst, q tile) {
	one := math.Float64bits(1)
	s := set.add(set.number(1), q)
	into(s, build.VPADDQ, s, set.bits(one-math.Float64bits(math.Sqrt2/2)))
	into(s, build.VPSRLQ, s, set.immediate(52))
	t := set.apply(build.VORPD, s, set.number(1<<52))
	into(t, build.VSUBPD, t, set.number(1<<52+1023))
	move(dst, t)
	into(t, build.VPSLLQ, s, set.immediate(52))
	into(t, build.VPSUBQ, set.bits(2*one), t)
	into(s, build.VSUBPD, t, set.number(1))
	addProduct(s, t, q)
	into(t, build.VADDPD, s, set.number(2))
	into(s, build.VDIVPD, s, t)
	into(t, build.VMULPD, s, s)
	y := set.horner("logPolynomial", 7, t)
	scaleAdd(y, s, dst)
	move(dst, y)
}

// exp2Parts returns 2^k and the factors of 2^x − 2^k. It uses up x.
func (set isa) exp2Parts(x tile) (power, polynomial, scaled tile) {
	const magic = 1<<52 + 1023
	power = set.add(x, set.number(magic))
	into(x, build.VSUBPD, x, set.sub(power, set.number(magic)))
	into(power, build.VPSLLQ, power, set.immediate(52))
	polynomial = set.horner("expPolynomial", 10, x)
	into(x, build.VMULPD, x, power)
	return power, polynomial, x
}

// exp2 is 2^x. It uses up x.
func (set isa) exp2(x tile) tile {
	power, y, scaled := set.exp2Parts(x)
	scaleAdd(y, scaled, power)
	return y
}
