package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// A Point is a place on a panel.
type Point struct{ X, Y float64 }

// A Panel is one pair of axes. What it draws widens them, unless they are fixed;
// what then falls outside is cut off.
type Panel struct {
	// Title stands above the panel, and Side along its right edge.
	Title, Side notation.Formula
	X, Y        Axis
	layers      []layer
	texts       []placedText
}

type placedText struct {
	at      Point
	content notation.Formula
	// share is how much of its width lies left of the point.
	share vg.Length
}

// Write puts a text at a point: from there if share is 0, or centred if it is a half.
func (p *Panel) Write(at Point, content notation.Formula, share float64) {
	p.texts = append(p.texts, placedText{at, content, vg.Length(share)})
}

type layer struct {
	style Style
	paths [][]Point
}

// NewPanel returns an empty panel.
func NewPanel(title notation.Formula) *Panel {
	return &Panel{Title: title, X: emptyAxis, Y: emptyAxis}
}

// Add draws each path in the style. It leaves out points that have no place.
func (p *Panel) Add(s Style, paths ...[]Point) {
	var kept [][]Point
	for _, path := range paths {
		path = slices.DeleteFunc(slices.Clone(path), func(at Point) bool { return !p.X.holds(at.X) || !p.Y.holds(at.Y) })
		for _, at := range path {
			p.X.Cover(at.X)
			p.Y.Cover(at.Y)
		}
		if len(path) > 0 {
			kept = append(kept, path)
		}
	}
	p.layers = append(p.layers, layer{s, kept})
}

// Vertical draws a guide from edge to edge, which an infinite coordinate stands for.
func (p *Panel) Vertical(x float64) {
	p.Add(GuideStyle, []Point{{X: x, Y: math.Inf(-1)}, {X: x, Y: math.Inf(1)}})
}

// Horizontal draws a guide from edge to edge.
func (p *Panel) Horizontal(y float64) {
	p.Add(GuideStyle, []Point{{X: math.Inf(-1), Y: y}, {X: math.Inf(1), Y: y}})
}

func (p *Panel) plot(width, height vg.Length) *plot.Plot {
	out := plot.New()
	out.BackgroundColor = nil
	p.X.configure(&out.X, max(5, math.Round(float64(width/45))))
	p.Y.configure(&out.Y, max(5, math.Round(float64(height/24))))
	out.Add(p)
	return out
}

// Plot implements plot.Plotter.
func (p *Panel) Plot(c draw.Canvas, on *plot.Plot) {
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
	for _, t := range p.texts {
		content := shortened(t.content, c.Size().X)
		drawLabel(c, vg.Point{X: toX(t.at.X) - t.share*labelWidth(content), Y: toY(t.at.Y) - 3}, content)
	}
}
