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

// Plots draws the run's figures and passes each to save, with a file name. The
// summary must have been made with Options.Shapes. It ends with captions.txt.
func Plots(run *summary.Run, format string, save func(name string, content []byte) error) error {
	if !slices.Contains(PlotFormats(), format) {
		return fmt.Errorf("there is no plot format %q; %s", format, text.Choices(format, PlotFormats()))
	}
	var captions bytes.Buffer
	used := map[string]int{}
	for _, f := range allFigures(run) {
		name := f.Name
		if used[f.Name]++; used[f.Name] > 1 { // different names can have one slug
			name += fmt.Sprint("_", used[f.Name])
		}
		content, err := f.Render(format)
		if err == nil {
			err = save(name+"."+format, content)
		}
		if err != nil {
			return err
		}
		fmt.Fprintf(&captions, "%s\n%s\n", name, text.Wrap(table.TextWidth, f.Caption))
	}
	return save("captions.txt", captions.Bytes())
}

func allFigures(run *summary.Run) []*figure.Figure {
	var figures []*figure.Figure
	for _, g := range galleries {
		if g.applies(run) {
			figures = append(figures, g.draw(run)...)
		}
	}
	return figures
}

func pointsOf(curve []summary.Point) []figure.Point {
	return lists.Map(curve, func(p summary.Point) figure.Point { return figure.Point(p) })
}
