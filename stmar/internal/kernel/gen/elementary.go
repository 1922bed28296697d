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

// log2p1 is log₂(1+q). It reads q twice, so q is best left in memory.
func (set isa) log2p1(q tile) tile {
	one := math.Float64bits(1)
	lifted := set.apply(build.VPADDQ, set.add(set.number(1), q), set.bits(one-math.Float64bits(math.Sqrt2/2)))
	biased := set.shift(build.VPSRLQ, lifted, 52)
	scale := set.apply(build.VPSUBQ, set.bits(2*one), set.shift(build.VPSLLQ, biased, 52))
	f := set.sub(scale, set.number(1))
	addProduct(f, scale, q)
	s := set.div(f, set.add(f, set.number(2)))
	k := set.sub(set.apply(build.VORPD, biased, set.number(1<<52)), set.number(1<<52+1023))
	addProduct(k, s, set.horner("logPolynomial", 7, set.mul(s, s)))
	return k
}

func (set isa) splitPower(x tile) (power, r tile) {
	magic := set.number(1<<52 + 1023)
	rounded := set.add(x, magic)
	r = set.sub(x, set.sub(rounded, magic))
	return set.shift(build.VPSLLQ, rounded, 52), r
}

// exp2 is 2^x.
func (set isa) exp2(x tile) tile {
	power, r := set.splitPower(x)
	y := set.horner("expPolynomial", 10, r)
	scaleAdd(y, set.mul(r, power), power)
	return y
}
