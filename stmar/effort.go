package stmar

import (
	"cmp"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// firstClimbs are plain, and show how much doubt there is.
const firstClimbs = 4

// contested reports whether a later climb has disagreed with the first.
func (s *search) contested() bool { return len(s.summits) > s.expected }

// dissent counts the climbs that reached another maximum than the best.
func (s *search) dissent() (climbs int) {
	for _, other := range s.summits[1:] {
		climbs += other.climbs
	}
	return climbs
}

// credit is the best maximum's gain over the fit with a regime fewer. A light
// regime rests on few points, so its gain counts for less.
func (s *search) credit() float64 {
	best, light := s.summits[0], 0.6/float64(s.spec.M)
	lightest := slices.MinFunc(best.components, func(a, b component) int { return cmp.Compare(a.logAlpha, b.logAlpha) })
	return (best.value - s.fewer().value) * min(1, kernel.Exp(lightest.logAlpha)/light)
}

// doubt, from 0 to 1, says whether a chance cluster might beat the best maximum.
// In one series of a hundred, such a cluster gains more than 9 + 2.5p.
func (s *search) doubt() float64 {
	if s.summits[0].spike {
		return 1
	}
	return max(0, min(1, (1.35-s.credit()/(9+2.5*float64(s.spec.P)))/0.65))
}

// enough decides when to stop. Climbs that agree settle it the sooner the more they gain.
func (s *search) enough() bool {
	const (
		evidence  = 160 // climbs beyond the witnesses × credit
		inDoubt   = 72  // least climbs in full doubt
		otherwise = 40  // and if many disagree, or M > 2
		witnesses = 3   // climbs that must agree on the best
	)
	if s.climbs < s.options.MinPopulations || s.climbs >= s.options.MaxPopulations || len(s.summits) == 0 {
		return s.climbs >= s.options.MaxPopulations
	}
	best, climbs := s.summits[0], float64(s.climbs)
	unanimous := !s.contested() && !best.spike
	if s.spec.M == 1 {
		return unanimous || climbs >= otherwise && best.climbs >= witnesses
	}
	switch doubt, needed := s.doubt(), witnesses+evidence/max(1, s.credit()); {
	case climbs < inDoubt*doubt*doubt:
		return false
	case s.spec.M == 2 && (unanimous && climbs >= needed || best.climbs >= 3*s.dissent() && float64(best.climbs) >= 2*needed):
		return true
	default:
		return climbs >= otherwise && best.climbs >= witnesses
	}
}

// wantsPlainStart keeps to plain starts while nothing speaks for others, and then to one in two, or in six.
func (s *search) wantsPlainStart() bool {
	if s.spec.M == 1 || s.options.Generations == 0 || s.climbs < firstClimbs || len(s.summits) == 0 {
		return true
	}
	if s.doubt() == 0 && s.options.MinPopulations <= firstClimbs {
		return s.climbs%2 == 1 || s.spec.M == 2 && !s.contested()
	}
	return s.climbs%6 == 0
}
