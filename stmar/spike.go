package stmar

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/internal/regimes"
	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// judge sets the summit's components from its coordinates, and says whether it is
// a spike. The rough one-regime fit counts too, as the precise one can itself collapse.
func (s *search) judge(top *summit) {
	s.unpack(top.x, top.components)
	top.spike = s.hasEmptyRegime(top.x) || slices.ContainsFunc(top.components, func(c component) bool {
		return s.hasStrayRoot(&c) ||
			s.isNarrow(&c, s.pooled.logScale) || s.isNarrow(&c, s.pooled.logScale+1.5) && s.isNarrow(&c, s.pooledScale())
	})
}

// hasEmptyRegime reports whether a regime at x holds less than the share SpikeAlpha of the observations.
// Its weight cannot tell: where regimes rarely switch, one of weight 0.002 may hold half of the series.
// But a thin regime may not have all the weight, since the model would then stay in that cluster for good.
func (s *search) hasEmptyRegime(x []float64) bool {
	if s.spec.M == 1 {
		return false
	}
	s.evaluate(x, s.trialGradient)
	for m, count := range observationsIn(s.raw) {
		isThin := count < regimes.ThinBelow(s.spec.freeLags(m))
		othersWeight := max(0, 1-kernel.Exp(s.components[m].logAlpha))
		if count < s.options.SpikeAlpha*float64(s.terms) || isThin && othersWeight < s.options.SpikeAlpha {
			return true
		}
	}
	return false
}

// isNarrow reports whether a regime's scale is below SpikeScale times the given
// one anywhere in the series. A t regime's scale is multiplied by 1 + q, so near
// a unit root a small scale and a distant mean can be as wide as any other fit. In a
// mixture that excuses only a regime whose leading root is the series' own.
func (s *search) isNarrow(c *component, logScale float64) bool {
	room := logScale + math.Log(s.options.SpikeScale) - c.logScale
	if room <= 0 || c.gaussian() {
		return room > 0
	}
	if s.spec.M > 1 {
		if roots := inverseRoots(c.predictor(s.spec.P)); roots == nil || !s.seriesHas(slices.MaxFunc(roots, byModulus)) {
			return true
		}
	}
	density, most := &kernel.NewRegimes(s.spec.P, 1)[0], kernel.Exp(room)-1
	c.density(density)
	for t := range s.wholeTerms {
		if q, _, _ := innovation(density, s.z[t:t+s.spec.P]); q < most {
			return true
		}
	}
	return false
}

// rootReach, over T, is how far a one-regime fit's inverse root may fall from a
// root on the unit circle. Dickey and Fuller's 1% point of T(1 − ρ̂) is about 20.
// A short series says too little, so T counts as at least shortSeries.
const (
	rootReach   = 25
	shortSeries = 200
)

// hasStrayRoot reports whether a regime has a root near the unit circle that the
// series as a whole does not have.
func (s *search) hasStrayRoot(c *component) bool {
	if s.spec.M == 1 || c.rootsBeyond(s.options.SpikeRoot) {
		return false
	}
	return slices.ContainsFunc(inverseRoots(c.predictor(s.spec.P)), func(own complex128) bool {
		return cmplx.Abs(own)*s.options.SpikeRoot >= 1 && !s.seriesHas(own)
	})
}

// seriesHas reports whether an inverse root is near both the unit circle and one of the one-regime fit.
func (s *search) seriesHas(root complex128) bool {
	reach := rootReach / float64(max(s.wholeTerms, shortSeries))
	isNear := func(other complex128) bool { return cmplx.Abs(root-other) < reach }
	return 1-cmplx.Abs(root) < reach && slices.ContainsFunc(inverseRoots(s.pooled.predictor(s.spec.P)), isNear)
}

func byModulus(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) }

// isCollapsing reports whether the climb is so far into a spike that it will not come
// back. Following it further would take long, and tell nothing.
func (s *search) isCollapsing() bool {
	return slices.ContainsFunc(s.components, func(c component) bool { return s.isNarrow(&c, s.pooled.logScale-2) })
}

// Admitting returns the options with each spike threshold that the process m
// falls under lowered well below m's own value. Otherwise a search would set the
// right maximum aside.
func (o Options) Admitting(m *Model) Options {
	lowered, narrowest := o, math.Inf(1)
	for i, r := range m.regimes {
		if r.Alpha < o.SpikeAlpha {
			lowered.SpikeAlpha = min(lowered.SpikeAlpha, r.Alpha/10)
		}
		if m.M() > 1 && !m.components[i].rootsBeyond(o.SpikeRoot) {
			lowered.SpikeRoot = 1
		}
		narrowest = min(narrowest, kernel.Exp(m.components[i].logScale))
	}
	// The one-regime fit's scale is below the variance, so it is rarely needed.
	if m.M() == 1 || narrowest >= o.SpikeScale*m.Variance() {
		return lowered
	}
	o.Start, o.MinPopulations, o.MaxPopulations = nil, 1, 1
	y := m.Simulate(rand.New(rand.NewPCG(1, 1)), 20_000)
	if fit, err := Estimate(context.Background(), y, Spec{P: m.P(), M: 1}, o); err == nil {
		if ratio := narrowest / kernel.Exp(fit.Model.components[0].logScale); ratio < o.SpikeScale {
			lowered.SpikeScale = ratio / 10
		}
	}
	return lowered
}
