package stmar

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
	"gonum.org/v1/gonum/mat"
)

const (
	// sameHeight is the difference in log-likelihood within which two climbs
	// count as having found one maximum.
	sameHeight = 0.01
	// A climb ends when a step promises less than its tolerance: on part of the
	// series, on all of it, and for the winner of the search.
	partTolerance  = 0.2
	roughTolerance = 1e-4
	fineTolerance  = 1e-7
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

// A search collects local maxima.
type search struct {
	*climber
	options     Options
	whole       kernel.Series
	wholeTerms  int
	pooled      component // the one-regime fit, roughly
	pooledValue float64
	pooledScale func() float64 // its log scale, precisely
	summits     []*summit      // regular ones first, each kind from the highest
	climbs      int
	expected    int // summits that the first climb and its swaps found
}

// run climbs from the winners of new populations until it has seen enough.
func (s *search) run(ctx context.Context, b *breeder) {
	for ctx.Err() == nil && !s.enough() {
		// The genetic search only proposes a start, so a little of the series will do.
		s.usePart(max(512, 32*s.size))
		s.approach(ctx, b.winner(s.options.Generations))
		if s.finishClimb(ctx); s.climbs == 1 {
			s.trySwaps(ctx)
			s.expected = len(s.summits)
		}
	}
	if s.contested() {
		s.trySwaps(ctx)
	}
}

// contested reports whether a later climb has disagreed with the first.
func (s *search) contested() bool { return len(s.summits) > s.expected }

// usePart makes the likelihood that of part of the series, another for each climb.
func (s *search) usePart(terms int) { s.series, s.terms = s.whole.Part(terms, s.climbs) }

func (s *search) useWhole() { s.series, s.terms = s.whole, s.wholeTerms }

// approach puts the climber on the whole series. In a long one it first covers
// most of the way on a part, unless the search is of a fixed size or has found
// rival maxima, which a part might not tell apart.
func (s *search) approach(ctx context.Context, start []float64) {
	least := max(1000, 64*s.size)
	if s.wholeTerms < 2*least || s.options.MinPopulations == s.options.MaxPopulations || s.contested() {
		s.useWhole()
		s.begin(start)
		return
	}
	s.usePart(max(least, s.wholeTerms/8))
	s.begin(start)
	s.climb(ctx, partTolerance, nil)
	share := float64(s.terms) / float64(s.wholeTerms)
	s.useWhole()
	s.resume(s.x, s.inverse, share)
}

// enough decides when to stop. Chance alone makes maxima that beat one regime by
// ten or twenty, and few starts lead to them. So two regimes need the fewer
// unanimous climbs the more they gain, and more regimes get no such credit.
func (s *search) enough() bool {
	const (
		evidence  = 400 // unanimous climbs × gain over one regime
		light     = 0.3 // a lighter regime rests on few points, so its gain counts for less
		unanimous = 24  // climbs that settle it, whatever the gain
		otherwise = 40  // least climbs if they are not unanimous
		witnesses = 3   // of which so many must agree on the best
	)
	if s.climbs < s.options.MinPopulations || s.climbs >= s.options.MaxPopulations || len(s.summits) == 0 {
		return s.climbs >= s.options.MaxPopulations
	}
	best := s.summits[0]
	if s.contested() || best.spike || s.spec.M > 2 {
		return s.climbs >= otherwise && best.climbs >= witnesses
	}
	lightest := min(best.components[0].logAlpha, best.components[s.spec.M-1].logAlpha)
	credit := (best.value - s.pooledValue) * min(1, kernel.Exp(lightest)/light)
	return s.spec.M == 1 || s.climbs >= unanimous || float64(s.climbs)*credit >= evidence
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

func (s *search) climbFrom(ctx context.Context, start []float64) {
	s.begin(start)
	s.finishClimb(ctx)
}

// finishClimb goes on to a new summit, or until it is plainly nearing a known one.
func (s *search) finishClimb(ctx context.Context) {
	s.climbs++
	var joined *summit
	s.climb(ctx, roughTolerance, func() bool {
		if i := slices.IndexFunc(s.summits, s.isNearing); i >= 0 {
			joined = s.summits[i]
		}
		return joined != nil
	})
	if joined != nil {
		joined.climbs++
	} else if !math.IsInf(s.value, -1) {
		found := &summit{x: slices.Clone(s.x), components: newComponents(s.spec.P, s.spec.M), inverse: slices.Clone(s.inverse), value: s.value, climbs: 1}
		s.judge(found)
		s.record(found)
	}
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
	// The climb's scratch vectors are free between its steps, but for the direction.
	top, information := s.trial, s.change
	s.pack(s.matched(known.components), top)
	for _, at := range s.places {
		if at.nu != fixed { // of the angles that give its ν, the nearest
			turns := math.Pi * math.Round(s.x[at.nu]/math.Pi)
			top[at.nu] = turns + math.Copysign(top[at.nu], s.x[at.nu]-turns)
		}
	}
	s.information(information)
	rise, distance := 0.0, 0.0
	for i, v := range top {
		rise += s.gradient[i] * (v - s.x[i]) / 2
		distance += information[i] * (v - s.x[i]) * (v - s.x[i]) / 2
	}
	return math.Abs(rise-gap) < 0.3*gap && distance < 5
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
