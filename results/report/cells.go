package report

import (
	"fmt"

	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// sampleSize is the heading "T = 500".
func sampleSize(t int) table.Cell { return table.Symbol(fmt.Sprint("T = ", t)) }

func horizon(h int) table.Cell { return table.Symbol(fmt.Sprint("h = ", h)) }

func levelName(l float64) string { return fmt.Sprintf("%.4g%%", 100*l) }

const errorsNote = "Monte Carlo standard errors are in parentheses."

// addShareColumns adds a share and its error for each heading.
func addShareColumns(t *table.Table, group table.Cell, headings []string) {
	for _, heading := range headings {
		t.AddColumn(group, table.Label(heading))
		t.AddColumn(group, table.Cell{})
	}
}

func shareCells(shares []summary.Measure) []table.Cell {
	var cells []table.Cell
	for _, share := range shares {
		cells = append(cells, table.Percent(share.Value), table.Percent(share.MCSE).Aside())
	}
	return cells
}
