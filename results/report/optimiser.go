package report

import (
	"slices"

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

func optimiserNotes(v *view, t *table.Table, facts []fact) {
	cells := v.cellsOf(facts)
	t.Notes = append(t.Notes, basisNotes(v.run, lists.Map(cells, func(c *summary.Cell) string { return c.Model }))...)
	t.Advice = flagAdvice(cells)
}
