package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mcrun/mcrun/results/summary"
)

type point = summary.Point

// The palette of Okabe and Ito, which the colour-blind can tell apart. Series
// differ in dashes and marks too, for print in grey.
var (
	black   = color.RGBA{0, 0, 0, 255}
	grey    = color.RGBA{120, 120, 120, 255}
	palette = []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, black,
	}
	dashes = [][]vg.Length{nil, {4, 1.5}, {1, 1.2}, {5, 1.5, 1, 1.5}, {8, 2}}
	glyphs = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.PlusGlyph{}}

	guideStyle = style{line: draw.LineStyle{Color: black, Width: 0.5, Dashes: []vg.Length{2.5, 2}}}
)

// A style draws a line, marks, both, or a filled shape.
type style struct {
	line  draw.LineStyle
	glyph draw.GlyphStyle
	fill  color.Color
}

func lineStyle(series int) style {
	return style{line: draw.LineStyle{Color: palette[series%len(palette)], Width: 1, Dashes: dashes[series%len(dashes)]}}
}

func thinStyle(c color.Color) style { return style{line: draw.LineStyle{Color: c, Width: 0.5}} }

func markStyle(series int, radius vg.Length) style {
	return style{glyph: draw.GlyphStyle{Color: palette[series%len(palette)], Radius: radius, Shape: glyphs[series%len(glyphs)]}}
}

func markedLineStyle(series int) style {
	return style{line: lineStyle(series).line, glyph: markStyle(series, 2).glyph}
}

func (s style) sample(c draw.Canvas, at vg.Point) {
	end := at.Add(vg.Point{X: sampleWidth})
	if s.fill != nil {
		c.FillPolygon(s.fill, []vg.Point{{X: at.X, Y: at.Y - 3}, {X: end.X, Y: at.Y - 3}, {X: end.X, Y: at.Y + 3}, {X: at.X, Y: at.Y + 3}})
	}
	if s.line.Width > 0 {
		c.StrokeLines(s.line, []vg.Point{at, end})
	}
	s.glyph.Radius = max(s.glyph.Radius, 2)
	c.DrawGlyph(s.glyph, at.Add(end).Scale(0.5))
}

// A panel is one pair of axes. What it draws widens them, unless they are fixed;
// what then falls outside is cut off.
type panel struct {
	title  cell
	x, y   axis
	layers []layer
}

type layer struct {
	style style
	paths [][]point
}

func newPanel(title cell) *panel {
	return &panel{title: title, x: emptyAxis, y: emptyAxis}
}

// add draws each path in the style. It leaves out points that have no place.
func (p *panel) add(s style, paths ...[]point) {
	var kept [][]point
	for _, path := range paths {
		path = slices.DeleteFunc(slices.Clone(path), func(at point) bool { return !p.x.holds(at.X) || !p.y.holds(at.Y) })
		for _, at := range path {
			p.x.cover(at.X)
			p.y.cover(at.Y)
		}
		if len(path) > 0 {
			kept = append(kept, path)
		}
	}
	p.layers = append(p.layers, layer{s, kept})
}

// Guides run from edge to edge, which an infinite coordinate stands for.
func (p *panel) vertical(x float64) {
	p.add(guideStyle, []point{{X: x, Y: math.Inf(-1)}, {X: x, Y: math.Inf(1)}})
}

func (p *panel) horizontal(y float64) {
	p.add(guideStyle, []point{{X: math.Inf(-1), Y: y}, {X: math.Inf(1), Y: y}})
}

func (p *panel) plot(width, height vg.Length) *plot.Plot {
	out := plot.New()
	out.BackgroundColor = nil
	p.x.configure(&out.X, max(5, math.Round(float64(width/45))))
	p.y.configure(&out.Y, max(5, math.Round(float64(height/24))))
	out.Add(p)
	return out
}

// Plot implements plot.Plotter.
func (p *panel) Plot(c draw.Canvas, on *plot.Plot) {
	toX, toY := on.Transforms(&c)
	place := func(v float64, a *plot.Axis) float64 {
		if math.IsInf(v, 0) {
			return max(a.Min, min(a.Max, v))
		}
		return v
	}
	for _, l := range p.layers {
		for _, path := range l.paths {
			points := make([]vg.Point, len(path))
			for i, at := range path {
				points[i] = vg.Point{X: toX(place(at.X, &on.X)), Y: toY(place(at.Y, &on.Y))}
			}
			if l.style.fill != nil {
				c.FillPolygon(l.style.fill, c.ClipPolygonXY(points))
			}
			if l.style.line.Width > 0 {
				c.StrokeLines(l.style.line, c.ClipLinesXY(points)...)
			}
			for _, at := range points {
				c.DrawGlyph(l.style.glyph, at)
			}
		}
	}
}
