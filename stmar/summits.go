package stmar

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A summit is a local maximum that the search has found.
type summit struct {
	x          []float64
	components []component
	inverse    []float64 // the curvature that its climb learnt
	value      float64
	spike      bool
	climbs     int
	// The rest is known once it is refined.
	refined, converged bool
	covariance         *mat.SymDense
}

// isNearing reports whether the climb is in the bowl of a known summit: not far
// below it, close to it, and on a slope that fits. On a quadratic with its top
// at x*, the height still to go is ½ g′(x* − x). Looser limits than
// these take neighbouring maxima for one.
func (s *search) isNearing(known *summit) bool {
	gap := known.value - s.value
	if gap < 0 || gap > 1 {
		return false
	}
	top, information := s.locate(known), s.change
	s.information(information)
	rise, distance := 0.0, 0.0
	for i, v := range top {
		rise += s.gradient[i] * (v - s.x[i]) / 2
		distance += information[i] * (v - s.x[i]) * (v - s.x[i]) / 2
	}
	return math.Abs(rise-gap) < 0.3*gap && distance < 5
}

// sharesBowl makes the same test where the climb has reached the top of a part of the
// series, from the known summit. Chance puts that about size/2 below.
func (s *search) sharesBowl(known *summit) bool {
	top := s.locate(known)
	gap, rise := s.value-s.evaluate(top, s.trialGradient), 0.0
	for i, v := range top {
		rise += (s.trialGradient[i] + s.gradient[i]) * (s.x[i] - v) / 2
	}
	return math.Abs(rise-gap) < 0.3*gap && gap < 1.5*float64(s.size)
}

// locate returns the summit's coordinates that are nearest to the climb's. It uses a
// scratch vector, as all but the direction are free between the climb's steps.
func (s *search) locate(known *summit) []float64 {
	top := s.trial
	s.pack(s.matched(known.components), top)
	for _, at := range s.places {
		if at.nu != fixed { // of the angles that give its ν, the nearest
			turns := math.Pi * math.Round(s.x[at.nu]/math.Pi)
			top[at.nu] = turns + math.Copysign(top[at.nu], s.x[at.nu]-turns)
		}
	}
	return top
}

// matched gives each of the climb's regimes in turn the most similar of the
// others that is left in its class.
func (s *search) matched(others []component) []component {
	others, classes := slices.Clone(others), s.spec.Classes()
	for m := range others {
		own := &s.components[m]
		distance := func(c *component) float64 {
			d := []float64{c.mean - own.mean, c.logScale - own.logScale, c.logAlpha - own.logAlpha, 2 * (c.r[0] - own.r[0])}
			return dot(d, d)
		}
		for k := m + 1; k < len(others); k++ {
			if classes[k] == classes[m] && distance(&others[k]) < distance(&others[m]) {
				others[m], others[k] = others[k], others[m]
			}
		}
	}
	return others
}

func (s *search) record(found *summit) {
	i := slices.IndexFunc(s.summits, func(known *summit) bool {
		return known.spike == found.spike && math.Abs(known.value-found.value) < sameHeight
	})
	switch {
	case i < 0:
		s.summits = append(s.summits, found)
	case found.refined || found.value > s.summits[i].value && !s.summits[i].refined:
		found.climbs += s.summits[i].climbs
		s.summits[i] = found
	default:
		s.summits[i].climbs += found.climbs
	}
	slices.SortStableFunc(s.summits, func(a, b *summit) int {
		if a.spike == b.spike {
			return cmp.Compare(b.value, a.value)
		}
		if a.spike {
			return 1
		}
		return -1
	})
}
