package stmar

import (
	"math"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A chart maps free coordinates onto the models of a Spec, so that every point
// is valid and stationary. A regime's coordinates are
//
//	its mean, atanh r_k, its log scale, an angle for ν, and ln α_m/α_M
//
// with 1/ν = 1/ν_max + (1/ν_min − 1/ν_max) sin²(angle). A maximum on a bound of
// ν is then an ordinary maximum in the angle, which a climb reaches as quickly
// as any other. A constrained regime has the coordinates of φ in its subspace in
// place of atanh r_k, and there a point that is not stationary is out of range.
type chart struct {
	spec         Spec
	places       []places
	size         int
	nuMin, nuMax float64
	// open makes 1/ν itself the coordinate, to see the curvature across a bound.
	open bool
}

// places says where a regime's coordinates are. Its order's worth of partial
// autocorrelations start at r; nu and weight may be fixed.
type places struct {
	mean, r, order, scale, nu, weight int
	space                             subspace // nil without a constraint
}

const fixed = -1

func newChart(spec Spec, nuMin, nuMax float64) chart {
	c := chart{spec: spec, places: make([]places, spec.M), nuMin: nuMin, nuMax: nuMax}
	take := func(n int) int {
		c.size += n
		return c.size - n
	}
	for m := range c.places {
		at := places{mean: take(1), r: c.places[0].r, order: spec.freeLags(m), nu: fixed, weight: fixed}
		if spec.constraint(m) != nil {
			at.space = spec.span(m)
		}
		if m == 0 || !spec.CommonAR {
			at.r = take(at.order)
		}
		at.scale = take(1)
		if spec.fixedNu(m) == 0 {
			at.nu = take(1)
		}
		if m < spec.M-1 {
			at.weight = take(1)
		}
		c.places[m] = at
	}
	return c
}

func (c *chart) nuSpan() float64 { return 1/c.nuMin - 1/c.nuMax }

// unpack fills components from x, and reports whether x is in range.
func (c *chart) unpack(x []float64, components []component) bool {
	inside, total := true, 0.0
	for m, at := range c.places {
		out := &components[m]
		out.mean, out.logScale, out.nu, out.logAlpha = x[at.mean], x[at.scale], c.spec.fixedNu(m), 0
		inside = at.unpackLags(x[at.r:at.r+at.order], out) && inside
		if at.nu != fixed && c.open {
			out.nu = 1 / x[at.nu]
		} else if at.nu != fixed {
			sine := math.Sin(x[at.nu])
			out.nu = 1 / (1/c.nuMax + c.nuSpan()*sine*sine)
		}
		if at.weight != fixed {
			out.logAlpha = x[at.weight]
			total += kernel.Exp(out.logAlpha)
		}
		inside = inside && math.Abs(out.logScale) <= maxCoordinate && math.Abs(out.logAlpha) <= maxCoordinate
	}
	logTotal := kernel.Log1p(total)
	for m := range components {
		components[m].logAlpha -= logTotal
	}
	return inside
}

func (at *places) unpackLags(x []float64, out *component) (inside bool) {
	if at.space != nil {
		at.space.combine(x, out.r)
		inside = partialAutocorrelations(out.r, out.r)
		out.levinson()
		at.space.combine(x, out.predictor(len(out.r))) // free of rounding
		return inside
	}
	inside = true
	for k, v := range x {
		out.r[k] = tanh(v)
		inside = inside && math.Abs(v) <= maxAtanh
	}
	out.levinson()
	return inside
}

func (at *places) packLags(in *component, x []float64) {
	for k := range x {
		if at.space != nil {
			x[k] = dot(at.space[k], in.predictor(len(in.r)))
		} else {
			x[k] = max(-maxAtanh, min(maxAtanh, math.Atanh(in.r[k])))
		}
	}
	at.shrink(x)
}

// shrink pulls a constrained regime's coordinates in until it is stationary.
func (at *places) shrink(x []float64) {
	if at.space == nil {
		return
	}
	phi := make([]float64, len(at.space[0]))
	for range 1000 {
		if at.space.combine(x, phi); partialAutocorrelations(phi, phi) {
			return
		}
		for k := range x {
			x[k] *= 0.95
		}
	}
}

// pack is the inverse of unpack. It moves values just inside their ranges,
// since a climb could not leave a bound that it started on.
func (c *chart) pack(components []component, x []float64) {
	for m, at := range c.places {
		in := &components[m]
		x[at.mean], x[at.scale] = in.mean, in.logScale
		at.packLags(in, x[at.r:at.r+at.order])
		if at.nu != fixed && c.open {
			x[at.nu] = 1 / in.nu
		} else if at.nu != fixed {
			x[at.nu] = c.angle(in.nu)
		}
		if at.weight != fixed {
			x[at.weight] = in.logAlpha - components[len(components)-1].logAlpha
		}
	}
}

func (c *chart) angle(nu float64) float64 {
	const margin = 1e-4
	return math.Asin(math.Sqrt(max(margin, min(1-margin, (1/nu-1/c.nuMax)/c.nuSpan()))))
}

// Beyond these coordinates the likelihood counts as zero, so nothing overflows.
const (
	maxAtanh      = 10
	maxCoordinate = 60
)

func (c *chart) componentsAt(x []float64) []component {
	components := newComponents(c.spec.P, c.spec.M)
	c.unpack(x, components)
	return components
}
