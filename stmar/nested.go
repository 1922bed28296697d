package stmar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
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
			"are not identified under the null; compare the models by information criteria instead")
	case s.P != alternative.P:
		return fmt.Errorf("models of orders p = %d and %d are not nested, because all p lags enter the mixing weights and the variances; "+
			"give both p = %[3]d, and restrict the null's coefficients with orders. That tests whether the last lags enter the regimes' means; "+
			"its null is not the model of p = %[4]d, so for such a process it is false", s.P, alternative.P, max(s.P, alternative.P), min(s.P, alternative.P))
	case s.gaussians() > alternative.gaussians():
		return errors.New("a test of nu = inf (a Gaussian regime) has no chi-squared limit, because that value is on the " +
			"boundary of the parameter space; compare the models by information criteria instead")
	}
	_, nested := firstAssignment(s.M, func(place, own int) bool { return s.restricts(own, alternative, place) })
	if !nested || alternative.CommonAR && !s.CommonAR && s.M > 1 {
		return errors.New("the null is not a special case of the alternative; the null must be the model with more restrictions")
	}
	if s.NumParameters() == alternative.NumParameters() {
		return errors.New("the two models are the same; restrict the null with orders, common_ar or nu")
	}
	return nil
}

func (s Spec) freeNus() int {
	return s.M - len(slices.DeleteFunc(slices.Clone(s.Nu), func(nu float64) bool { return nu == 0 }))
}

func (s Spec) gaussians() int {
	return len(slices.DeleteFunc(slices.Clone(s.Nu), func(nu float64) bool { return !math.IsInf(nu, 1) }))
}

// restricts reports whether s's regime own is a special case of the wider spec's regime place.
func (s Spec) restricts(own int, wider Spec, place int) bool {
	return wider.admits(place, s.order(own), s.fixedNu(own))
}

// A Comparison tests a null model against an alternative that it is nested in.
// Under the null both statistics are χ² with DF degrees of freedom.
type Comparison struct {
	DF int
	// LR is twice the gain in log-likelihood. It is negative only if no regular
	// maximum of the alternative was found that is as high as the null's.
	LR float64
	// Wald is NaN only if the alternative's information is singular.
	// Where the restrictions could fall on different regimes of the alternative,
	// it is the least over those choices, as the likelihood ratio is.
	Wald float64
	// Alternative is the fit that the statistics rest on: the one given, unless
	// a climb from the null's estimate ended higher.
	Alternative *Fit
}

// Compare tests null against alternative, both fitted to y with the options.
func Compare(ctx context.Context, y []float64, null, alternative *Fit, options Options) (*Comparison, error) {
	if err := null.Spec.CheckTest(alternative.Spec); err != nil {
		return nil, err
	}
	if alternative.LogLik < null.LogLik {
		options.Start = null.Model
		climbed, err := Estimate(ctx, y, alternative.Spec, options)
		if err != nil {
			return nil, err
		}
		if climbed.LogLik > alternative.LogLik && (!climbed.Spike || null.Spike) {
			alternative = climbed
		}
	}
	c := &Comparison{
		DF: alternative.Spec.NumParameters() - null.Spec.NumParameters(), LR: 2 * (alternative.LogLik - null.LogLik),
		Wald: math.NaN(), Alternative: alternative,
	}
	covariance := alternative.testCovariance(ctx, y, null.Spec.freeNus() < alternative.Spec.freeNus())
	null.Spec.eachPlacement(alternative.Spec, nil, func(placed []int) {
		if w := wald(alternative, covariance, null.Spec, placed); w < c.Wald || math.IsNaN(c.Wald) {
			c.Wald = w
		}
	})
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

// wald is d′(RVR′)⁻¹d, for the restrictions d(θ) = 0 that the null puts on the
// fit, and their derivatives R.
func wald(fit *Fit, covariance *mat.SymDense, null Spec, placed []int) float64 {
	if covariance == nil {
		return math.NaN()
	}
	entries, n := fit.Spec.entries(), len(fit.Parameters)
	var rows, distances []float64
	for i, e := range entries[:n] {
		row, distance, own := make([]float64, n), fit.Parameters[i].Value, placed[e.regime]
		switch row[i] = 1; {
		case e.field == fieldNu && null.fixedNu(own) != 0:
			// The estimate of 1/ν is much closer to normal than that of ν.
			row[i], distance = -1/(distance*distance), 1/distance-1/null.fixedNu(own)
		case e.field != fieldPhi, fit.Spec.CommonAR && e.regime > 0:
			continue
		case e.lag > null.order(own): // the coefficient is zero
		case null.CommonAR && e.regime > 0:
			first := slices.Index(entries, entry{fieldPhi, 0, e.lag})
			row[first], distance = -1, distance-fit.Parameters[first].Value
		default:
			continue
		}
		rows, distances = append(rows, row...), append(distances, distance)
	}
	r, d := mat.NewDense(len(distances), n, rows), mat.NewVecDense(len(distances), distances)
	var variance mat.Dense
	var solved mat.VecDense
	variance.Product(r, covariance, r.T())
	if solved.SolveVec(&variance, d) != nil {
		return math.NaN()
	}
	return dot(distances, solved.RawVector().Data)
}
