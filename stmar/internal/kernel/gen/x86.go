package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/build"
	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// x86 is AVX-512 if wide, and otherwise AVX2. avo allocates its registers.
type x86 struct {
	wide, single bool
	registers    []reg.Register
}

func (m *x86) name() string { return map[bool]string{true: "AVX512", false: "AVX2"}[m.wide] }
func (m *x86) width() int   { return map[bool]int{true: 64, false: 32}[m.wide] }

func (m *x86) begin(name, signature string, element int) {
	m.single, m.registers = element == 4, []reg.Register{nil}
	build.TEXT(name, build.NOSPLIT, "func("+signature+")")
	build.Pragma("noescape")
}

func (m *x86) end() {
	build.VZEROUPPER()
	build.RET()
}

func (m *x86) number(r reg.Register) int {
	m.registers = append(m.registers, r)
	return len(m.registers) - 1
}

func (m *x86) parameter(name string) scalar {
	value := build.Param(name)
	if _, err := value.Resolve(); err != nil { // it is a slice
		value = value.Base()
	}
	return scalar(m.number(build.Load(value, build.GP64())))
}

func (m *x86) times(s scalar, factor int) scalar {
	r := build.GP64()
	switch factor {
	case 0:
		build.XORQ(r, r)
	case 1:
		build.MOVQ(m.registers[s], r)
	default:
		build.IMUL3Q(avo.U32(factor), m.registers[s], r)
	}
	return scalar(m.number(r))
}

func (m *x86) advance(s scalar, by int) { build.ADDQ(avo.I32(by), m.registers[s]) }
func (m *x86) increase(s, by scalar)    { build.ADDQ(m.registers[by], m.registers[s]) }
func (m *x86) label(name string)        { build.Label(name) }
func (m *x86) jump(label string)        { build.JMP(avo.LabelRef(label)) }

func (m *x86) jumpIf(a scalar, holds relation, b scalar, label string) {
	build.CMPQ(m.registers[a], m.registers[b])
	map[relation]func(avo.Op){equal: build.JE, unequal: build.JNE, atMost: build.JLE}[holds](avo.LabelRef(label))
}

func (m *x86) countDown(s scalar, by int, label string) {
	build.SUBQ(avo.U32(by), m.registers[s])
	build.JG(avo.LabelRef(label))
}

func (m *x86) jumpIfZero(s scalar, label string) {
	build.TESTQ(m.registers[s], m.registers[s])
	build.JZ(avo.LabelRef(label))
}

func (m *x86) register() operand {
	if m.wide {
		return operand{vector: m.number(build.ZMM())}
	}
	return operand{vector: m.number(build.YMM())}
}

var x86Constants = map[string]bool{}

func (m *x86) constant(bits uint64) operand {
	name := fmt.Sprintf("c%016x", bits)
	if !x86Constants[name] {
		x86Constants[name] = true
		build.ConstData(name, avo.U64(bits))
	}
	return operand{symbol: name}
}

func (m *x86) op(o operand) avo.Op {
	switch {
	case o.vector != 0:
		return m.registers[o.vector]
	case o.base != 0:
		return avo.Mem{Base: m.registers[o.base], Disp: o.offset}
	case o.symbol != "":
		return avo.NewDataAddr(avo.Symbol{Name: o.symbol, Static: !strings.HasPrefix(o.symbol, "·")}, o.offset)
	default:
		return avo.U8(o.offset)
	}
}

type instruction = func(...avo.Op)

// byPrecision has the instructions for doubles, and then for singles.
var byPrecision = map[operation][2]instruction{
	add: {build.VADDPD, build.VADDPS}, subtract: {build.VSUBPD, build.VSUBPS}, multiply: {build.VMULPD, build.VMULPS}, divide: {build.VDIVPD, build.VDIVPS},
	larger: {build.VMAXPD, build.VMAXPS}, smaller: {build.VMINPD, build.VMINPS},
	addProduct: {build.VFMADD231PD, build.VFMADD231PS}, subtractProduct: {build.VFNMADD231PD, build.VFNMADD231PS},
	squareRoot: {build.VSQRTPD, build.VSQRTPS}, fromInteger: {nil, build.VCVTDQ2PS},
	addBits: {build.VPADDQ, build.VPADDD}, subtractBits: {build.VPSUBQ, build.VPSUBD}, or: {build.VORPD, build.VORPS}, xor: {build.VXORPD, build.VXORPS},
	shiftLeft: {build.VPSLLQ, build.VPSLLD}, shiftRight: {build.VPSRLQ, build.VPSRLD}, shiftRightSigned: {nil, build.VPSRAD},
}

func either[T instruction | func(a, b avo.Op) | func(a, b, c, d avo.Op)](m *x86, double, single T) T {
	if m.single {
		return single
	}
	return double
}

func (m *x86) broadcast(from operand) operand {
	r := m.register()
	either(m, build.VBROADCASTSD, build.VBROADCASTSS)(m.op(from), m.op(r))
	return r
}

func (m *x86) move(dst, src operand) { build.VMOVUPD(m.op(src), m.op(dst)) }

func (m *x86) emit(op operation, dst, a, b operand) {
	operands := []avo.Op{m.op(b), m.op(a), m.op(dst)}
	if op == squareRoot || op == fromInteger {
		operands = operands[1:]
	}
	either(m, byPrecision[op][0], byPrecision[op][1])(operands...)
}

func (m *x86) multiplyAdd(x, a, b operand) operand {
	either(m, build.VFMADD213PD, build.VFMADD213PS)(m.op(b), m.op(a), m.op(x))
	return x
}

func (m *x86) blend(sign, yes, no operand) operand {
	dst := m.register()
	if m.wide {
		k := build.K()
		either(m, build.VPMOVQ2M, build.VPMOVD2M)(m.op(sign), k)
		m.move(dst, no)
		either(m, build.VMOVUPD, build.VMOVUPS)(m.op(yes), k, m.op(dst))
	} else {
		either(m, build.VBLENDVPD, build.VBLENDVPS)(m.op(sign), m.op(yes), m.op(no), m.op(dst))
	}
	return dst
}

func (m *x86) precision(element int) { m.single = element == 4 }
