package main

// A machine emits the instructions of one instruction set. It has as many
// registers as are asked for, and allocates real ones at the end of a function.
type machine interface {
	name() string
	// width is the bytes in a vector register.
	width() int
	// begin starts a function whose elements have so many bytes.
	begin(name, signature string, element int)
	end()
	// precision gives the instructions that follow elements of so many bytes.
	precision(element int)

	// parameter loads an integer, or the start of a slice.
	parameter(name string) scalar
	// times returns a multiple of a scalar, in a register of its own.
	times(s scalar, factor int) scalar
	advance(s scalar, by int)
	increase(s, by scalar)
	label(name string)
	jump(label string)
	jumpIf(a scalar, holds relation, b scalar, label string)
	// countDown lowers s, and jumps if it is still positive.
	countDown(s scalar, by int, label string)
	jumpIfZero(s scalar, label string)

	register() operand
	// constant puts an element with these bits into memory.
	constant(bits uint64) operand
	// broadcast repeats one element from memory over a new register.
	broadcast(from operand) operand
	move(dst, src operand)
	// emit sets dst = a op b. Only b may be in memory.
	emit(op operation, dst, a, b operand)
	// multiplyAdd returns x*a + b, with one rounding. It uses up x.
	multiplyAdd(x, a, b operand) operand
	// blend returns yes where the sign bit of sign is set, and no elsewhere. Only yes may be in memory.
	blend(sign, yes, no operand) operand
}

// A scalar numbers a general register, from 1.
type scalar int

// An operand is a vector register, a place in memory, or a number of bits to shift by.
type operand struct {
	vector int // from 1
	base   scalar
	symbol string
	offset int
}

func mem(p scalar, offset int) operand { return operand{base: p, offset: offset} }

type relation int

const (
	equal relation = iota
	unequal
	atMost
)

type operation int

const (
	add operation = iota
	subtract
	multiply
	divide
	// larger and smaller give b unless a is strictly so.
	larger
	smaller
	// These two update dst by a*b, with one rounding.
	addProduct
	subtractProduct
	// These two have no b.
	squareRoot
	fromInteger
	// The rest take the bits as integers.
	addBits
	subtractBits
	or
	xor
	shiftLeft
	shiftRight
	shiftRightSigned
)
