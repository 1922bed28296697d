package stmar

import (
	"math"

	"github.com/mcrun/mcrun/internal/regimes"
)

func (m *Model) traits() []regimes.Regime {
	all := make([]regimes.Regime, m.M())
	for i, r := range m.regimes {
		all[i] = regimes.Regime{Alpha: r.Alpha, Mean: r.Mean(), Scale: r.Sigma2 * (1 - 2/r.Nu), InverseNu: 1 / r.Nu, Phi: r.Phi}
	}
	return all
}

// carryOver rewrites restrictions on the regimes of f as restrictions on the
// matching regimes of another fit of the same model, which may number them otherwise. That fit is of y.
func (f *Fit) carryOver(restrictions []restriction, other *Fit, y []float64) []restriction {
	entries, known := f.Spec.entries(), f.Spec.forms()
	inRegime := func(e entry, regime int) linear { return known[entry{e.field, regime, e.lag}.name()] }
	// A regime can stand for another only if it estimates all that is tested of that one.
	estimatesAll := func(fitted, label int) bool {
		for _, r := range restrictions {
			for i, weight := range r.weights {
				if weight != 0 && entries[i].regime == label && inRegime(entries[i], fitted) == nil {
					return false
				}
			}
		}
		return true
	}
	reference := regimes.Reference{Regimes: f.Model.traits(), Spread: math.Sqrt(f.Model.Variance()), Allows: estimatesAll}
	counts, _ := other.Model.Observations(y) // the fit has checked y
	order := reference.Match(other.Model.traits(), counts)

	moved := make([]restriction, len(restrictions))
	for k, r := range restrictions {
		form := make(linear, len(r.weights)+1)
		for i, weight := range r.weights {
			if weight != 0 {
				form = form.plus(weight, inRegime(entries[i], order[entries[i].regime]))
			}
		}
		constant := form[len(r.weights)]
		moved[k] = restriction{form[:len(r.weights)], r.value - constant}
	}
	return moved
}

// hasThinRegime takes the series that was fitted.
func (f *Fit) hasThinRegime(y []float64) bool {
	counts, _ := f.Model.Observations(y) // the fit has checked y
	for m, count := range counts {
		if f.Spec.M > 1 && count < regimes.ThinBelow(f.Spec.freeLags(m)) {
			return true
		}
	}
	return false
}
