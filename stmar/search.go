package stmar

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// sameHeight is the difference in log-likelihood within which two climbs
	// count as having found one maximum.
	sameHeight = 0.01
	// A climb of the search ends when a step promises less than roughTolerance.
	// Only the winner is refined to fineTolerance.
	roughTolerance = 1e-4
	fineTolerance  = 1e-7
)

// A summit is a local maximum that the search has found.
type summit struct {
	x       []float64
	inverse []float64 // the curvature that its climb learnt
	value   float64
	spike   bool
	climbs  int
}

// A search collects local maxima.
type search struct {
	*climber
	options     Options
	pooledScale float64
	summits     []*summit // regular ones first, each kind from the highest
	climbs      int
}

// run climbs from the winners of new populations until it has seen enough.
func (s *search) run(ctx context.Context, b *breeder) {
	for ctx.Err() == nil && !s.enough() {
		s.climbFrom(ctx, b.winner(s.options.Generations))
	}
	s.trySwaps(ctx)
}

// trySwaps climbs from the best maximum with two differently restricted regimes
// exchanged. Each way to lay the restrictions over the data has a maximum of
// its own, and a few starts can all agree on the wrong one.
func (s *search) trySwaps(ctx context.Context) {
	classes, x := s.spec.Classes(), make([]float64, s.size)
	for a := range classes {
		for b := range a {
			if classes[a] == classes[b] || len(s.summits) == 0 {
				continue
			}
			swapped := newComponents(s.spec.P, s.spec.M)
			s.unpack(s.summits[0].x, swapped)
			swapped[a], swapped[b] = swapped[b], swapped[a]
			swapped[a].nu, swapped[b].nu = min(swapped[a].nu, 30), min(swapped[b].nu, 30)
			s.pack(swapped, x)
			s.climbFrom(ctx, x)
		}
	}
}

func (s *search) enough() bool {
	if s.climbs < s.options.MinPopulations {
		return false
	}
	return s.climbs >= s.options.MaxPopulations || s.climbs >= 16
}

func (s *search) climbFrom(ctx context.Context, start []float64) {
	s.climbs++
	s.begin(start)
	s.climb(ctx, roughTolerance, nil)
	if math.IsInf(s.value, -1) {
		return
	}
	s.unpack(s.x, s.components)
	s.record(&summit{x: slices.Clone(s.x), inverse: slices.Clone(s.inverse), value: s.value, spike: s.isSpike(), climbs: 1})
}

func (s *search) record(found *summit) {
	i := slices.IndexFunc(s.summits, func(known *summit) bool {
		return known.spike == found.spike && math.Abs(known.value-found.value) < sameHeight
	})
	switch {
	case i < 0:
		s.summits = append(s.summits, found)
	case found.value > s.summits[i].value:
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

// isSpike judges the model in s.components.
func (s *search) isSpike() bool {
	for i := range s.components {
		c := &s.components[i]
		if c.logAlpha < math.Log(s.options.SpikeAlpha) ||
			c.logScale < s.pooledScale+math.Log(s.options.SpikeScale) ||
			!c.rootsBeyond(s.options.SpikeRoot) {
			return true
		}
	}
	return false
}
