package report

import (
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func tidyOptimiser(d *request) *table.Table {
	t := table.New("", 0, slices.Concat(
		[]string{"process", "model", "sample_size", "n_planned", "fits", "n", "n_excluded"},
		lists.Map(summary.Flags(), func(f summary.Flag) string { return string(f) }),
		[]string{"switched", "switched_mcse", "seconds_per_fit"})...)
	for _, c := range d.run.Cells {
		cells := []table.Cell{table.Label(c.Process), table.Label(c.Model), table.Count(c.SampleSize), table.Count(c.Units), table.Count(c.Fits), table.Count(c.Used), table.Count(c.Excluded)}
		for _, flag := range summary.Flags() {
			cells = append(cells, table.Count(c.Flagged[flag]))
		}
		t.AddRow(append(cells, table.Number(c.Switched.Value), table.Number(c.Switched.MCSE), table.Number(c.SecondsPerFit))...)
	}
	return t
}

func wideOptimiser(d *request) []*table.Table {
	var tables []*table.Table
	for _, cells := range designs(d.run) {
		t := table.New("The optimiser's record for "+designName(cells), 1, "")
		for _, c := range cells {
			t.AddColumn(table.Cell{}, sampleSize(c.SampleSize))
		}
		add := func(gap bool, name string, of func(*summary.Cell) table.Cell) {
			values := []table.Cell{table.Label(name)}
			for _, c := range cells {
				values = append(values, of(c))
			}
			t.AddRowAfter(gap, values...)
		}
		add(false, "Fits", func(c *summary.Cell) table.Cell { return table.Count(c.Fits) })
		for _, flag := range summary.Flags() {
			add(flag == summary.Failed, strings.ToUpper(flagWords[flag][:1])+flagWords[flag][1:], func(c *summary.Cell) table.Cell { return table.Count(c.Flagged[flag]) })
		}
		add(true, "Flagged fits left out", func(c *summary.Cell) table.Cell { return table.Count(c.Excluded) })
		add(false, "Labels switched, %", func(c *summary.Cell) table.Cell { return table.Percent(c.Switched.Value) })
		add(false, "Milliseconds a fit", func(c *summary.Cell) table.Cell { return table.Number(1000 * c.SecondsPerFit) })
		t.Notes, t.Advice = basisNotes(d.run, []string{cells[0].Model}), flagAdvice(cells)
		tables = append(tables, t)
	}
	return tables
}
