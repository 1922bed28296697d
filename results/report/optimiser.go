package report

import (
	"slices"
	"strings"

	"github.com/mcrun/mcrun/results/summary"
)

func tidyOptimiser(d *document) *table {
	t := newTable("", 0, slices.Concat(
		[]string{"process", "model", "sample_size", "n_planned", "fits", "n", "n_excluded"},
		names(summary.Flags(), func(f summary.Flag) string { return string(f) }),
		[]string{"switched", "switched_mcse", "seconds_per_fit"})...)
	for _, c := range d.run.Cells {
		cells := []cell{label(c.Process), label(c.Model), count(c.SampleSize), count(c.Units), count(c.Fits), count(c.Used), count(c.Excluded)}
		for _, flag := range summary.Flags() {
			cells = append(cells, count(c.Flagged[flag]))
		}
		t.addRow(append(cells, number(c.Switched.Value), number(c.Switched.MCSE), number(c.SecondsPerFit))...)
	}
	return t
}

func wideOptimiser(d *document) []*table {
	var tables []*table
	for _, cells := range designs(d.run) {
		t := newTable("The optimiser's record for "+designName(cells), 1, "")
		for _, c := range cells {
			t.addColumn(cell{}, sampleSize(c.SampleSize))
		}
		add := func(gap bool, name string, of func(*summary.Cell) cell) {
			values := []cell{label(name)}
			for _, c := range cells {
				values = append(values, of(c))
			}
			t.addRowAfter(gap, values...)
		}
		add(false, "Fits", func(c *summary.Cell) cell { return count(c.Fits) })
		for _, flag := range summary.Flags() {
			add(flag == summary.Failed, strings.ToUpper(flagWords[flag][:1])+flagWords[flag][1:], func(c *summary.Cell) cell { return count(c.Flagged[flag]) })
		}
		add(true, "Flagged fits left out", func(c *summary.Cell) cell { return count(c.Excluded) })
		add(false, "Labels switched, %", func(c *summary.Cell) cell { return percent(c.Switched.Value) })
		add(false, "Milliseconds a fit", func(c *summary.Cell) cell { return number(1000 * c.SecondsPerFit) })
		tables = append(tables, t)
	}
	return tables
}
