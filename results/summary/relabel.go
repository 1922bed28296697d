package summary

import (
	"math"
	"math/bits"
	"slices"
	"strings"
)

// A matcher finds the assignment of a fit's regimes to the true ones with the
// least total squared distance. A regime is the point
//
//	(μ/s, φ₁ … φ_p, ½ ln σ²(ν−2)/ν, 1/ν, α)
//
// where μ is its mean and s the true process's standard deviation, so the
// series' units do not matter. Regimes with different restrictions can exchange
// roles too; a coefficient that one lacks is 0.
type matcher struct {
	fits         *fits
	rows         []regimeRows
	spread       float64
	truth, found [][]float64
	// order[m] is the fitted regime that matches true regime m.
	order []int

	least   []float64 // by set of fitted regimes: the cost of giving them to the first true ones
	lastIn  []int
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
	m := &matcher{
		fits: f, rows: f.regimes, spread: math.Sqrt(f.truths[variance]),
		truth: make([][]float64, n), found: make([][]float64, n), order: make([]int, n),
		least: make([]float64, 1<<n), lastIn: make([]int, 1<<n), scratch: make([]float64, len(f.names)),
	}
	m.place(m.truth, func(row int) float64 { return f.truths[row] })
	return m
}

func (m *matcher) place(points [][]float64, value func(row int) float64) {
	rest := 1.0
	for i, r := range m.rows {
		alpha, inverseNu := rest, m.fits.inverseNus[i]
		if r.alpha >= 0 {
			alpha = value(r.alpha)
		}
		if r.nu >= 0 && !math.IsNaN(value(r.nu)) { // a Gaussian regime has no true ν
			inverseNu = 1 / value(r.nu)
		}
		rest -= alpha
		points[i] = append(points[i][:0], alpha, r.mean(value)/m.spread, math.Log(value(r.sigma2)*(1-2*inverseNu))/2, inverseNu)
		for lag := range max(m.fits.model.P, len(r.phi)-1) {
			points[i] = append(points[i], r.coefficient(lag+1, value))
		}
	}
}

// match sets m.order for a fit, and reports whether any regime moves.
func (m *matcher) match(fit int) bool {
	m.place(m.found, func(row int) float64 { return m.fits.estimates[row][fit] })
	for set := 1; set < len(m.least); set++ {
		target := bits.OnesCount(uint(set)) - 1
		m.least[set], m.lastIn[set] = math.Inf(1), target
		for from := len(m.order) - 1; from >= 0; from-- { // so that ties keep the order
			if set&(1<<from) == 0 {
				continue
			}
			cost := m.least[set&^(1<<from)]
			for k, x := range m.found[from] {
				cost += (x - m.truth[target][k]) * (x - m.truth[target][k])
			}
			if cost < m.least[set] {
				m.least[set], m.lastIn[set] = cost, from
			}
		}
	}
	for set, target := len(m.least)-1, len(m.order)-1; target >= 0; target-- {
		m.order[target] = m.lastIn[set]
		set &^= 1 << m.lastIn[set]
	}
	return !slices.IsSorted(m.order)
}

// relabel puts a fit's estimates and standard errors into m.order. A parameter
// that the matching regime does not estimate becomes NaN.
func (m *matcher) relabel(fit int) {
	m.permute(m.fits.estimates, fit, m.found[len(m.found)-1][0])
	m.permute(m.fits.stdErrors, fit, m.fits.records[fit].lastAlphaStdError)
}

func (m *matcher) permute(values [][]float64, fit int, lastAlpha float64) {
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
	for target, source := range m.order {
		to, from := m.rows[target], m.rows[source]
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
