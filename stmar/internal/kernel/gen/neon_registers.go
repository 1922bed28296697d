package main

import (
	"log"
	"slices"
	"strconv"
	"strings"
)

// A program is an arm64 function whose registers are still virtual.
type program struct {
	lines    []line
	isVector []bool // by virtual register, from 1
	data     []string
}

type line struct {
	registers     []int
	render        func(actual []int) string
	label, target string
}

func (p *program) newRegister(vector bool) int {
	p.isVector = append(p.isVector, vector)
	return len(p.isVector)
}

func (p *program) newScalar() scalar { return scalar(p.newRegister(false)) }

// plain emits an instruction that Go's assembler knows, with %d for each register.
func (p *program) plain(text string, registers ...int) { p.branch(text, "", registers...) }

func (p *program) branch(text, target string, registers ...int) {
	p.lines = append(p.lines, line{registers: registers, target: target, render: func(actual []int) string {
		filled := text
		for _, r := range actual {
			filled = strings.Replace(filled, "%d", strconv.Itoa(r), 1)
		}
		return "\t" + filled
	}})
}

func (p *program) label(name string) {
	p.lines = append(p.lines, line{label: name, render: func([]int) string { return "\n" + name + ":" }})
}

// lastUses gives each register's last line. One that is set before a loop and used
// in it lives until the loop ends.
func (p *program) lastUses() map[int]int {
	first, last, labels := map[int]int{}, map[int]int{}, map[string]int{}
	for i, l := range p.lines {
		for _, r := range l.registers {
			if _, seen := first[r]; !seen {
				first[r] = i
			}
			last[r] = i
		}
		if l.label != "" {
			labels[l.label] = i
		}
		if top, backwards := labels[l.target]; backwards {
			for r := range first {
				if first[r] < top && last[r] > top {
					last[r] = i
				}
			}
		}
	}
	return last
}

// text allocates the registers by a linear scan. It keeps to R0–R15: the linker may
// use R16 and R17, macOS owns R18, and Go owns R26 to R30.
func (p *program) text() string {
	last, actual := p.lastUses(), map[int]int{}
	owners := map[bool][]int{false: make([]int, 16), true: make([]int, 32)}
	var out []string
	for i, l := range p.lines {
		var registers []int
		for _, r := range l.registers {
			if _, has := actual[r]; !has {
				file := owners[p.isVector[r-1]]
				if actual[r] = slices.IndexFunc(file, func(owner int) bool { return owner == 0 || last[owner] < i }); actual[r] < 0 {
					log.Fatal("a loop needs too many registers; make its tiles smaller")
				}
				file[actual[r]] = r
			}
			registers = append(registers, actual[r])
		}
		out = append(out, l.render(registers))
	}
	for _, d := range p.data {
		out = append(out, "", d)
	}
	return strings.Join(out, "\n") + "\n"
}
