package summary

import (
	"math"

	"github.com/mcrun/mcrun/results"
)

// A Maximum is a local maximum of the likelihood.
type Maximum struct {
	Rank, Starts int
	LogLik       float64
	Spike        bool
	Estimates    []Estimate
}

func (r *Run) readMaxima(run *results.Run, c results.Cell) error {
	return results.Read(run, c, r.modelOf(c).setMaxima)
}

func (m *Model) setMaxima(rows []results.Maximum) {
	for i, r := range rows {
		if i == 0 || r.Rank != rows[i-1].Rank {
			m.Maxima = append(m.Maxima, Maximum{Rank: r.Rank, Starts: r.Starts, LogLik: r.LogLik, Spike: r.Spike})
		}
		last := &m.Maxima[len(m.Maxima)-1]
		last.Estimates = append(last.Estimates, Estimate{Name: r.Parameter, Value: r.Estimate, StdError: math.NaN()})
	}
}
