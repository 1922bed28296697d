package report

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/summary"
)

// A figure is a grid of panels with one legend, as wide as a journal's text.
type figure struct {
	name, caption  string
	xLabel, yLabel string
	columns        int
	rowHeight      vg.Length
	panels         []*panel
	legend         []key
}

// A key is one entry of a legend.
type key struct {
	label cell
	style style
}

const (
	figureWidth = 16 * vg.Centimeter
	labelSize   = 9
	margin      = vg.Length(16)
)

// PlotFormats lists the formats of [Plots].
func PlotFormats() []string { return []string{"svg", "pdf", "png"} }

// Plots draws the run's figures and passes each to save, with a file name. The
// summary must have been made with Options.Shapes. It ends with captions.txt.
func Plots(run *summary.Run, format string, save func(name string, content []byte) error) error {
	if !slices.Contains(PlotFormats(), format) {
		return fmt.Errorf("there is no plot format %q; %s", format, text.Choices(format, PlotFormats()))
	}
	var captions bytes.Buffer
	used := map[string]int{}
	for _, f := range allFigures(run) {
		name := f.name
		if used[f.name]++; used[f.name] > 1 { // different names can have one slug
			name += fmt.Sprint("_", used[f.name])
		}
		content, err := f.render(format)
		if err == nil {
			err = save(name+"."+format, content)
		}
		if err != nil {
			return err
		}
		fmt.Fprintf(&captions, "%s\n%s\n", name, wrap(f.caption))
	}
	return save("captions.txt", captions.Bytes())
}

func allFigures(run *summary.Run) []*figure {
	if isObserved(run) {
		return observedFigures(run)
	}
	var figures []*figure
	for _, cells := range designs(run) {
		figures = append(figures, simulationFigures(run, cells)...)
	}
	return figures
}

func (f *figure) render(format string) ([]byte, error) {
	rows, legend := (len(f.panels)+f.columns-1)/f.columns, f.legendLines()
	height := vg.Length(rows)*f.rowHeight + margin*vg.Length(1+len(legend))
	var canvas vg.CanvasWriterTo
	switch format {
	case "svg":
		canvas = vgsvg.New(figureWidth, height)
	case "pdf":
		canvas = outlined{vgpdf.New(figureWidth, height)}
	default:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(figureWidth, height), vgimg.UseDPI(200))}
	}
	whole := draw.New(canvas)
	body := draw.Crop(whole, margin, -4, margin, -margin*vg.Length(len(legend)))
	plots := make([][]*plot.Plot, rows)
	for i := range rows * f.columns {
		var p *plot.Plot
		if i < len(f.panels) {
			p = f.panels[i].plot(figureWidth/vg.Length(f.columns), f.rowHeight)
		}
		plots[i/f.columns] = append(plots[i/f.columns], p)
	}
	areas := plot.Align(plots, draw.Tiles{Rows: rows, Cols: f.columns, PadX: 10, PadY: margin + 7, PadTop: margin}, body)
	for i, panel := range f.panels {
		p, area := plots[i/f.columns][i%f.columns], areas[i/f.columns][i%f.columns]
		p.Draw(area)
		data := p.DataCanvas(area)
		drawLabel(whole, vg.Point{X: data.Center().X - labelWidth(panel.title)/2, Y: area.Max.Y + 5}, panel.title)
	}
	drawLabel(whole, vg.Point{X: body.Center().X - labelWidth(label(f.xLabel))/2, Y: 4}, label(f.xLabel))
	whole.Push()
	whole.Rotate(math.Pi / 2)
	drawLabel(whole, vg.Point{X: body.Center().Y - labelWidth(label(f.yLabel))/2, Y: -10}, label(f.yLabel))
	whole.Pop()
	for i, keys := range legend {
		drawLegend(whole, height-margin*vg.Length(i+1)+4, keys)
	}
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	return out.Bytes(), err
}

const sampleWidth = 22

func (k key) width() vg.Length { return sampleWidth + 4 + labelWidth(k.label) + 12 }

func (f *figure) legendLines() [][]key {
	var lines [][]key
	used := figureWidth
	for _, k := range f.legend {
		if used += k.width(); used > figureWidth {
			lines, used = append(lines, nil), k.width()
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], k)
	}
	return lines
}

func drawLegend(c draw.Canvas, y vg.Length, keys []key) {
	x := figureWidth/2 + margin/2
	for _, k := range keys {
		x -= k.width() / 2
	}
	for _, k := range keys {
		k.style.sample(c, vg.Point{X: x, Y: y + 3})
		drawLabel(c, vg.Point{X: x + sampleWidth + 4, Y: y}, k.label)
		x += k.width()
	}
}

// A run is a stretch of a label in one font, offset from the label's start.
type run struct {
	text   string
	face   font.Face
	offset vg.Point
}

// typeset sets a label, with a symbol's letter in italics and its indices small.
func typeset(c cell) (runs []run, width vg.Length) {
	f := formula{words: c.text}
	if c.kind == kindSymbol {
		f = formulaOf(c.text)
	}
	add := func(s string, slant xfont.Style, size font.Length, at vg.Point) {
		if s != "" {
			face := font.DefaultCache.Lookup(font.Font{Typeface: "Liberation", Variant: "Serif", Style: slant}, size)
			runs, width = append(runs, run{s, face, at}), max(width, at.X+face.Width(s))
		}
	}
	add(f.letter, xfont.StyleItalic, labelSize+1, vg.Point{})
	afterLetter := width + 0.5
	add(f.below, xfont.StyleNormal, labelSize-2, vg.Point{X: afterLetter, Y: -2})
	add(f.above, xfont.StyleNormal, labelSize-2, vg.Point{X: afterLetter + 0.5, Y: 4})
	add(f.words, xfont.StyleNormal, labelSize, vg.Point{X: width})
	return runs, width
}

func labelWidth(c cell) vg.Length {
	_, width := typeset(c)
	return width
}

func drawLabel(c draw.Canvas, at vg.Point, content cell) {
	runs, _ := typeset(content)
	c.SetColor(black)
	for _, r := range runs {
		// SVG drops leading spaces, so they become an offset.
		trimmed := strings.TrimLeft(r.text, " ")
		r.offset.X += r.face.Width(r.text) - r.face.Width(trimmed)
		c.FillString(r.face, at.Add(r.offset), trimmed)
	}
}
