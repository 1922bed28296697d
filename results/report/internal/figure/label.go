package figure

import (
	"strings"

	xfont "golang.org/x/image/font"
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
	add := func(s string, slant xfont.Style, size font.Length, at vg.Point) {
		if s != "" {
			face := font.DefaultCache.Lookup(font.Font{Typeface: "Liberation", Variant: "Serif", Style: slant}, size)
			runs, width = append(runs, run{s, face, at}), max(width, at.X+face.Width(s))
		}
	}
	add(f.Letter, xfont.StyleItalic, labelSize+1, vg.Point{})
	afterLetter := width + 0.5
	add(f.Below, xfont.StyleNormal, labelSize-2, vg.Point{X: afterLetter, Y: -2})
	add(f.Above, xfont.StyleNormal, labelSize-2, vg.Point{X: afterLetter + 0.5, Y: 4})
	add(f.Words, xfont.StyleNormal, labelSize, vg.Point{X: width})
	return runs, width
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
