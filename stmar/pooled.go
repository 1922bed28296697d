package stmar

import (
	"context"
	"math"
	"sync"
)

// yuleWalker returns one regime with that estimate for the standardised series z.
func yuleWalker(z []float64, p int) []component {
	start := newComponents(p, 1)
	c := &start[0]
	gamma, variance := make([]float64, p+1), 1.0
	for lag := 1; lag <= p; lag++ {
		gamma[lag] = dot(z[lag:], z) / float64(len(z))
		r := gamma[lag]
		for j, phi := range c.predictor(lag - 1) {
			r -= phi * gamma[lag-1-j]
		}
		c.r[lag-1] = max(-0.999, min(0.999, r/variance))
		variance *= 1 - c.r[lag-1]*c.r[lag-1]
		c.levinson()
	}
	c.nu, c.logScale = 6, math.Log(variance*2/3)
	return start
}

// fitOneRegime climbs most of the way from the start.
func (s *search) fitOneRegime(ctx context.Context, start []component) {
	one := newClimber(newObjective(newChart(Spec{P: s.spec.P, M: 1}, s.nuMin, s.nuMax), s.likelihood, s.terms))
	one.noise = s.noise
	one.pack(start, one.x)
	one.begin(one.x)
	one.climb(ctx, 0.5, nil)
	s.pooled, s.pooledValue = one.componentsAt(one.x)[0], one.value
	s.pooledScale = sync.OnceValue(func() float64 {
		one.likelihood, one.noise = s.precise, 0
		one.terms = s.precise.Use(s.wholeTerms, 0)
		one.resume(one.x, one.inverse, 1)
		one.climb(ctx, fineTolerance, nil)
		return one.componentsAt(one.x)[0].logScale
	})
}
