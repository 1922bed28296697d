package stmar

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// finish refines the best summit and describes it in the series' units. One that
// collapses on the way is a spike after all, and gives way to the next.
func (s *search) finish(ctx context.Context, z []float64, u units, terms int) *Fit {
	s.leaveSingle(ctx)
	for ctx.Err() == nil {
		// A summit that is close to the best may yet turn out higher.
		i := slices.IndexFunc(s.summits, func(other *summit) bool {
			return !other.refined && other.spike == s.summits[0].spike && other.value > s.summits[0].value-closeHeight
		})
		if i < 0 {
			break
		}
		top := s.summits[i]
		s.summits = slices.Delete(s.summits, i, i+1)
		s.refine(ctx, top)
		s.judge(top)
		s.record(top)
	}
	best := s.summits[0]
	fit := &Fit{Spec: s.spec, Likelihood: s.options.Likelihood, Terms: terms, Converged: best.converged, Spike: best.spike, Starts: s.climbs, Agreed: best.climbs}
	for _, found := range s.summits {
		fit.SpikeSetAside = fit.SpikeSetAside || found.spike && !best.spike && found.value > best.value
		logLik := found.value + s.penalty.at(s.componentsAt(found.x))
		fit.Maxima = append(fit.Maxima, Maximum{
			Model: s.modelAt(found.x, u), LogLik: logLik - float64(terms)*math.Log(u.spread),
			Starts: found.climbs, Spike: found.spike,
		})
	}
	fit.Model, fit.LogLik = fit.Maxima[0].Model, fit.Maxima[0].LogLik
	fit.Penalty = s.penalty.at(s.componentsAt(best.x))
	if fit.Sandwich = s.options.Sandwich; fit.Sandwich {
		best.covariance = s.sandwich(best.x, z, best.covariance)
	}
	s.describe(fit, best.x, u, best.covariance)
	return fit
}

// refine moves the summit to the very top. Its covariance is the inverse of minus
// the Hessian there, or nil if that is not positive definite.
func (s *search) refine(ctx context.Context, top *summit) {
	var covariance *mat.SymDense
	var converged bool
	s.resume(top.x, top.inverse, 1)
	top.value = s.value
	for range 3 {
		converged = s.climb(ctx, fineTolerance, nil)
		if covariance = s.inverseHessian(ctx); covariance == nil {
			break
		}
		for i := range s.inverse {
			s.inverse[i] = covariance.At(i/s.size, i%s.size)
		}
		s.multiply(s.direction, s.gradient)
		if converged = dot(s.direction, s.gradient)/2 < 100*fineTolerance; converged {
			// The gain of this last Newton step is too small to measure, but it
			// doubles the number of correct digits.
			for i, v := range s.direction {
				s.x[i] += v
			}
			break
		}
	}
	s.snapToBounds(s.x)
	if value := s.evaluate(s.x, nil); value > top.value-sameHeight {
		top.x, top.value = slices.Clone(s.x), value
	}
	top.refined, top.converged, top.covariance = true, converged, covariance
}

// inverseHessian differences the analytic gradient, in steps of a small
// fraction of a standard error.
func (c *climber) inverseHessian(ctx context.Context) *mat.SymDense {
	c.unpack(c.x, c.components)
	c.information(c.change)
	steps, points := make([]float64, c.size), make([][]float64, c.size)
	for i := range c.x {
		steps[i], points[i] = 1e-5/math.Sqrt(c.change[i]), slices.Clone(c.x)
		points[i][i] += steps[i]
	}
	if ctx.Err() != nil {
		return nil
	}
	negative := mat.NewSymDense(c.size, nil)
	for i, gradient := range c.gradientsAt(points) {
		for j := range c.x {
			slope := (c.gradient[j] - gradient[j]) / steps[i]
			if i != j {
				slope = negative.At(i, j) + slope/2
			}
			negative.SetSym(i, j, slope)
		}
	}
	return invert(negative)
}

// snapToBounds puts a ν that is all but on a bound exactly on it.
func (c *chart) snapToBounds(x []float64) {
	for _, at := range c.places {
		if at.nu == fixed {
			continue
		}
		if nearest := math.Round(x[at.nu]/(math.Pi/2)) * (math.Pi / 2); math.Abs(x[at.nu]-nearest) < 1e-3 {
			x[at.nu] = nearest
		}
	}
}

// modelAt returns the model at x, in the series' units and in reporting order.
func (c *chart) modelAt(x []float64, u units) *Model {
	m := &Model{components: c.componentsAt(x)}
	u.restore(m.components)
	m.components = pick(m.components, c.spec.reportingOrder(m.components))
	for i := range m.components {
		component := &m.components[i]
		for _, bound := range []float64{c.nuMin, c.nuMax} {
			if math.Abs(component.nu/bound-1) < 1e-14 { // undo the rounding of 1/(1/ν)
				component.nu = bound
			}
		}
		m.regimes = append(m.regimes, component.regime())
	}
	m.prepare()
	return m
}
