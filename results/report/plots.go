package report

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// PlotFormats lists the formats of [Plots].
func PlotFormats() []string { return figure.Formats() }

// Plots is [Options.Plots] with the default options.
func Plots(run *summary.Run, format string, save func(name string, content []byte) error) error {
	return DefaultOptions().Plots(run, format, save)
}

// Plots draws the run's figures and passes each to save, with a file name. The
// summary must have been made with Options.Shapes. It ends with captions.txt.
func (o Options) Plots(run *summary.Run, format string, save func(name string, content []byte) error) error {
	if !slices.Contains(PlotFormats(), format) {
		return fmt.Errorf("there is no plot format %q; %s", format, text.Choices(format, PlotFormats()))
	}
	d, err := o.request(run)
	if err != nil {
		return err
	}
	var captions bytes.Buffer
	used := names{}
	for _, f := range allFigures(d) {
		name := used.unique(f.Name)
		content, err := f.Render(format)
		if err == nil {
			err = save(name+"."+format, content)
		}
		if err != nil {
			return err
		}
		fmt.Fprintf(&captions, "%s\n%s\n", name, text.Wrap(table.DefaultWidth, f.Caption))
	}
	return save("captions.txt", captions.Bytes())
}

func allFigures(d *request) []*figure.Figure {
	var figures []*figure.Figure
	for _, g := range galleries {
		if g.applies(d.run) {
			figures = append(figures, g.draw(d)...)
		}
	}
	return figures
}

func pointsOf(curve []summary.Point) []figure.Point {
	return lists.Map(curve, func(p summary.Point) figure.Point { return figure.Point(p) })
}
