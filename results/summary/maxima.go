package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// A Maximum is a local maximum of the likelihood.
type Maximum struct {
	Rank, Starts int
	LogLik       float64
	Spike        bool
	Estimates    []Estimate

	hasThinRegime bool
}

func (r *Run) readMaxima(run *results.Run, c results.Cell) error {
	m := r.modelOf(c)
	return results.Read(run, c, func(rows []results.Maximum) {
		for _, own := range lists.GroupBy(rows, func(row results.Maximum) int { return row.Rank }) {
			m.Maxima = append(m.Maxima, newMaximum(own, m.M, c.SampleSize))
		}
	})
}

func newMaximum(rows []results.Maximum, regimes, sampleSize int) Maximum {
	found := Maximum{Rank: rows[0].Rank, Starts: rows[0].Starts, LogLik: rows[0].LogLik, Spike: rows[0].Spike}
	var fit []results.Estimate
	for _, r := range rows {
		found.Estimates = append(found.Estimates, Estimate{Name: r.Parameter, Value: r.Estimate, StdError: math.NaN()})
		fit = append(fit, results.Estimate{Parameter: r.Parameter, Estimate: r.Estimate, RegimeObservations: r.RegimeObservations})
	}
	holdings := holdingsOf(fit, locateRegimes(namesOf(fit), regimes), sampleSize)
	found.hasThinRegime = slices.ContainsFunc(holdings, holding.isThin)
	return found
}
