package report

import (
	"fmt"

	"github.com/mcrun/mcrun/results/report/internal/table"
)

// sampleSize is the heading "T = 500".
func sampleSize(t int) table.Cell { return table.Symbol(fmt.Sprint("T = ", t)) }

func horizon(h int) table.Cell { return table.Symbol(fmt.Sprint("h = ", h)) }

func levelName(l float64) string { return fmt.Sprintf("%.4g%%", 100*l) }

const errorsNote = "Monte Carlo standard errors are in parentheses."
