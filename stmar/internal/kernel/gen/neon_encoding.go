package main

import (
	"fmt"
	"strings"
)

// An encoding is a 128-bit instruction for elements of 32 bits, with zeros for its registers.
type encoding struct {
	mnemonic string
	word     uint32
	bytewise bool // it has no element size
}

var (
	encodings = map[operation]encoding{
		add: {"fadd", 0x4e20d400, false}, subtract: {"fsub", 0x4ea0d400, false}, multiply: {"fmul", 0x6e20dc00, false}, divide: {"fdiv", 0x6e20fc00, false},
		addProduct: {"fmla", 0x4e20cc00, false}, subtractProduct: {"fmls", 0x4ea0cc00, false},
		squareRoot: {"fsqrt", 0x6ea1f800, false}, fromInteger: {"scvtf", 0x4e21d800, false},
		addBits: {"add", 0x4ea08400, false}, subtractBits: {"sub", 0x6ea08400, false}, or: {"orr", 0x4ea01c00, true}, xor: {"eor", 0x6e201c00, true},
		shiftLeft: {"shl", 0x4f005400, false}, shiftRight: {"ushr", 0x6f000400, false}, shiftRightSigned: {"sshr", 0x4f000400, false},
	}
	fcmgt = encoding{"fcmgt", 0x6ea0e400, false}
	bsl   = encoding{"bsl", 0x6e601c00, true}
	bif   = encoding{"bif", 0x6ee01c00, true}
)

func (m *neon) bits() int {
	if m.single {
		return 32
	}
	return 64
}

// encode emits an instruction whose destination comes first. Bit 22 makes its elements 64 bits wide.
func (m *neon) encode(e encoding, registers ...operand) {
	if !m.single && !e.bytewise {
		e.word |= 1 << 22
	}
	m.word(e, "", registers)
}

// encodeShift puts the element size and the count into bits 16 to 22.
func (m *neon) encodeShift(e encoding, dst, src operand, by int) {
	field := 2*m.bits() - by
	if e.mnemonic == "shl" {
		field = m.bits() + by
	}
	e.word |= uint32(field) << 16
	m.word(e, fmt.Sprint(", #", by), []operand{dst, src})
}

func (m *neon) word(e encoding, suffix string, operands []operand) {
	arrangement := map[int]string{32: "4s", 64: "2d"}[m.bits()]
	if e.bytewise {
		arrangement = "16b"
	}
	var registers []int
	for _, o := range operands {
		registers = append(registers, o.vector)
	}
	m.lines = append(m.lines, line{registers: registers, render: func(actual []int) string {
		word, names := e.word, []string(nil)
		for i, r := range actual {
			word, names = word|uint32(r)<<[]int{0, 5, 16}[i], append(names, fmt.Sprintf("v%d.%s", r, arrangement))
		}
		return fmt.Sprintf("\tWORD $%#08x // %s %s%s", word, e.mnemonic, strings.Join(names, ", "), suffix)
	}})
}
