package figure

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// A Key is one entry of a legend.
type Key struct {
	Label notation.Formula
	Style Style
}

const sampleWidth = 22

func (k Key) width() vg.Length { return sampleWidth + 4 + labelWidth(k.Label) + 12 }

func (f *Figure) legendLines() [][]Key {
	var lines [][]Key
	used := figureWidth
	for _, k := range f.Legend {
		if used += k.width(); used > figureWidth {
			lines, used = append(lines, nil), k.width()
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], k)
	}
	return lines
}

func drawLegend(c draw.Canvas, y vg.Length, keys []Key) {
	x := figureWidth/2 + margin/2
	for _, k := range keys {
		x -= k.width() / 2
	}
	for _, k := range keys {
		k.Style.sample(c, vg.Point{X: x, Y: y + 3})
		drawLabel(c, vg.Point{X: x + sampleWidth + 4, Y: y}, k.Label)
		x += k.width()
	}
}

func (s Style) sample(c draw.Canvas, at vg.Point) {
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
