package stmar

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A neighbourhood has the models around a fit, in an open chart over the
// standardised series. Tests differentiate there.
type neighbourhood struct {
	*climber // at the fit
	z        []float64
	units    units
}

func (f *Fit) neighbourhood(y []float64) (*neighbourhood, error) {
	k, err := kernel.Active()
	if err = errors.Join(err, checkSeries(y, f.Spec.P+f.Spec.MinTerms())); err != nil {
		return nil, err
	}
	z, u, err := standardise(y)
	if err != nil {
		return nil, err
	}
	c := newChart(f.Spec, 0, 0)
	c.open = true
	n := &neighbourhood{newClimber(newObjective(c, k.Double(z, f.Spec.P, f.Spec.M, f.Likelihood == Exact), len(y)-f.Spec.P)), z, u}
	n.pack(u.apply(f.Model.components), n.x)
	n.evaluate(n.x, n.gradient)
	return n, nil
}

// testCovariance is that of the fit's Parameters, for a Wald test. If ν is tested, one on
// a bound is not held fixed. Where the Hessian is not negative definite, the
// outer product of the scores stands in for it, except in a sandwich. It is nil if that is singular too.
func (f *Fit) testCovariance(ctx context.Context, y []float64, testsNu bool) *mat.SymDense {
	if f.Covariance != nil && (!testsNu || !slices.ContainsFunc(f.Parameters, func(p Parameter) bool { return p.OnBound })) {
		return f.Covariance
	}
	n, err := f.neighbourhood(y)
	if err != nil {
		return nil
	}
	covariance := n.inverseHessian(ctx)
	if f.Sandwich {
		if covariance = n.sandwich(n.x, n.z, covariance); covariance == nil {
			return nil
		}
	}
	if covariance == nil {
		var information mat.SymDense
		information.SymOuterK(1, n.scores(n.x, n.z))
		if covariance = invert(&information); covariance == nil {
			return nil
		}
	}
	own := mat.NewSymDense(len(f.Parameters), nil)
	own.CopySym(n.transform(n.x, n.units, covariance))
	return own
}

// invert returns nil unless a is positive definite.
func invert(a *mat.SymDense) *mat.SymDense {
	var cholesky mat.Cholesky
	var inverse mat.SymDense
	if !cholesky.Factorize(a) || cholesky.InverseTo(&inverse) != nil {
		return nil
	}
	return &inverse
}
