package figure

import (
	"fmt"
	"regexp"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// outlined draws the letters of formulas, or all text, as filled shapes. The PDF
// canvas knows only Western European letters; and a PDF without fonts has none
// that a publisher could find missing.
type outlined struct {
	vg.CanvasWriterTo
	all    bool
	widths []vg.Length // of the text that is left as text
}

var svgText = regexp.MustCompile(`(?s)<text (.*?)font-family:Liberation Serif;`)

// portable names fonts that any machine has, and holds each text to its width in whichever is used.
func (c *outlined) portable(svg []byte) []byte {
	return svgText.ReplaceAllFunc(svg, func(text []byte) []byte {
		width := c.widths[0]
		c.widths = c.widths[1:]
		return svgText.ReplaceAll(text, fmt.Appendf(nil,
			`<text textLength="%.2f" lengthAdjust="spacingAndGlyphs" ${1}font-family:'Liberation Serif','Times New Roman',Times,serif;`, width.Points()))
	})
}

func (c *outlined) FillString(face font.Face, at vg.Point, s string) {
	if !c.all && face.Font.Typeface != mathTypeface {
		c.widths = append(c.widths, face.Width(s))
		c.CanvasWriterTo.FillString(face, at, s)
		return
	}
	var buffer sfnt.Buffer
	var path vg.Path
	em := fixed.I(int(face.Face.UnitsPerEm()))
	scale := face.Font.Size / vg.Length(em)
	point := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: at.X + scale*vg.Length(p.X), Y: at.Y - scale*vg.Length(p.Y)}
	}
	for _, r := range s {
		// A letter that the font lacks has glyph 0, a box.
		glyph, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		var last vg.Point
		for _, segment := range segments {
			to := point(segment.Args[0])
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(to)
			case sfnt.SegmentOpQuadTo:
				// PDF has cubic curves only.
				control := to.Scale(2.0 / 3)
				to = point(segment.Args[1])
				path.CubeTo(last.Scale(1.0/3).Add(control), to.Scale(1.0/3).Add(control), to)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(to, point(segment.Args[1]), point(segment.Args[2]))
				to = point(segment.Args[2])
			default:
				path.Line(to)
			}
			last = to
		}
		at.X += face.Width(string(r))
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
