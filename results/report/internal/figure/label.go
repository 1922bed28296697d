package figure

import (
	"strings"
	"sync"

	"codeberg.org/go-fonts/latin-modern/lmmath"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// A run is a stretch of a label in one font, offset from the label's start.
type run struct {
	text   string
	face   font.Face
	offset vg.Point
}

// typeset sets a label, with a symbol's letter in italics and its indices small.
func typeset(f notation.Formula) (runs []run, width vg.Length) {
	add := func(s string, face font.Face, at vg.Point) {
		if s != "" {
			runs, width = append(runs, run{s, face, at}), max(width, at.X+face.Width(s))
		}
	}
	roman := func(size font.Length) font.Face {
		return font.DefaultCache.Lookup(font.Font{Typeface: "Liberation", Variant: "Serif"}, size)
	}
	for part := &f; part != nil; part = part.Then {
		start := width
		add(strings.Map(mathItalic, part.Letter), mathFace(), vg.Point{X: width})
		if part.Hat {
			runs = append(runs, run{"ˆ", roman(labelSize), vg.Point{X: (start+width)/2 - 0.5, Y: hatRaise(part.Letter)}})
		}
		afterLetter := width + 0.5
		add(part.Below, roman(labelSize-2), vg.Point{X: afterLetter, Y: -2})
		add(part.Above, roman(labelSize-2), vg.Point{X: afterLetter + 0.5, Y: 4})
		add(part.Words, roman(labelSize), vg.Point{X: width})
	}
	return runs, width
}

// hatRaise clears a tall letter.
func hatRaise(letter string) vg.Length {
	if letter != strings.ToLower(letter) || strings.ContainsAny(letter, "bdfhijkltβδζθλξψ") {
		return 2.5
	}
	return 0
}

// mathFace is that of LaTeX's formulas. In a text font an italic ν is a v.
var mathFace = sync.OnceValue(func() font.Face {
	parsed, _ := sfnt.Parse(lmmath.TTF) // it is built in
	return font.Face{Font: font.Font{Typeface: mathTypeface, Size: labelSize + 1}, Face: parsed}
})

const mathTypeface = "Latin Modern Math"

// mathItalic finds a letter among Unicode's mathematical italics, which have their h elsewhere.
func mathItalic(r rune) rune {
	for _, block := range [][3]rune{{'h', 'h', 'ℎ'}, {'a', 'z', '𝑎'}, {'A', 'Z', '𝐴'}, {'α', 'ω', '𝛼'}} {
		if block[0] <= r && r <= block[1] {
			return block[2] + r - block[0]
		}
	}
	return r
}

func labelWidth(c notation.Formula) vg.Length {
	_, width := typeset(c)
	return width
}

func drawLabel(c draw.Canvas, at vg.Point, content notation.Formula) {
	runs, _ := typeset(content)
	c.SetColor(Black)
	for _, r := range runs {
		// SVG drops leading spaces, so they become an offset.
		trimmed := strings.TrimLeft(r.text, " ")
		r.offset.X += r.face.Width(r.text) - r.face.Width(trimmed)
		c.FillString(r.face, at.Add(r.offset), trimmed)
	}
}

// shortened cuts the end off a label's words until it is no wider than the limit.
func shortened(f notation.Formula, limit vg.Length) notation.Formula {
	if f.Then != nil {
		head := f
		head.Then = nil
		rest := shortened(*f.Then, limit-labelWidth(head))
		f.Then = &rest
	}
	for words := []rune(f.Words); labelWidth(f) > limit && len(words) > 1; {
		words = words[:len(words)-1]
		f.Words = string(words) + "…"
	}
	return f
}
