package table

import (
	"math"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/results/report/internal/notation"
)

type cellKind int

const (
	kindText cellKind = iota
	kindTruth
	kindNumber
	kindCount
	kindPValue
	kindPercent
	kindLiteral
)

// A Cell is a word or a figure. The zero value is blank, and so is NaN.
type Cell struct {
	kind  cellKind
	text  string
	value float64
	aside bool
}

// Label is text, which every format escapes. Formats for people set what [notation] has marked in it.
func Label(s string) Cell { return Cell{text: s} }

// Symbol is a parameter's name, which formats for people typeset.
func Symbol(name string) Cell { return Label(notation.Name(name)) }

// Number is a figure with decimals.
func Number(x float64) Cell { return Cell{kind: kindNumber, value: x} }

// Whole is a count that may be NaN or huge.
func Whole(x float64) Cell { return Cell{kind: kindCount, value: x} }

// PValue is shown to people as "<0.001" if it would round to zero.
func PValue(p float64) Cell { return Cell{kind: kindPValue, value: p} }

// Count is a whole number.
func Count(n int) Cell { return Cell{kind: kindCount, value: float64(n)} }

// Percent is a share, shown to people as a percentage.
func Percent(x float64) Cell { return Cell{kind: kindPercent, value: x} }

// Literal is a number that is shown as it was typed, or else a label.
func Literal(s string) Cell {
	if x, err := strconv.ParseFloat(s, 64); err == nil && !math.IsNaN(x) {
		return Cell{kind: kindLiteral, text: s, value: x}
	}
	return Label(s)
}

// Truth is true or false.
func Truth(b bool) Cell { return Cell{kind: kindTruth, text: strconv.FormatBool(b)} }

// Aside makes the cell belong to the figure on its left, as a standard error or a mark does.
func (c Cell) Aside() Cell {
	c.aside = true
	return c
}

// isMark reports whether the cell is a word or star that belongs to the figure on its left.
func (c Cell) isMark() bool { return c.aside && !c.numeric() }

func (c Cell) numeric() bool { return c.kind >= kindNumber }

// exact is a figure at full precision, for programs.
func (c Cell) exact() string {
	switch {
	case c.kind == kindLiteral && math.IsInf(c.value, 0):
		return c.text
	case math.IsNaN(c.value), math.IsInf(c.value, 0):
		return ""
	case c.kind == kindCount:
		return strconv.FormatFloat(c.value, 'f', -1, 64)
	default:
		return strconv.FormatFloat(c.value, 'g', -1, 64)
	}
}

// String is the cell's text, or its figure at full precision.
func (c Cell) String() string {
	if c.numeric() && c.kind != kindLiteral {
		return c.exact()
	}
	return c.text
}

// Figure is the cell's value, and whether it is a figure at all.
func (c Cell) Figure() (float64, bool) { return c.value, c.numeric() }

// IsCount reports whether the figure is a whole number by nature.
func (c Cell) IsCount() bool { return c.kind == kindCount }

// markup typesets a rounded cell with the tags that HTML and Markdown share.
func (c Cell) markup(escape func(string) string) string {
	if c.numeric() {
		return strings.NewReplacer("-", "−", "<", "&lt;", "inf", "∞").Replace(c.text)
	}
	return markup(c.text, escape)
}

func markup(s string, escape func(string) string) (tagged string) {
	for _, f := range notation.Parts(s) {
		if f.Hat {
			f.Letter += "\u0302"
		}
		if strings.Trim(f.Letter, "0123456789") == "" {
			tagged, f.Letter = tagged+f.Letter, ""
		}
		for _, part := range [][2]string{{"i", f.Letter}, {"sub", f.Below}, {"sup", f.Above}} {
			if part[1] != "" {
				tagged += "<" + part[0] + ">" + escape(part[1]) + "</" + part[0] + ">"
			}
		}
		tagged += escape(f.Words)
	}
	return tagged
}
