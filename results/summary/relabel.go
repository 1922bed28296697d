package summary

import (
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/regimes"
)

// A matcher matches the regimes of a cell's fits to the true ones. Regimes with
// different restrictions can exchange roles too.
type matcher struct {
	fits    *fits
	truth   regimes.Reference
	scratch []float64
}

// newMatcher returns nil if there is no truth, or only one regime.
func newMatcher(f *fits) *matcher {
	n, variance := f.model.M, slices.Index(f.names, "variance")
	if n < 2 || variance < 0 {
		return nil
	}
	for j, name := range f.names[:variance+1] { // a script's process may give only some
		if math.IsNaN(f.truths[j]) && !strings.HasPrefix(name, "nu_") && name != "mean" {
			return nil
		}
	}
	truth := f.shape.reference(f.names, func(row int) float64 { return f.truths[row] })
	return &matcher{fits: f, truth: truth, scratch: make([]float64, len(f.names))}
}

// match reports whether a fit's labels are switched, and with relabel puts them
// right. A parameter that the matching regime does not estimate then becomes NaN.
func (m *matcher) match(fit int, relabel bool) bool {
	found := m.fits.shape.traits(func(row int) float64 { return m.fits.estimates[row][fit] })
	order := m.truth.Match(found, m.fits.records[fit].observations)
	if slices.IsSorted(order) {
		return false
	}
	if relabel {
		m.permute(m.fits.estimates, fit, order, found[len(found)-1].Alpha)
		m.permute(m.fits.stdErrors, fit, order, m.fits.records[fit].lastAlphaStdError)
	}
	return true
}

func (m *matcher) permute(values [][]float64, fit int, order []int, lastAlpha float64) {
	for j := range values {
		m.scratch[j] = values[j][fit]
	}
	move := func(to, from int, otherwise float64) {
		if to >= 0 && from >= 0 {
			values[to][fit] = m.scratch[from]
		} else if to >= 0 {
			values[to][fit] = otherwise
		}
	}
	for target, source := range order {
		to, from := m.fits.shape.regimes[target], m.fits.shape.regimes[source]
		for lag, j := range to.phi {
			move(j, rowAt(from.phi, lag), math.NaN())
		}
		if m.fits.model.Classes[target] != m.fits.model.Classes[source] { // another constraint's mean something else
			from.psi = nil
		}
		for k, j := range to.psi {
			move(j, rowAt(from.psi, k), math.NaN())
		}
		move(to.sigma2, from.sigma2, math.NaN())
		move(to.nu, from.nu, math.NaN())
		move(to.alpha, from.alpha, lastAlpha)
	}
}
