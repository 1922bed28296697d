package main

import "math"

// The functions of this file follow ../elementary.go and ../single.go step by step.

// horner evaluates the polynomial whose coefficients are in the named Go array.
func (set isa) horner(array string, terms int, x tile) tile {
	coefficient := func(i int) tile { return set.splat(operand{symbol: "·" + array, offset: i * set.element}) }
	sum := set.copy(coefficient(0))
	for i := 1; i < terms; i++ {
		sum = set.scaleAdd(sum, x, coefficient(i))
	}
	return sum
}

// log2p1 stores log₂(1+q) in the memory dst, which may also hold the exponent
// meanwhile. It reads q twice, so q is best left in memory. Like exp2 it makes do
// with three tiles of registers, so that they can be wide.
func (set isa) log2p1(dst, q tile) {
	if set.single() {
		set.store(dst, set.log2p1Single(q))
		return
	}
	one := math.Float64bits(1)
	s := set.add(set.number(1), q)
	set.into(s, addBits, s, set.bits(one-math.Float64bits(math.Sqrt2/2)))
	set.into(s, shiftRight, s, set.immediate(52))
	t := set.apply(or, s, set.number(1<<52))
	set.into(t, subtract, t, set.number(1<<52+1023))
	set.store(dst, t)
	set.into(t, shiftLeft, s, set.immediate(52))
	set.into(t, subtractBits, set.bits(2*one), t)
	set.into(s, subtract, t, set.number(1))
	set.into(s, addProduct, t, q)
	set.into(t, add, s, set.number(2))
	set.into(s, divide, s, t)
	set.into(t, multiply, s, s)
	set.store(dst, set.scaleAdd(set.horner("logPolynomial", 7, t), s, dst))
}

func (set isa) log2p1Single(q tile) tile {
	k := set.add(set.number(1), q)
	set.into(k, subtractBits, k, set.number(math.Sqrt2/2))
	set.into(k, shiftRightSigned, k, set.immediate(23))
	scale := set.shift(shiftLeft, k, 23)
	set.into(k, fromInteger, k, k)
	one := set.number(1)
	set.into(scale, subtractBits, one, scale)
	f := set.sub(scale, one)
	set.into(f, addProduct, scale, q)
	return set.scaleAdd(set.horner("logPolynomialSingle", 8, f), f, k)
}

// exp2Parts returns 2^k and the factors of 2^x − 2^k. It uses up x.
func (set isa) exp2Parts(x tile) (power, polynomial, scaled tile) {
	magic, fraction, array, terms := float64(1<<52+1023), 52, "expPolynomial", 10
	if set.single() {
		magic, fraction, array, terms = 1<<23+127, 23, "expPolynomialSingle", 5
	}
	power = set.add(x, set.number(magic))
	set.into(x, subtract, x, set.sub(power, set.number(magic)))
	set.into(power, shiftLeft, power, set.immediate(fraction))
	polynomial = set.horner(array, terms, x)
	set.into(x, multiply, x, power)
	return power, polynomial, x
}

// exp2 is 2^x. It uses up x.
func (set isa) exp2(x tile) tile {
	power, y, scaled := set.exp2Parts(x)
	return set.scaleAdd(y, scaled, power)
}
