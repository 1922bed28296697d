package report

import (
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// tidyOptimiser has the newer flags last, so that the released columns keep their places.
func tidyOptimiser(d *request) *table.Table {
	flags := summary.Flags()
	first := slices.Index(flags, summary.ThinRegime)
	names := lists.Map(flags, func(f summary.Flag) string { return string(f) })
	t := table.New("", 0, slices.Concat(
		[]string{"process", "model", "sample_size", "n_planned", "fits", "n", "n_excluded"},
		names[:first], []string{"switched", "switched_mcse", "seconds_per_fit"}, names[first:])...)
	for _, c := range d.run.Cells {
		counts := lists.Map(flags, func(f summary.Flag) table.Cell { return table.Count(c.Flagged[f]) })
		t.AddRow(slices.Concat(
			[]table.Cell{table.Label(c.Process), table.Label(c.Model), sizeCell(c.SampleSize)},
			lists.Map([]int{c.Units, c.Fits, c.Used, c.Excluded}, table.Count),
			counts[:first], lists.Map([]float64{c.Switched.Value, c.Switched.MCSE, c.SecondsPerFit}, table.Number), counts[first:])...)
	}
	return t
}

func wideOptimiser(d *request) []*table.Table {
	if d.isGrid() {
		return []*table.Table{gridRecord(d)}
	}
	var tables []*table.Table
	for _, cells := range designs(d.run) {
		t := table.New("The optimiser's record for "+designName(cells), 1, "")
		for _, c := range cells {
			t.AddColumn(table.Cell{}, d.sizeHeading(c.SampleSize))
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
		t.Key, t.Notes, t.Advice = cells[0].Process+" "+cells[0].Model, basisNotes(d.run, []string{cells[0].Model}), flagAdvice(cells)
		tables = append(tables, t)
	}
	return tables
}

// gridRecord has a row for each cell, and a column for each flag that was raised.
func gridRecord(d *request) *table.Table {
	var facts []fact
	for _, flag := range summary.Flags() {
		if flag != summary.Failed && total(d.run.Cells, func(c *summary.Cell) int { return c.Flagged[flag] }) == 0 {
			continue
		}
		for _, c := range d.run.Cells {
			at := d.placeOf(c.Process, c.SampleSize).with(byModel, c.Model).with(byMeasure, string(flag))
			facts = append(facts, fact{at: at, Measure: summary.Measure{Value: float64(c.Flagged[flag])}, n: c.Fits, cell: table.Whole})
		}
	}
	t := pivot("The optimiser's record", facts, append(d.design(), byModel), "", byMeasure)
	t.Notes, t.Advice = append(t.Notes, basisNotes(d.run, chosenModels(d.run))...), flagAdvice(d.run.Cells)
	return t
}
