package stmar

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A Predictive is the distribution of the value that follows a series: a mixture
// of t distributions.
type Predictive struct{ parts []predictivePart }

type predictivePart struct{ weight, mean, scale, freedom float64 }

// Next returns the distribution of the value after past, which has at least p values.
func (m *Model) Next(past []float64) (*Predictive, error) {
	past = past[max(0, len(past)-m.P()):]
	if err := checkSeries(past, m.P()); err != nil {
		return nil, err
	}
	next, d := make([]prediction, m.M()), &Predictive{}
	total := m.predict(past, next)
	for i, n := range next {
		part := predictivePart{n.weight / total, n.mean, 1 / n.root, m.regimes[i].Nu + float64(m.P())}
		if !math.IsInf(part.freedom, 1) {
			part.scale *= math.Sqrt((1 + n.q) / part.freedom)
		}
		d.parts = append(d.parts, part)
	}
	return d, nil
}

// CDF is the probability of a value at or below y.
func (d *Predictive) CDF(y float64) float64 {
	total := 0.0
	for _, p := range d.parts {
		tail := kernel.Exp(logTail(math.Abs(y-p.mean)/p.scale, p.freedom))
		if y > p.mean {
			tail = 1 - tail
		}
		total += p.weight * tail
	}
	return total
}

// LogDensity is the logarithm of the density at y.
func (d *Predictive) LogDensity(y float64) float64 {
	logs, total := make([]float64, len(d.parts)), 0.0
	for i, p := range d.parts {
		// ln f = ln Γ((n+1)/2) − ln Γ(n/2) − ½ ln nπ − (n+1)/2 · ln(1 + z²/n), or its limit
		z, n := (y-p.mean)/p.scale, p.freedom
		if logs[i] = -(z*z + math.Log(2*math.Pi)) / 2; !math.IsInf(n, 1) {
			logs[i] = math.Log(gammaRatio(n/2)) - math.Log(n*math.Pi)/2 - (n+1)/2*math.Log1p(z*z/n)
		}
		logs[i] += math.Log(p.weight / p.scale)
	}
	top := slices.Max(logs)
	for _, own := range logs {
		total += kernel.Exp(own - top)
	}
	return top + math.Log(total)
}

// Mean is the mean of the value, or with exp that of its exponential. That is
// infinite unless all regimes are Gaussian.
func (d *Predictive) Mean(exp bool) float64 {
	total := 0.0
	for _, p := range d.parts {
		switch {
		case !exp:
			total += p.weight * p.mean
		case math.IsInf(p.freedom, 1):
			total += p.weight * kernel.Exp(p.mean+p.scale*p.scale/2)
		default:
			return math.Inf(1)
		}
	}
	return total
}

// Quantile inverts the CDF for q in (0, 1), by the Illinois method.
func (d *Predictive) Quantile(q float64) float64 {
	if !(q > 0 && q < 1) {
		return math.NaN()
	}
	step := slices.MaxFunc(d.parts, func(a, b predictivePart) int { return cmp.Compare(a.weight, b.weight) }).scale
	a, tolerance := d.Mean(false), 1e-12*step
	errorA := d.CDF(a) - q
	b, errorB := a, errorA
	for step = math.Copysign(step, -errorA); errorA*errorB > 0 && !math.IsInf(b, 0); step *= 2 {
		a, errorA, b = b, errorB, b+step
		errorB = d.CDF(b) - q
	}
	for i := 0; i < 200 && errorB != 0 && math.Abs(b-a) > tolerance; i++ {
		c := b - errorB*(b-a)/(errorB-errorA)
		errorC := d.CDF(c) - q
		if errorC*errorB < 0 {
			a, errorA = b, errorB
		} else {
			errorA /= 2
		}
		if b, errorB = c, errorC; math.Abs(errorC) < 1e-15 {
			break
		}
	}
	return b
}

// CRPS is ∫ (F(x) − 1[x ≥ outcome])² dx, for the value x or with exp for its
// exponential. That of a t distribution would be infinite, so it then leaves out
// the upper tail beyond the 99.9% quantile and the outcome.
func (d *Predictive) CRPS(outcome float64, exp bool) float64 {
	limit := math.Inf(1)
	if exp {
		if outcome = math.Log(outcome); math.IsInf(d.Mean(true), 1) {
			limit = max(outcome, d.Quantile(0.999))
		}
	}
	if math.IsNaN(outcome) || math.IsInf(outcome, 0) {
		return math.NaN()
	}
	// The integrand is smooth between these.
	knots := []float64{outcome}
	for _, p := range d.parts {
		for _, z := range []float64{1.5, 3.5, 8, 25, 100} {
			knots = append(knots, min(limit, p.mean-z*p.scale), min(limit, p.mean+z*p.scale))
		}
	}
	slices.Sort(knots)
	total := 0.0
	for i, to := range knots[1:] {
		if knots[i] == to {
			continue
		}
		total += quad.Fixed(func(y float64) float64 {
			miss := d.CDF(y)
			if y > outcome {
				miss = 1 - miss
			}
			if exp && miss > 0 {
				return miss * miss * kernel.Exp(y)
			}
			return miss * miss
		}, knots[i], to, 12, quad.Legendre{}, 0)
	}
	return total
}
