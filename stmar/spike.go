package stmar

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// judge sets the summit's components from its coordinates, and says whether it is
// a spike. The rough one-regime fit counts too, as the precise one can itself collapse.
func (s *search) judge(top *summit) {
	s.unpack(top.x, top.components)
	top.spike = slices.ContainsFunc(top.components, func(c component) bool {
		limit := c.logScale - math.Log(s.options.SpikeScale)
		return c.logAlpha < math.Log(s.options.SpikeAlpha) || !c.rootsBeyond(s.options.SpikeRoot) ||
			limit < s.pooled.logScale || limit < s.pooled.logScale+1.5 && limit < s.pooledScale()
	})
}

// isCollapsing reports whether the climb is so far into a spike that it will not come
// back. Following it further would take long, and tell nothing.
func (s *search) isCollapsing() bool {
	return slices.ContainsFunc(s.components, func(c component) bool { return c.logScale+2 < s.pooled.logScale+math.Log(s.options.SpikeScale) })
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
		if !m.components[i].rootsBeyond(o.SpikeRoot) {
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
