package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/regimes"
	"github.com/mcrun/mcrun/results"
)

func (r regimeRows) thinBelow() float64 {
	coefficients := len(r.psi)
	if coefficients == 0 {
		coefficients = len(lists.Filter(r.phi, func(row int) bool { return row >= 0 })) - 1
	}
	return regimes.ThinBelow(coefficients)
}

// A holding is what a regime of one fit amounts to.
type holding struct {
	alpha, observations float64
	// least is the number of observations at which it is not thin.
	least float64
}

// holdingsOf reads the rows of one fit of a mixture. Before version 4 of the estimator
// the observations were not stored, and the weight times the sample size stands for them.
func holdingsOf(rows []results.Estimate, located []regimeRows, sampleSize int) []holding {
	if len(located) < 2 {
		return nil
	}
	alphas := weights(located, func(row int) float64 { return rows[row].Estimate })
	all := make([]holding, len(located))
	for m, r := range located {
		all[m] = holding{alpha: alphas[m], observations: rows[r.sigma2].RegimeObservations, least: r.thinBelow()}
		if math.IsNaN(all[m].observations) {
			all[m].observations = alphas[m] * float64(max(1, sampleSize))
		}
	}
	return all
}

func (h holding) isThin() bool { return h.observations < h.least }

func observationsOf(holdings []holding) []float64 {
	return lists.Map(holdings, func(h holding) float64 { return h.observations })
}

func (f *fits) holdings(rows []results.Estimate) []holding {
	if f.model.M < 2 || rows[0].Status == results.StatusFailed {
		return nil
	}
	if f.located == nil {
		f.located = locateRegimes(namesOf(rows), f.model.M)
	}
	return holdingsOf(rows, f.located, f.cell.SampleSize)
}

// A Thin regime of an observed fit rests on very few observations.
type Thin struct {
	Regime int // from 1
	// Alpha is its weight, and Limit the least share of the observations at which it would not be thin.
	Alpha, Limit float64
	// Observations is how many it holds.
	Observations float64
	// Without is the best stored maximum with no such regime, or nil.
	Without *Maximum
}

// findThin needs the fit and its maxima.
func (m *Model) findThin() {
	regime := slices.IndexFunc(m.holdings, holding.isThin)
	if regime < 0 {
		return
	}
	thin := m.holdings[regime]
	m.Thin = &Thin{Regime: regime + 1, Alpha: thin.alpha, Limit: thin.least / float64(m.Fit.SampleSize), Observations: thin.observations}
	for i, other := range m.Maxima {
		if i > 0 && !other.hasThinRegime && !other.Spike {
			m.Thin.Without = &m.Maxima[i]
			return
		}
	}
}
