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

// A backtestTally tests the violations of one interval in each replication, and in all of them together.
type backtestTally struct {
	replication int
	violations  forecast.Violations
	// pairs counts the violations of this replication that follow another.
	pairs       int
	wasViolated bool

	tested   int
	rejected [3]int
	// ended has the counts of each earlier replication.
	ended []violationCounts
}

func (b *backtestTally) add(row *results.Forecast, violated bool, testLevel float64) {
	if row.Number != b.replication {
		b.endReplication(row.Level, testLevel)
		b.replication = row.Number
	}
	b.violations.Add(violated)
	if violated && b.wasViolated {
		b.pairs++
	}
	b.wasViolated = violated
}

// endReplication makes no test of a single forecast.
func (b *backtestTally) endReplication(level, testLevel float64) {
	if b.violations.N > 0 {
		b.ended = append(b.ended, violationCounts{float64(b.violations.N), float64(b.violations.Count), float64(b.pairs)})
	}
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
	b.pairs, b.wasViolated = 0, false
}

// finish takes all violations, as one series. That is what they are for observed data, which have no tally.
func (b *backtestTally) finish(all forecast.Violations, level, testLevel float64) (rates [3]Measure, pooled forecast.Backtest) {
	b.endReplication(level, testLevel)
	for k, rejected := range b.rejected {
		rates[k] = share(rejected, b.tested)
	}
	pooled = all.Test(level)
	if len(b.ended) > 1 {
		pooled = poolBacktests(b.ended, level, pooled.Kupiec)
	}
	return rates, pooled
}
