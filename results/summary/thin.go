package summary

import (
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/regimes"
)

func (r regimeRows) thinBelow(observations int) float64 {
	coefficients := len(r.psi)
	if coefficients == 0 {
		coefficients = len(lists.Filter(r.phi, func(row int) bool { return row >= 0 })) - 1
	}
	return regimes.ThinBelow(coefficients, observations)
}

// thinRegime returns the first thin regime of a mixture and its weight, or −1.
func thinRegime(rows []regimeRows, observations int, value func(row int) float64) (int, float64) {
	for m, alpha := range weights(rows, value) {
		if len(rows) > 1 && alpha < rows[m].thinBelow(observations) {
			return m, alpha
		}
	}
	return -1, 0
}

func (f *fits) flagThinRegimes() {
	for i := range f.records {
		m, _ := thinRegime(f.shape.regimes, f.cell.SampleSize, func(row int) float64 { return f.estimates[row][i] })
		if m >= 0 {
			f.records[i].flags = append(f.records[i].flags, ThinRegime)
		}
	}
}

// A Thin regime of an observed fit rests on very few observations.
type Thin struct {
	Regime int // from 1
	// Alpha is its weight, and Limit the least at which it would not be thin.
	Alpha, Limit float64
	// Without is the best stored maximum with no such regime, or nil.
	Without *Maximum
}

// findThin needs the fit and its maxima.
func (m *Model) findThin() {
	if m.Reference || m.Estimates == nil {
		return
	}
	rows := locateRegimes(lists.Map(m.Estimates, func(e Estimate) string { return e.Name }), m.M)
	regime, alpha := thinRegime(rows, m.Fit.SampleSize, func(row int) float64 { return m.Estimates[row].Value })
	if regime < 0 {
		return
	}
	m.Thin = &Thin{Regime: regime + 1, Alpha: alpha, Limit: rows[regime].thinBelow(m.Fit.SampleSize)}
	for i, other := range m.Maxima {
		byName := func(row int) float64 {
			return other.Estimates[slices.IndexFunc(other.Estimates, func(e Estimate) bool { return e.Name == m.Estimates[row].Name })].Value
		}
		if thin, _ := thinRegime(rows, m.Fit.SampleSize, byName); thin < 0 && !other.Spike {
			m.Thin.Without = &m.Maxima[i]
			return
		}
	}
}
