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
// as any other.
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
type places struct{ mean, r, order, scale, nu, weight int }

const fixed = -1

// Beyond these coordinates the likelihood counts as zero, so nothing overflows.
const (
	maxAtanh      = 10
	maxCoordinate = 60
)

func newChart(spec Spec, nuMin, nuMax float64) chart {
	c := chart{spec: spec, places: make([]places, spec.M), nuMin: nuMin, nuMax: nuMax}
	take := func(n int) int {
		c.size += n
		return c.size - n
	}
	for m := range c.places {
		at := places{mean: take(1), r: c.places[0].r, order: spec.order(m), nu: fixed, weight: fixed}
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
		for k, v := range x[at.r : at.r+at.order] {
			out.r[k] = 1 - 2/(kernel.Exp(2*v)+1)
			inside = inside && math.Abs(v) <= maxAtanh
		}
		out.levinson()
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

// pack is the inverse of unpack. It moves values just inside their ranges,
// since a climb could not leave a bound that it started on.
func (c *chart) pack(components []component, x []float64) {
	for m, at := range c.places {
		in := &components[m]
		x[at.mean], x[at.scale] = in.mean, in.logScale
		for k, r := range in.r[:at.order] {
			x[at.r+k] = max(-maxAtanh, min(maxAtanh, math.Atanh(r)))
		}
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

// An objective is the log-likelihood of one series as a function of a chart's
// coordinates. Evaluating it allocates nothing.
type objective struct {
	chart
	series      kernel.Series
	terms       int
	evaluations int

	workspace          *kernel.Workspace
	components, slopes []component
	densities, raw     []kernel.Regime
}

func newObjective(k *kernel.Kernel, c chart, series kernel.Series, terms int) *objective {
	p, m := c.spec.P, c.spec.M
	return &objective{
		chart: c, series: series, terms: terms, workspace: k.NewWorkspace(p, m),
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
	value := o.workspace.LogLik(o.series, o.densities, raw)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return math.Inf(-1)
	}
	if gradient != nil {
		o.chainRule(x, gradient)
	}
	return value
}

func (o *objective) chainRule(x, gradient []float64) {
	clear(gradient)
	net := 0.0
	for m := range o.components {
		o.components[m].pullBack(&o.densities[m], &o.raw[m], &o.slopes[m])
		net += o.slopes[m].logAlpha
	}
	for m, at := range o.places {
		c, s := &o.components[m], &o.slopes[m]
		gradient[at.mean], gradient[at.scale] = s.mean, s.logScale
		for k, r := range c.r[:at.order] {
			gradient[at.r+k] += s.r[k] * (1 - r) * (1 + r)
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
		for k, r := range c.r[:at.order] {
			spread *= 1 - r*r
			diagonal[at.r+k] += n * max(1-r*r, 0.01) * 1.4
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
