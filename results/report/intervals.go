package report

import (
	"fmt"

	"github.com/mcrun/mcrun/results/report/internal/table"
)

func tidyIntervals(d *request) *table.Table {
	t := table.New("", 0, "model", "horizon", "sides", "level", "n", "coverage")
	for _, m := range d.run.Observed.Models {
		for _, c := range m.Coverages {
			t.AddRow(table.Label(m.Name), table.Count(c.Horizon), table.Label("upper"), table.Number(c.Level), table.Count(c.N), table.Number(c.Upper))
			t.AddRow(table.Label(m.Name), table.Count(c.Horizon), table.Label("two"), table.Number(c.Level), table.Count(c.N), table.Number(c.TwoSided))
		}
	}
	return t
}

func wideIntervals(d *request) []*table.Table {
	var tables []*table.Table
	models := forecasting(d.run)
	for _, sides := range []string{"one-sided upper", "two-sided"} {
		t := table.New(fmt.Sprintf("Coverage of the %s prediction intervals for %s, in per cent", sides, forecastTarget(d.run.Observed)), 1, "")
		for i, m := range models {
			cells := []table.Cell{table.Label(m.Name)}
			for _, c := range m.Coverages {
				if i == 0 {
					t.AddColumn(horizon(c.Horizon), table.Label(levelName(c.Level)))
				}
				if sides == "two-sided" {
					c.Upper = c.TwoSided
				}
				cells = append(cells, table.Percent(c.Upper))
			}
			t.AddRow(cells...)
		}
		t.Key, t.Notes = sides, countNotes(models)
		tables = append(tables, t)
	}
	return tables
}
