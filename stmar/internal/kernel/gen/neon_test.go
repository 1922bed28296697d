package main

import (
	"encoding/binary"
	"os"
	"regexp"
	"strconv"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"
)

func armAssembly(t *testing.T) string {
	content, err := os.ReadFile("../loops_arm64.s")
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestEncodingsAgreeWithADisassembler(t *testing.T) {
	words := regexp.MustCompile(`WORD \$(\w+)(?: // (.*))?`).FindAllStringSubmatch(armAssembly(t), -1)
	if len(words) == 0 {
		t.Fatal("there are no encoded instructions")
	}
	for _, match := range words {
		word, _ := strconv.ParseUint(match[1], 0, 32)
		instruction, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(word)))
		if got := arm64asm.GNUSyntax(instruction); err != nil || got != match[2] {
			t.Errorf("%s is %q, %v", match[0], got, err)
		}
	}
}

func TestReservedRegistersAreLeftAlone(t *testing.T) {
	if found := regexp.MustCompile(`\b(R(1[6-9]|[23]\d)|g|RSP)\b`).FindString(armAssembly(t)); found != "" {
		t.Errorf("found %s", found)
	}
}
