package stmar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// CheckTest reports why the null s cannot be tested against the alternative by
// a χ² test, or nil if it can.
func (s Spec) CheckTest(alternative Spec) error {
	if err := errors.Join(s.Validate(), alternative.Validate()); err != nil {
		return err
	}
	switch {
	case s.M != alternative.M:
		return errors.New("a test of the number of regimes has no chi-squared limit, because the extra regime's parameters " +
			"are not identified under the null; " + toBootstrap)
	case s.P != alternative.P:
		return fmt.Errorf("models of orders p = %d and %d are not nested, because all p lags enter the mixing weights and the variances; "+
			toBootstrap+". Giving both p = %[3]d, and the null orders, tests only whether the last lags enter the regimes' means; "+
			"that null is not the model of p = %[4]d, so for such a process it is false", s.P, alternative.P, max(s.P, alternative.P), min(s.P, alternative.P))
	case s.gaussians() > alternative.gaussians():
		return errors.New("a test of nu = inf (a Gaussian regime) has no chi-squared limit, because that value is on the " +
			"boundary of the parameter space; " + toBootstrap)
	}
	return s.CheckBootstrap(alternative)
}

const toBootstrap = "use a bootstrap, as bootstrap = 999"

// CheckBootstrap reports why the null s cannot be tested against the alternative
// by [BootstrapComparison], or nil if it can.
func (s Spec) CheckBootstrap(alternative Spec) error {
	if err := errors.Join(s.Validate(), alternative.Validate()); err != nil {
		return err
	}
	smaller := s.M <= alternative.M && s.P <= alternative.P
	if s.M == alternative.M && s.P == alternative.P {
		_, smaller = firstAssignment(s.M, func(place, own int) bool { return s.restricts(own, alternative, place) })
		smaller = smaller && (s.CommonAR || !alternative.CommonAR || s.M == 1)
		if smaller && s.NumParameters() == alternative.NumParameters() {
			return errors.New("the two models are the same; restrict the null with orders, lags, common_ar or nu")
		}
	}
	if !smaller {
		return errors.New("the null is not a special case of the alternative; the null must be the model with more restrictions")
	}
	return nil
}

func (s Spec) freeNus() int {
	return s.M - len(slices.DeleteFunc(slices.Clone(s.Nu), func(nu float64) bool { return nu == 0 }))
}

func (s Spec) gaussians() int {
	return len(slices.DeleteFunc(slices.Clone(s.Nu), func(nu float64) bool { return !math.IsInf(nu, 1) }))
}

// restricts reports whether s's regime own is a special case, or a limit, of the wider spec's regime place.
func (s Spec) restricts(own int, wider Spec, place int) bool {
	space := wider.span(place)
	return (wider.fixedNu(place) == 0 || wider.fixedNu(place) == s.fixedNu(own)) &&
		!slices.ContainsFunc(s.span(own), func(q []float64) bool { return !space.holds(q, 1e-9) })
}

// A Comparison tests a null model against an alternative that it is nested in.
// Under the null both statistics are χ² with DF degrees of freedom.
type Comparison struct {
	DF int
	// LR is twice the gain in log-likelihood, less any penalty. It is negative only if no regular
	// maximum of the alternative was found that is as high as the null's.
	LR float64
	// Wald is NaN only if the alternative's information is singular.
	// Where the restrictions could fall on different regimes of the alternative,
	// it is the least over those choices, as the likelihood ratio is.
	Wald float64
	// The p-values of the two statistics.
	LRPValue, WaldPValue float64
	// Alternative is the fit that the statistics rest on: the one given, unless
	// a climb from the null's estimate ended higher.
	Alternative *Fit
}

// Compare tests null against alternative, both fitted to y with the options.
func Compare(ctx context.Context, y []float64, null, alternative *Fit, options Options) (*Comparison, error) {
	if err := null.Spec.CheckTest(alternative.Spec); err != nil {
		return nil, err
	}
	if alternative.penalised() < null.penalised() {
		options.Start = null.Model
		climbed, err := Estimate(ctx, y, alternative.Spec, options)
		if err != nil {
			return nil, err
		}
		if climbed.penalised() > alternative.penalised() && (!climbed.Spike || null.Spike) {
			alternative = climbed
		}
	}
	c := &Comparison{
		DF: alternative.Spec.NumParameters() - null.Spec.NumParameters(), LR: 2 * (alternative.penalised() - null.penalised()),
		Wald: math.NaN(), Alternative: alternative,
	}
	covariance := alternative.testCovariance(ctx, y, null.Spec.freeNus() < alternative.Spec.freeNus())
	null.Spec.eachPlacement(alternative.Spec, nil, func(placed []int) {
		if w := alternative.wald(covariance, alternative.restrictionsOf(null.Spec, placed)); w < c.Wald || math.IsNaN(c.Wald) {
			c.Wald = w
		}
	})
	c.LRPValue, c.WaldPValue = Statistic{Value: max(0, c.LR), DF: c.DF}.PValue(), Statistic{Value: c.Wald, DF: c.DF}.PValue()
	return c, ctx.Err()
}

// eachPlacement visits the distinct ways to lay s's regimes over the wider
// spec's: placed[m] is the regime of s that restricts regime m.
func (s Spec) eachPlacement(wider Spec, placed []int, visit func([]int)) {
	if len(placed) == s.M {
		visit(placed)
		return
	}
	var tried []int
	for own, class := range s.Classes() {
		if !slices.Contains(placed, own) && !slices.Contains(tried, class) && s.restricts(own, wider, len(placed)) {
			tried = append(tried, class)
			s.eachPlacement(wider, append(placed, own), visit)
		}
	}
}

// restrictionsOf lists what the null, laid over the fit's regimes, says of its parameters.
func (f *Fit) restrictionsOf(null Spec, placed []int) []restriction {
	entries := f.Spec.entries()[:len(f.Parameters)]
	var all []restriction
	// onPhi adds Σ weights·φ_m = 0, or with a base = Σ weights·φ_base.
	onPhi := func(weights []float64, m, base int) {
		r := restriction{weights: make([]float64, len(entries))}
		for i, e := range entries {
			if e.field == fieldPhi && e.regime == m {
				r.weights[i] = weights[e.lag-1]
			} else if e.field == fieldPhi && e.regime == base {
				r.weights[i] = -weights[e.lag-1]
			}
		}
		all = append(all, r)
	}
	for m, own := range placed {
		space := null.span(own)
		for _, q := range space {
			if null.CommonAR && m > 0 {
				onPhi(q, m, 0)
			}
		}
		for _, q := range f.Spec.span(m) {
			if space.extend(q) {
				onPhi(space[len(space)-1], m, -1)
			}
		}
		if i := slices.Index(entries, entry{fieldNu, m, 0}); i >= 0 && null.fixedNu(own) != 0 {
			// The estimate of 1/ν is much closer to normal than that of ν. This is its tangent.
			r, nu := restriction{weights: make([]float64, len(entries))}, f.Parameters[i].Value
			r.weights[i], r.value = 1, nu-(1/null.fixedNu(own)-1/nu)*nu*nu
			all = append(all, r)
		}
	}
	return f.Spec.independent(all)
}
