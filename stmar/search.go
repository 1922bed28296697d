package stmar

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

const (
	// sameHeight is the difference in log-likelihood within which two climbs
	// count as having found one maximum.
	sameHeight  = 0.01
	closeHeight = 0.05 // within which a rough climb cannot rank them
	// A climb ends when a step promises less than its tolerance: on part of the
	// series, on all of it, and for the winner of the search.
	partTolerance  = 0.2
	roughTolerance = 1e-3
	fineTolerance  = 1e-7
)

// The ground is what the searches of one series share.
type ground struct {
	z           []float64 // standardised
	wholeTerms  int
	precise     kernel.Likelihood
	pooled      component // the one-regime fit, roughly
	pooledValue float64
	pooledScale func() float64 // its log scale, precisely
}

// A search collects local maxima.
type search struct {
	*climber
	*ground
	options  Options
	fewer    func() *summit // the fit with one regime fewer
	summits  []*summit      // regular ones first, each kind from the highest
	climbs   int
	expected int // summits that the first climb and its swaps found
}

// newSearch prepares that of the standardised series z.
func newSearch(ctx context.Context, k *kernel.Kernel, z []float64, spec Spec, options Options) *search {
	terms, exact, start := len(z)-spec.P, options.Likelihood == Exact, yuleWalker(z, spec.P)
	s := &search{options: options, ground: &ground{z: z, precise: k.Double(z, spec.P, spec.M, exact), wholeTerms: terms}}
	s.climber = newClimber(newObjective(newChart(spec, options.NuMin, options.NuMax), s.precise, terms))
	if spec.M <= kernel.MaxSingleRegimes && fitsSingle(z, &start[0]) {
		s.likelihood, s.noise = k.Single(z, spec.P, spec.M, exact), singleNoise(terms)
	}
	s.fitOneRegime(ctx, start)
	if options.Penalty != (Penalty{}) {
		// The precise one-regime fit can itself collapse, and would then draw the regimes after it.
		s.penalty = penalty{options.Penalty, max(s.pooledScale(), s.pooled.logScale-1.5)}
	}
	return s
}

// run climbs from the winners of new populations until it has seen enough.
func (s *search) run(ctx context.Context, rng *rand.Rand) {
	b := newBreeder(s.objective, rng, s.z, s.pooled, max(0, s.options.PopulationSize))
	s.fewer = sync.OnceValue(func() *summit { return s.searchFewer(ctx, rng) })
	for ctx.Err() == nil && !s.enough() {
		if !s.wantsPlainStart() {
			s.race(ctx, b)
			continue
		}
		// The genetic search only proposes a start, so a little of the series will do.
		s.usePart(max(512, 32*s.size))
		if s.approach(ctx, b.plain(s.climbs, s.options.Generations)) {
			s.summits[0].climbs++
			s.climbs++
		} else if s.finishClimb(ctx); s.climbs == 1 {
			s.trySwaps(ctx)
			s.expected = len(s.summits)
		}
	}
	if s.contested() {
		s.trySwaps(ctx)
	}
}

// searchFewer returns the best of a short search with one regime fewer, and no restrictions.
func (s *search) searchFewer(ctx context.Context, rng *rand.Rand) *summit {
	if s.spec.M == 2 {
		return &summit{components: []component{s.pooled}, value: s.pooledValue}
	}
	fewer := &search{ground: s.ground, options: s.options}
	fewer.climber = newClimber(newObjective(newChart(Spec{P: s.spec.P, M: s.spec.M - 1}, s.nuMin, s.nuMax), s.likelihood, s.terms))
	fewer.noise, fewer.penalty = s.noise, s.penalty
	fewer.options.MinPopulations, fewer.options.MaxPopulations = 1, max(firstClimbs+2, s.options.MinPopulations/10)
	if fewer.run(ctx, rng); len(fewer.summits) == 0 {
		return &summit{components: s.summits[0].components[1:], value: s.summits[0].value}
	}
	return fewer.summits[0]
}

// race climbs from the members of a population with an added regime, until one reaches
// a summit. Most show within five steps that they will not beat the best, and are dropped.
func (s *search) race(ctx context.Context, b *breeder) {
	s.useWhole()
	s.climbs++
	for range b.members {
		base := s.fewer().components
		if dropped := b.rng.IntN(s.spec.M); s.spec.M > 2 && b.rng.IntN(5) == 0 { // or any regime of a good maximum gives way
			base = slices.Delete(slices.Clone(s.summits[b.rng.IntN(min(3, len(s.summits)))].components), dropped, dropped+1)
		}
		s.begin(b.fitterOfTwo(base))
		began, best := s.evaluations, s.summits[0]
		if s.reachSummit(ctx, func() bool { return s.evaluations >= began+5 && !best.spike && s.value+20*s.promise < best.value-0.5 }) {
			return
		}
	}
}

// usePart makes the likelihood that of part of the series, another for each climb.
func (s *search) usePart(terms int) { s.terms = s.likelihood.Use(terms, s.climbs) }

func (s *search) useWhole() { s.usePart(s.wholeTerms) }

// approach puts the climber on the whole series. In a long one it first covers
// most of the way on a part, unless the search is of a fixed size or has found
// rival maxima, which a part might not tell apart. It reports whether the part
// has shown that the climb leads to the best summit.
func (s *search) approach(ctx context.Context, start []float64) (agrees bool) {
	least := max(1000, 64*s.size)
	if s.wholeTerms < 2*least || s.options.MinPopulations == s.options.MaxPopulations || s.contested() {
		s.useWhole()
		s.begin(start)
		return false
	}
	s.usePart(max(least, s.wholeTerms/8))
	s.begin(start)
	s.climb(ctx, partTolerance, nil)
	share := float64(s.terms) / float64(s.wholeTerms)
	if len(s.summits) > 0 && s.spec.M > 1 && s.doubt() == 0 && share*s.credit() > 6 && s.sharesBowl(s.summits[0]) {
		return true
	}
	s.useWhole()
	s.resume(s.x, s.inverse, share)
	return false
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
			swapped := s.componentsAt(s.summits[0].x)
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
	s.reachSummit(ctx, func() bool { return false })
}

// reachSummit climbs on to a new summit, or until it is plainly nearing a known one
// or collapsing. It reports false if it gave up first.
func (s *search) reachSummit(ctx context.Context, giveUp func() bool) bool {
	var joined *summit
	gaveUp := false
	s.climb(ctx, roughTolerance, func() bool {
		if i := slices.IndexFunc(s.summits, s.isNearing); i >= 0 {
			joined = s.summits[i]
		}
		gaveUp = joined == nil && giveUp()
		return joined != nil || gaveUp || s.options.Start == nil && s.isCollapsing()
	})
	if joined != nil {
		joined.climbs++
	} else if !gaveUp && !math.IsInf(s.value, -1) {
		found := &summit{x: slices.Clone(s.x), components: newComponents(s.spec.P, s.spec.M), inverse: slices.Clone(s.inverse), value: s.value, climbs: 1}
		s.judge(found)
		s.record(found)
	}
	return !gaveUp
}
