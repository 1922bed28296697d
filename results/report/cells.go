package report

import (
	"fmt"

	"github.com/mcrun/mcrun/results/report/internal/table"
)

// sizeHeading is "T = 500".
func (d *request) sizeHeading(size int) table.Cell { return table.Symbol(d.sizePhrase(size)) }

// sizeCell is blank for a process that has no sample size.
func sizeCell(size int) table.Cell {
	if size == 0 {
		return table.Cell{}
	}
	return table.Count(size)
}

func horizon(h int) table.Cell { return table.Symbol(fmt.Sprint("h = ", h)) }

func levelName(l float64) string { return fmt.Sprintf("%.4g%%", 100*l) }

const errorsNote = "Monte Carlo standard errors are in parentheses."
