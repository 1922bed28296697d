// Command gen writes the AVX-512 and AVX2 twins of the loops in
// ../portable.go and ../portable_paths.go. Each loop is described once, on tiles of registers, and
// emitted for both instruction sets. Run it with "go generate" in this folder.
package main

//go:generate go run . -out ../loops_amd64.s -stubs ../loops_amd64.go -pkg kernel

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Sizes in bytes. They mirror the constants of package kernel, whose tests
// fail if the two differ.
const (
	lanes = 64
	row   = 8 * (256 + 8)
)

func main() {
	for _, set := range []isa{{name: "AVX512", width: 64}, {name: "AVX2", width: 32}} {
		residuals(set)
		logarithms(set)
		mix(set)
		slopes(set)
		moments(set)
		uniforms(set)
		offer(set)
		draw(set)
		addExp(set)
	}
	build.Generate()
}

// function emits one loop. The body is written for tiles of the given number
// of AVX-512 or AVX2 registers.
func (set isa) function(name, signature string, tile512, tile256 int, body func(isa)) {
	build.TEXT(name+set.name, build.NOSPLIT, "func("+signature+")")
	build.Pragma("noescape")
	body(set.tiled(tile512, tile256))
	build.VZEROUPPER()
	build.RET()
}

// sweep runs body on each tile of the first n values, moving the pointers on.
func (set isa) sweep(body func(), pointers ...reg.Register) {
	left, label := integer("n"), newLabel("sweep")
	build.Label(label)
	body()
	for _, p := range pointers {
		advance(p, set.size*set.width)
	}
	build.SUBQ(operand.U32(set.size*set.width/8), left)
	build.JG(operand.LabelRef(label))
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// repeat runs body count times, which may be none.
func repeat(label string, count reg.Register, body func()) {
	left := clone(count)
	build.TESTQ(left, left)
	build.JZ(operand.LabelRef(label + "_end"))
	build.Label(label)
	body()
	build.DECQ(left)
	build.JNZ(operand.LabelRef(label))
	build.Label(label + "_end")
}

func pointer(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }
func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func clone(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func advance(p reg.Register, bytes int) { build.ADDQ(operand.I32(bytes), p) }

func mem(p reg.Register, offset int) operand.Mem { return operand.Mem{Base: p, Disp: offset} }
