package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The palette of Okabe and Ito, which the colour-blind can tell apart. Series
// differ in dashes and marks too, for print in grey.
var (
	Black   = color.RGBA{0, 0, 0, 255}
	Grey    = color.RGBA{120, 120, 120, 255}
	palette = []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, Black,
		{136, 34, 85, 255}, {153, 153, 51, 255}, {51, 34, 136, 255}, // from Tol's
	}
	dashes = [][]vg.Length{nil, {4, 1.5}, {1, 1.2}, {5, 1.5, 1, 1.5}, {8, 2}}
	glyphs = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.PlusGlyph{}}

	// GuideStyle is for reference lines.
	GuideStyle = Style{line: draw.LineStyle{Color: Black, Width: 0.5, Dashes: []vg.Length{2.5, 2}}}
)

// A Style draws a line, marks, both, or a filled shape.
type Style struct {
	line  draw.LineStyle
	glyph draw.GlyphStyle
	fill  color.Color
}

// Colour is that of a series, counted from 0.
func Colour(series int) color.RGBA { return palette[series%len(palette)] }

// FillStyle fills a shape.
func FillStyle(c color.Color) Style { return Style{fill: c} }

// LineStyle is a series' line.
func LineStyle(series int) Style {
	return Style{line: draw.LineStyle{Color: Colour(series), Width: 1, Dashes: dashes[series%len(dashes)]}}
}

// ThinStyle is a thin solid line.
func ThinStyle(c color.Color) Style { return Style{line: draw.LineStyle{Color: c, Width: 0.5}} }

// MarkStyle is a series' marks.
func MarkStyle(series int, radius vg.Length) Style {
	return Style{glyph: draw.GlyphStyle{Color: Colour(series), Radius: radius, Shape: glyphs[series%len(glyphs)]}}
}

// MarkedLineStyle is a series' line with its marks.
func MarkedLineStyle(series int) Style {
	return Style{line: LineStyle(series).line, glyph: MarkStyle(series, 2).glyph}
}

// Tint mixes a share of the colour into white.
func Tint(c color.RGBA, share float64) color.RGBA {
	mix := func(v uint8) uint8 { return uint8(math.Round(255 - share*(255-float64(v)))) }
	return color.RGBA{mix(c.R), mix(c.G), mix(c.B), 255}
}
