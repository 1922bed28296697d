package stmar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A Fit is a maximum likelihood estimate and the record of its search.
type Fit struct {
	Spec       Spec
	Likelihood Likelihood
	Model      *Model
	// LogLik is the plain log-likelihood. The search maximised LogLik − Penalty.
	LogLik, Penalty float64
	// Terms is the number of observations that the likelihood explains: the
	// length of the series, less p if it is conditional.
	Terms int

	// Parameters are in the order of [Spec.Names], and Implied in that of
	// [ImpliedNames]. Standard errors come from the Hessian by the delta
	// method, with a ν on a bound held fixed.
	Parameters, Implied []Parameter
	// LastAlpha is the weight that the others imply.
	LastAlpha Parameter
	// Derived has each regime's stationary mean, variance and scale σ²(ν−2)/ν, as
	// mu_m, variance_m and scale_m, and then any [Spec.Coefficients]. Where ν is on
	// its lower bound, that sets σ² and the variances, which have no standard error.
	Derived []Parameter
	// Covariance is that of Parameters, or nil if the Hessian is not negative definite.
	Covariance *mat.SymDense
	// Sandwich says that the covariance and the standard errors are the sandwich's.
	Sandwich bool

	// Converged says that the final climb ended at a stationary point.
	Converged bool
	// Spike says that every maximum found was a spike, so this is one.
	Spike bool
	// SpikeSetAside says that a spike with a higher likelihood was passed over.
	SpikeSetAside bool
	// Of the Starts climbs, Agreed ended at this maximum.
	Starts, Agreed int
	// Maxima lists what the search found: regular maxima from the highest,
	// then spikes. The first is this fit; the others are located less precisely.
	Maxima []Maximum
}

// A Maximum is a local maximum of the likelihood.
type Maximum struct {
	Model  *Model
	LogLik float64
	Starts int // climbs that ended here
	Spike  bool
}

// Criteria returns the fit's AIC, HQC and BIC.
func (f *Fit) Criteria() Criteria {
	return InformationCriteria(f.LogLik, f.Spec.NumParameters(), f.Terms)
}

// Estimate fits spec to y by maximum likelihood, by quasi-Newton climbs from
// starts of several kinds, and keeps the best maximum that is no spike. The search
// is in single precision, and all that it reports in double. It uses one core,
// and stops with ctx's error when ctx is cancelled.
func Estimate(ctx context.Context, y []float64, spec Spec, options Options) (*Fit, error) {
	k, err := kernel.Active()
	if err = errors.Join(err, spec.Validate(), options.validate()); err != nil {
		return nil, err
	}
	if err := checkSeries(y, spec.P+spec.MinTerms()); err != nil {
		return nil, err
	}
	z, units, err := standardise(y)
	if err != nil {
		return nil, err
	}
	s, terms := newSearch(ctx, k, z, spec, options), len(y)-spec.P
	if options.Start == nil {
		s.run(ctx, rand.New(rand.NewChaCha8(options.Seed)))
	} else {
		start, ok := spec.Arrange(options.Start)
		if !ok {
			return nil, errors.New("the starting values do not fit the model: check their number of regimes, their orders and their nu")
		}
		x := make([]float64, s.size)
		s.pack(units.apply(start.components), x)
		s.climbFrom(ctx, x)
	}
	if len(s.summits) == 0 {
		return nil, errors.Join(ctx.Err(), errors.New("no start had a finite likelihood"))
	}
	if options.Likelihood == Exact {
		terms = len(y)
	}
	fit := s.finish(ctx, z, units, terms)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return fit, nil
}

// units relate a series to its standardised form: y = centre + spread·z.
type units struct{ centre, spread float64 }

func standardise(y []float64) ([]float64, units, error) {
	u := units{centre: sum(y) / float64(len(y))}
	z, varies := make([]float64, len(y)), false
	for t, v := range y {
		z[t], varies = v-u.centre, varies || v != y[0]
	}
	u.spread = math.Sqrt(dot(z, z) / float64(len(y)))
	if !varies || u.spread < 1/maxMagnitude {
		return nil, u, fmt.Errorf("the series is constant at %v, so there is nothing to fit", y[0])
	}
	inverse := 1 / u.spread
	for t := range z {
		z[t] *= inverse
	}
	return z, u, nil
}

// apply returns the components in standardised units.
func (u units) apply(components []component) []component {
	out := make([]component, len(components))
	for i, c := range components {
		c.mean, c.logScale = (c.mean-u.centre)/u.spread, c.logScale-2*math.Log(u.spread)
		out[i] = c
	}
	return out
}

// restore puts standardised components back into the series' units.
func (u units) restore(components []component) {
	for i := range components {
		c := &components[i]
		c.mean, c.logScale = u.centre+u.spread*c.mean, c.logScale+2*math.Log(u.spread)
	}
}

func (f *Fit) penalised() float64 { return f.LogLik - f.Penalty }
