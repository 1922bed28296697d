package summary

import (
	"slices"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/results"
)

// BacktestLevel is the level at which a simulation counts its backtests' rejections:
// 5%, unless TestLevels leaves that out, and then the first of those.
func (o Options) BacktestLevel() float64 {
	if len(o.TestLevels) == 0 || slices.Contains(o.TestLevels, 0.05) {
		return 0.05
	}
	return o.TestLevels[0]
}

// A backtestTally tests the violations of one interval in each replication.
type backtestTally struct {
	replication int
	violations  forecast.Violations
	tested      int
	rejected    [3]int
}

func (b *backtestTally) add(row *results.Forecast, violated bool, testLevel float64) {
	if row.Number != b.replication {
		b.endReplication(row.Level, testLevel)
		b.replication = row.Number
	}
	b.violations.Add(violated)
}

// endReplication passes over a single forecast, which is nothing to test.
func (b *backtestTally) endReplication(level, testLevel float64) {
	if b.violations.N > 1 {
		p := b.violations.Test(level)
		for k, pValue := range []float64{p.Kupiec, p.Independence, p.Conditional} {
			if pValue <= testLevel {
				b.rejected[k]++
			}
		}
		b.tested++
	}
	b.violations = forecast.Violations{}
}

func (b *backtestTally) rates(level, testLevel float64) (rates [3]Measure) {
	b.endReplication(level, testLevel)
	for k, rejected := range b.rejected {
		rates[k] = share(rejected, b.tested)
	}
	return rates
}
