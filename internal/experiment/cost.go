package experiment

import (
	"github.com/mcrun/mcrun/study"
)

// fitCost guesses the seconds of one fit: climbs × evaluations × an evaluation's cost.
func fitCost(m *study.Model, terms int) float64 {
	if m.Script != nil {
		return scriptCost(terms)
	}
	if m.Family != study.StMAR {
		return 5e-9 * float64(terms*(m.Spec.P+30))
	}
	climbs, options := 40, m.Estimation
	if m.Spec.M <= 2 {
		climbs = min(30, 4+(m.Spec.M-1)*20_000/terms)
	}
	climbs = max(options.MinPopulations, min(options.MaxPopulations, climbs))
	if m.Start != nil {
		climbs = 2
	}
	evaluation := float64(m.Spec.M*(terms+200)) * (2 + 0.025*float64((m.Spec.P+1)*(m.Spec.P+2))) * 1e-9
	return float64(climbs*(5+m.Spec.NumParameters())) * evaluation
}

// fitBytes allows for the copies of a series that a fit makes.
func fitBytes(terms int) int { return 8 * 8 * terms }

// testCost guesses the seconds of a test's fits and statistics.
func testCost(t *study.Test, terms int) float64 {
	quick := func(m *study.Model) float64 { return repeatedCost(m, terms) }
	switch spec := t.Null.Spec; {
	case t.ResidualLags() != nil:
		return quick(t.Null) + 4e-7*float64(spec.NumParameters()*spec.M*terms)
	case spec.M < t.Alternative.Spec.M: // a regime too many takes the longest search
		return quick(t.Null) + 8*quick(t.Alternative)
	default:
		return quick(t.Null) + quick(t.Alternative)
	}
}

// repeatedCost is fitCost for one of many fits.
func repeatedCost(m *study.Model, terms int) float64 {
	return fitCost(&study.Model{Family: m.Family, Spec: m.Spec, Start: m.Start, Estimation: m.Repeated()}, terms)
}
