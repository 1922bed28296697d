package stmar

import (
	"math"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// An objective is the log-likelihood of one series, less any penalty, as a function
// of a chart's coordinates. Evaluating it allocates nothing.
type objective struct {
	chart
	likelihood kernel.Likelihood
	terms      int
	penalty    penalty
	// noise bounds the error of a value: 0 in double precision.
	noise       float64
	evaluations int

	components, slopes []component
	densities, raw     []kernel.Regime
}

func newObjective(c chart, likelihood kernel.Likelihood, terms int) *objective {
	p, m := c.spec.P, c.spec.M
	return &objective{
		chart: c, likelihood: likelihood, terms: terms,
		components: newComponents(p, m), slopes: newComponents(p, m),
		densities: kernel.NewRegimes(p, m), raw: kernel.NewRegimes(p, m),
	}
}

// evaluate returns the log-likelihood at x, −Inf out of range, and fills
// gradient unless it is nil. It leaves x's model in o.components.
func (o *objective) evaluate(x, gradient []float64) float64 {
	o.evaluations++
	if !o.unpack(x, o.components) {
		return math.Inf(-1)
	}
	for m := range o.components {
		o.components[m].density(&o.densities[m])
	}
	raw := o.raw
	if gradient == nil {
		raw = nil
	}
	value := o.likelihood.LogLik(o.densities, raw)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return math.Inf(-1)
	}
	if gradient != nil {
		o.chainRule(x, gradient)
	}
	return value - o.penalty.at(o.components)
}

// gradientsAt returns the gradient at each of some points that lie close together, or nil if one is out of range.
func (o *objective) gradientsAt(points [][]float64) [][]float64 {
	var variants, raws [][]kernel.Regime
	for _, x := range points {
		if !o.unpack(x, o.components) {
			return nil
		}
		densities := kernel.NewRegimes(o.spec.P, o.spec.M)
		for m := range o.components {
			o.components[m].density(&densities[m])
		}
		variants, raws = append(variants, densities), append(raws, kernel.NewRegimes(o.spec.P, o.spec.M))
	}
	o.evaluations += len(points)
	o.likelihood.Gradients(variants, raws)
	gradients := make([][]float64, len(points))
	for i, x := range points {
		o.unpack(x, o.components)
		o.densities, o.raw, gradients[i] = variants[i], raws[i], make([]float64, len(x))
		o.chainRule(x, gradients[i])
	}
	return gradients
}

func (o *objective) chainRule(x, gradient []float64) {
	clear(gradient)
	net := 0.0
	for m := range o.components {
		o.components[m].pullBack(&o.densities[m], &o.raw[m], &o.slopes[m])
		o.penalty.lower(&o.components[m], &o.slopes[m])
		net += o.slopes[m].logAlpha
	}
	for m, at := range o.places {
		c, s := &o.components[m], &o.slopes[m]
		gradient[at.mean], gradient[at.scale] = s.mean, s.logScale
		if at.space != nil {
			c.toPhiSlopes(s.r)
		}
		for k, r := range c.r[:at.order] {
			if at.space != nil {
				gradient[at.r+k] += dot(at.space[k], s.r)
			} else {
				gradient[at.r+k] += s.r[k] * (1 - r) * (1 + r)
			}
		}
		if at.nu != fixed {
			gradient[at.nu] = -s.nu * c.nu * c.nu
			if !o.open {
				gradient[at.nu] *= o.nuSpan() * math.Sin(2*x[at.nu])
			}
		}
		if at.weight != fixed {
			gradient[at.weight] = s.logAlpha - net*kernel.Exp(c.logAlpha)
		}
	}
}

// information approximates the diagonal of the Fisher information at
// o.components, by treating each regime as an autoregression on its share of
// the data. The constants gave the shortest climbs on simulated designs.
func (o *objective) information(diagonal []float64) {
	clear(diagonal)
	for m, at := range o.places {
		c := &o.components[m]
		alpha := kernel.Exp(c.logAlpha)
		n := float64(o.terms) * max(alpha, 0.02)
		drift, spread := 1-sum(c.predictor(len(c.r))), 1.0
		for _, r := range c.r {
			spread *= 1 - r*r
		}
		for k, r := range c.r[:at.order] {
			if at.space != nil {
				diagonal[at.r+k] += n * max(1, 0.7/spread)
			} else {
				diagonal[at.r+k] += n * max(1-r*r, 0.01) * 1.4
			}
		}
		diagonal[at.mean] = n * (0.18*drift*drift + 0.04*spread) * kernel.Exp(-c.logScale)
		diagonal[at.scale] = n * 0.125
		if at.nu != fixed {
			diagonal[at.nu] = n * 0.4
		}
		if at.weight != fixed {
			diagonal[at.weight] = n * max(1-alpha, 0.02) * 0.08
		}
	}
}
