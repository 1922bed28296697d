package report

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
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
	figures, err := d.figures()
	if err != nil {
		return err
	}
	return saveFigures(figures, format, save)
}

func saveFigures(figures []*figure.Figure, format string, save func(name string, content []byte) error) error {
	var captions bytes.Buffer
	used := names{}
	for _, f := range figures {
		name := used.unique(f.Name)
		content, err := f.Render(format)
		if err == nil {
			err = save(name+"."+format, content)
		}
		if err != nil {
			return err
		}
		fmt.Fprintf(&captions, "%s\n%s\n", name, text.Wrap(table.DefaultWidth, notation.Plain(f.Caption)))
	}
	return save("captions.txt", captions.Bytes())
}

// figures are the study's own, or else the default ones.
func (d *request) figures() (figures []*figure.Figure, err error) {
	specs, isOwn := d.Layouts.Figures, d.Layouts.Figures != nil && !d.asksForDefaults()
	if !isOwn {
		specs = d.defaultCharts()
	}
	for _, s := range specs {
		v, err := d.view(s)
		if err != nil {
			return nil, err
		}
		more, err := v.figures()
		if err != nil {
			return nil, err
		}
		if more == nil && isOwn && !d.run.Partial() {
			return nil, fmt.Errorf("%s: it has nothing to draw; choose other measures or another x, or widen where", s.Place)
		}
		figures = append(figures, more...)
	}
	for _, g := range galleries {
		if !isOwn && g.applies(d.run) {
			figures = append(figures, g.draw(d)...)
		}
	}
	return figures, nil
}

func pointsOf(curve []summary.Point) []figure.Point {
	return lists.Map(curve, func(p summary.Point) figure.Point { return figure.Point(p) })
}
