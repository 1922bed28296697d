// Command gen writes the vector twins of the loops in ../portable.go and
// ../portable_paths.go. Each loop is described once, on tiles of registers, and
// emitted for each instruction set and precision. Run it with "go generate" in this folder.
package main

//go:generate go run . -out ../loops_amd64.s -stubs ../loops_amd64.go -pkg kernel

import (
	"errors"
	"log"
	"os"

	"github.com/mmcloughlin/avo/build"
)

// Sizes in bytes, which are the same in both precisions. They mirror the
// constants of package kernel, whose tests fail if the two differ.
const (
	lanes = 64
	row   = 8 * (256 + 8)
)

func main() {
	describe(&x86{wide: true})
	describe(&x86{})
	build.Generate()

	arm := &neon{constants: map[uint64]bool{}}
	describe(arm)
	assembly, stubs := arm.files()
	if err := errors.Join(os.WriteFile("../loops_arm64.s", []byte(assembly), 0o666), os.WriteFile("../loops_arm64.go", []byte(stubs), 0o666)); err != nil {
		log.Fatal(err)
	}
}

func describe(m machine) {
	for _, set := range []isa{{machine: m, element: 8}, {machine: m, element: 4}} {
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
}
