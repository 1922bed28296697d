// Package figure has one figure type, a grid of panels with their axes, and draws
// it as SVG, PDF and PNG. It knows nothing of what the curves mean.
package figure

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// A Figure is a grid of panels with one legend, as wide as a journal's text.
type Figure struct {
	Name, Caption string
	// XLabel and YLabel title the axes of all panels, unless those have their own.
	XLabel, YLabel notation.Formula
	Columns        int
	RowHeight      float64 // in centimetres
	Panels         []*Panel
	Legend         []Key
	// Strips says that only the top row has titles, so that the rows can stand close.
	Strips bool
}

const (
	figureWidth = 16 * vg.Centimeter
	labelSize   = 9
	margin      = vg.Length(16)
)

// A PDF states when it was made. With a fixed date, the same figure is the same bytes.
func init() {
	fpdf.SetDefaultCreationDate(time.Unix(0, 0).UTC())
	fpdf.SetDefaultModificationDate(time.Unix(0, 0).UTC())
	fpdf.SetDefaultCatalogSort(true)
}

// Formats lists what [Figure.Render] can write.
func Formats() []string { return []string{"svg", "pdf", "png"} }

// Render draws the figure in one of the [Formats].
func (f *Figure) Render(format string) ([]byte, error) {
	rows, legend := (len(f.Panels)+f.Columns-1)/f.Columns, f.legendLines()
	rowHeight := vg.Length(f.RowHeight) * vg.Centimeter
	height := vg.Length(rows)*rowHeight + margin*vg.Length(1+len(legend))
	canvas := &outlined{all: format == "pdf"}
	switch format {
	case "svg":
		canvas.CanvasWriterTo = vgsvg.New(figureWidth, height)
	case "pdf":
		canvas.CanvasWriterTo = vgpdf.New(figureWidth, height)
	default:
		canvas.CanvasWriterTo = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(figureWidth, height), vgimg.UseDPI(200))}
	}
	whole := draw.New(canvas)
	right, between := vg.Length(4), margin+7
	if f.Strips {
		right, between = margin, 3
	}
	body := draw.Crop(whole, margin, -right, margin, -margin*vg.Length(len(legend)))
	plots := make([][]*plot.Plot, rows)
	for i := range rows * f.Columns {
		var p *plot.Plot
		if i < len(f.Panels) {
			p = f.Panels[i].plot(figureWidth/vg.Length(f.Columns), rowHeight)
		}
		plots[i/f.Columns] = append(plots[i/f.Columns], p)
	}
	areas := plot.Align(plots, draw.Tiles{Rows: rows, Cols: f.Columns, PadX: 10, PadY: between, PadTop: margin}, body)
	for i, panel := range f.Panels {
		p, area := plots[i/f.Columns][i%f.Columns], areas[i/f.Columns][i%f.Columns]
		p.Draw(area)
		data, title := p.DataCanvas(area), shortened(panel.Title, area.Size().X+8)
		drawLabel(whole, vg.Point{X: min(data.Center().X, area.Max.X+4-labelWidth(title)/2) - labelWidth(title)/2, Y: area.Max.Y + 5}, title)
		side := shortened(panel.Side, area.Size().Y+between)
		whole.Push()
		whole.Rotate(-math.Pi / 2)
		drawLabel(whole, vg.Point{X: -data.Center().Y - labelWidth(side)/2, Y: area.Max.X + 6}, side)
		whole.Pop()
	}
	across, up := f.Panels[0].X.label(f.XLabel), f.Panels[0].Y.label(f.YLabel)
	drawLabel(whole, vg.Point{X: body.Center().X - labelWidth(across)/2, Y: 4}, across)
	whole.Push()
	whole.Rotate(math.Pi / 2)
	drawLabel(whole, vg.Point{X: body.Center().Y - labelWidth(up)/2, Y: -10}, up)
	whole.Pop()
	for i, keys := range legend {
		drawLegend(whole, height-margin*vg.Length(i+1)+4, keys)
	}
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	if format == "svg" {
		return canvas.portable(out.Bytes()), err
	}
	return out.Bytes(), err
}

const (
	gridColumns = 3
	gridPanels  = 18 // fill a page
	gridHeight  = 3.6
)

// Paged spreads the figure's panels over as many grids as they need.
func (f Figure) Paged() []*Figure {
	var pages []*Figure
	for panels := range slices.Chunk(f.Panels, gridPanels) {
		page := f
		page.Panels, page.Columns, page.RowHeight = panels, gridColumns, gridHeight
		if n := len(f.Panels); n < gridColumns || n == 4 {
			page.Columns, page.RowHeight = min(n, 2), 5.5
		}
		if len(pages) > 0 {
			page.Name, page.Caption = fmt.Sprint(f.Name, "_page", len(pages)+1), f.Caption+" (Continued.)"
		}
		pages = append(pages, &page)
	}
	return pages
}
