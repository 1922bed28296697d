package stmar

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
	"gonum.org/v1/gonum/mat"
)

// reported lists the quantities that a fit reports: the entries, the implied
// moments, then each regime's mean, variance and scale, and any ψ.
func reported(components []component, entries []entry, psis []psi) []float64 {
	regimes, values := make([]Regime, len(components)), make([]float64, 0, len(entries)+3+3*len(components)+len(psis))
	for m := range components {
		regimes[m] = components[m].regime()
	}
	for _, e := range entries {
		values = append(values, *e.in(regimes))
	}
	moments := implied(components)
	values = append(values, moments[:]...)
	for m := range components {
		c := &components[m]
		values = append(values, c.mean, c.variance(regimes[m].Sigma2), kernel.Exp(c.logScale))
	}
	for _, p := range psis {
		values = append(values, dot(p.weights, regimes[p.regime].Phi))
	}
	return values
}

// describe fills in the fit's parameters and their standard errors.
func (c *chart) describe(fit *Fit, x []float64, u units, covariance *mat.SymDense) {
	entries, psis := c.spec.entries(), c.spec.psis()
	var names []string
	for _, e := range entries {
		names = append(names, e.name())
	}
	names = append(names, ImpliedNames()...)
	for m := range c.spec.M {
		names = append(names, fmt.Sprint("mu_", m+1), fmt.Sprint("variance_", m+1), fmt.Sprint("scale_", m+1))
	}
	for _, p := range psis {
		names = append(names, p.name)
	}
	all, free := make([]Parameter, len(names)), len(entries)-1
	for i, value := range reported(fit.Model.components, entries, psis) {
		onBound := i < free && entries[i].field == fieldNu && (value == c.nuMin || value == c.nuMax)
		all[i] = Parameter{Name: names[i], Value: value, StdError: math.NaN(), OnBound: onBound}
	}
	fit.Parameters, fit.LastAlpha = all[:free:free], all[free]
	fit.Implied, fit.Derived = all[free+1:free+4:free+4], all[free+4:]
	if covariance == nil {
		return
	}
	whole := c.transform(x, u, covariance)
	for i := range all {
		if variance := whole.At(i, i); !all[i].OnBound && variance > 0 {
			all[i].StdError = math.Sqrt(variance)
		}
	}
	fit.LastAlpha, fit.Covariance = all[free], mat.NewSymDense(free, nil)
	fit.Covariance.CopySym(whole)
	// The data give the scale σ²(ν−2)/ν. With ν held up by its bound, σ² and
	// what follows from it are as arbitrary as that bound.
	for i, p := range fit.Parameters {
		if p.OnBound && p.Value == c.nuMin {
			fit.Parameters[i-1].StdError, fit.Implied[1].StdError = math.NaN(), math.NaN()
			if fit.Derived[3*entries[i].regime+1].StdError = math.NaN(); c.spec.M > 1 {
				fit.Implied[2].StdError = math.NaN()
			}
		}
	}
}

// transform is the delta method. The reported quantities have the covariance
// J·C·J′, for their derivatives J and the covariance C of the coordinates.
func (c *chart) transform(x []float64, u units, covariance *mat.SymDense) *mat.SymDense {
	components, entries, psis := newComponents(c.spec.P, c.spec.M), c.spec.entries(), c.spec.psis()
	c.unpack(x, components)
	order := c.spec.reportingOrder(components)
	slopes := c.differentiate(x, func(moved []float64) []float64 {
		c.unpack(moved, components)
		u.restore(components)
		return reported(pick(components, order), entries, psis)
	})
	var half, product mat.Dense
	half.Mul(slopes.T(), covariance)
	product.Mul(&half, slopes)
	return mat.NewSymDense(product.RawMatrix().Rows, product.RawMatrix().Data)
}

// differentiate returns, in row j, the central differences of f along coordinate j.
func (c *chart) differentiate(x []float64, f func(x []float64) []float64) *mat.Dense {
	var rows []float64
	moved := slices.Clone(x)
	for j := range x {
		step := 1e-5
		if c.open && slices.ContainsFunc(c.places, func(at places) bool { return at.nu == j }) {
			step = min(step, x[j]/100)
		}
		moved[j] = x[j] - step
		below := f(moved)
		moved[j] = x[j] + step
		for i, above := range f(moved) {
			rows = append(rows, (above-below[i])/(2*step))
		}
		moved[j] = x[j]
	}
	return mat.NewDense(len(x), len(rows)/len(x), rows)
}
