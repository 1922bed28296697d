// Package regimes matches the regimes of a fit to those of a reference: the true
// process, the fit that a bootstrap draws from, or the first of a series of refits.
package regimes

import (
	"math"
	"math/bits"
)

// A Regime has what tells one from another.
type Regime struct {
	Alpha, Mean float64
	// Scale is σ²(ν−2)/ν, and InverseNu is 0 for a Gaussian regime.
	Scale, InverseNu float64
	Phi              []float64
}

// A Reference is the mixture that gives the regimes their labels.
type Reference struct {
	Regimes []Regime
	// Spread is its standard deviation, which frees distances of the series' units.
	Spread float64
	// Allows, unless nil, says whether a fitted regime may take a label. Each may keep its own.
	Allows func(fitted, label int) bool
}

// Match returns, for each regime of the reference, the fitted one that stands for
// it. It minimises Σ n·distance over the fitted regimes, which hold n observations each. Without those
// counts, a chance cluster that is far from everything would decide where the real regimes go.
func (r Reference) Match(fitted []Regime, observations []float64) []int {
	// For each set of fitted regimes: the least cost of giving them the first
	// labels, and which of them then has the last of those.
	least := make([]float64, 1<<len(fitted))
	last := make([]int, len(least))
	for set := uint(1); set < uint(len(least)); set++ {
		label := bits.OnesCount(set) - 1
		least[set], last[set] = math.Inf(1), bits.Len(set)-1
		for from := len(fitted) - 1; from >= 0; from-- { // so that ties keep the order
			if set&(1<<from) == 0 || r.Allows != nil && !r.Allows(from, label) {
				continue
			}
			cost := least[set&^(1<<from)] + observations[from]*r.distance(fitted[from], r.Regimes[label])
			if cost < least[set] {
				least[set], last[set] = cost, from
			}
		}
	}
	order, set := make([]int, len(fitted)), len(least)-1
	for label := len(order) - 1; label >= 0; label-- {
		order[label] = last[set]
		set &^= 1 << last[set]
	}
	return order
}

// distance is the squared one between the points
//
//	(α, μ/spread, ½ ln scale, 1/ν, φ₁ … φ_p)
func (r Reference) distance(a, b Regime) float64 {
	total := square(a.Alpha-b.Alpha) + square((a.Mean-b.Mean)/r.Spread)
	total += square(math.Log(a.Scale/b.Scale)/2) + square(a.InverseNu-b.InverseNu)
	for lag, phi := range a.Phi {
		total += square(phi - b.Phi[lag])
	}
	return total
}

func square(x float64) float64 { return x * x }
