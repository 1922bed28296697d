package stmar

import (
	"context"
	"math"
)

// A climber runs BFGS with a backtracking line search. It stands in for gonum's
// optimiser, whose per-step overhead is several times the cost of an
// evaluation here (see BenchmarkClimb).
type climber struct {
	*objective
	x, gradient []float64
	value       float64
	promise     float64   // the gain that the next full step should bring
	inverse     []float64 // approximates the inverse of minus the Hessian
	// Scratch vectors.
	trial, trialGradient, direction, change, image []float64
}

func newClimber(o *objective) *climber {
	vector := func() []float64 { return make([]float64, o.size) }
	return &climber{
		objective: o, x: vector(), gradient: vector(), inverse: make([]float64, o.size*o.size),
		trial: vector(), trialGradient: vector(), direction: vector(), change: vector(), image: vector(),
	}
}

// begin puts the climber at x, with the approximate information as its curvature.
func (c *climber) begin(x []float64) {
	copy(c.x, x)
	c.value = c.evaluate(c.x, c.gradient)
	c.information(c.change)
	clear(c.inverse)
	for i, v := range c.change {
		c.inverse[i*c.size+i] = 1 / v
	}
}

// resume puts the climber at x, with the curvature that an earlier climb learnt
// on the given share of the terms.
func (c *climber) resume(x, inverse []float64, share float64) {
	copy(c.x, x)
	for i, v := range inverse {
		c.inverse[i] = v * share
	}
	c.value = c.evaluate(c.x, c.gradient)
}

// climb goes on until a full step promises less than tolerance, and reports
// whether it got there. It gives up early if stop, which finds the current
// model in c.components, says so.
func (c *climber) climb(ctx context.Context, tolerance float64, stop func() bool) bool {
	for range 200 + 20*c.size {
		if math.IsInf(c.value, -1) || ctx.Err() != nil {
			return false
		}
		c.multiply(c.direction, c.gradient)
		slope := dot(c.direction, c.gradient)
		if c.promise = slope / 2; c.promise < tolerance {
			return slope >= 0
		}
		if stop != nil && stop() || !c.step(slope) {
			return false
		}
	}
	return false
}

func (c *climber) multiply(dst, v []float64) {
	for i := range dst {
		dst[i] = dot(v, c.inverse[i*c.size:])
	}
}

// step moves along c.direction until the gain is a fair share of the slope.
func (c *climber) step(slope float64) bool {
	longest := 0.0
	for _, v := range c.direction {
		longest = max(longest, math.Abs(v))
	}
	for length := min(1, 1/longest); length*longest > 1e-12; {
		for i, v := range c.direction {
			c.trial[i] = c.x[i] + length*v
		}
		value := c.evaluate(c.trial, c.trialGradient)
		gain := value - c.value
		if gain >= 1e-4*length*slope-c.noise {
			c.update(length)
			c.x, c.trial, c.gradient, c.trialGradient, c.value = c.trial, c.x, c.trialGradient, c.gradient, value
			return true
		}
		// Try the top of the parabola through what is known.
		length *= max(0.1, 0.5*length*slope/(length*slope-gain))
	}
	return false
}

// update applies the BFGS formula for the step s and the fall u in the gradient:
//
//	H += ((1 + u′Hu/s′u) ss′ − Hus′ − su′H)/s′u
func (c *climber) update(length float64) {
	s, u, hu := c.direction, c.change, c.image
	for i := range s {
		s[i] *= length
		u[i] = c.gradient[i] - c.trialGradient[i]
	}
	curvature := dot(s, u)
	if !(curvature > 1e-14) {
		return
	}
	c.multiply(hu, u)
	stretch := (1 + dot(u, hu)/curvature) / 2
	for i := range hu {
		hu[i] = (stretch*s[i] - hu[i]) / curvature
	}
	for i := range s {
		row, a, b := c.inverse[i*c.size:][:len(s)], s[i], hu[i]
		for j, h := range hu[:len(s)] {
			row[j] += a*h + b*s[j]
		}
	}
}
