package stmar

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// An Estimator is a model and the way to fit it.
type Estimator struct {
	Spec    Spec
	Options Options
}

func (e Estimator) fit(ctx context.Context, y []float64, seed [32]byte) (*Fit, error) {
	terms := len(y)
	if e.Options.Likelihood == Conditional {
		terms -= e.Spec.P
	}
	if known := e.Options.Known; known != nil && seed == e.Options.Seed && known.Terms == terms { // each draw has another seed
		return known, nil
	}
	e.Options.Seed = seed
	return Estimate(ctx, y, e.Spec, e.Options)
}

// A Bootstrap is a test with a parametric bootstrap. The data and each draw get the
// same search, without which the test would not have its size. It is safe for concurrent use.
type Bootstrap struct {
	// Statistics are those of the data.
	Statistics []Statistic
	// Fits are those of the data. Draws come from the first.
	Fits []*Fit

	length int
	seed   [32]byte
	redo   procedure
}

// A procedure fits a series, and returns its statistics and the fits.
type procedure func(ctx context.Context, y []float64, seed [32]byte) ([]Statistic, []*Fit, error)

func newBootstrap(ctx context.Context, y []float64, seed [32]byte, test procedure) (*Bootstrap, error) {
	statistics, fits, err := test(ctx, y, seed)
	if err != nil {
		return nil, err
	}
	return &Bootstrap{statistics, fits, len(y), seed, test}, nil
}

// BootstrapComparison tests the null against a larger model by the likelihood ratio
// "lr", and by "wald" too where [Spec.CheckTest] allows. The null may have fewer
// regimes or lags, or ν = ∞. Both likelihoods are of the same observations, and an
// alternative that is a spike, or below the null, counts as 0.
func BootstrapComparison(ctx context.Context, y []float64, null, alternative Estimator) (*Bootstrap, error) {
	if err := cmp.Or(null.Spec.CheckBootstrap(alternative.Spec), checkSeries(y, alternative.Spec.P)); err != nil {
		return nil, err
	}
	skip, regular := alternative.Spec.P-null.Spec.P, null.Spec.CheckTest(alternative.Spec) == nil
	switch {
	case null.Options.Likelihood != alternative.Options.Likelihood:
		return nil, errors.New("the two models need the same likelihood")
	case null.Options.Likelihood == Exact:
		skip = 0
	}
	return newBootstrap(ctx, y, alternative.Options.Seed, func(ctx context.Context, y []float64, seed [32]byte) ([]Statistic, []*Fit, error) {
		small, smallFailed := null.fit(ctx, y[skip:], seed)
		large, err := alternative.fit(ctx, y, seed)
		if err = cmp.Or(smallFailed, err); err != nil {
			return nil, nil, err
		}
		statistics := []Statistic{{Name: "lr"}}
		if regular {
			c, err := Compare(ctx, y, small, large, alternative.Options)
			if err != nil {
				return nil, nil, err
			}
			large, statistics = c.Alternative, []Statistic{{"lr", 0, c.DF}, {"wald", c.Wald, c.DF}}
		}
		if !large.Spike {
			statistics[0].Value = max(0, 2*(large.penalised()-small.penalised()))
		}
		return statistics, []*Fit{small, large}, nil
	})
}

// BootstrapResiduals is [Fit.ResidualTests] with a bootstrap from the fit.
func BootstrapResiduals(ctx context.Context, y []float64, e Estimator, lags ...int) (*Bootstrap, error) {
	return newBootstrap(ctx, y, e.Options.Seed, func(ctx context.Context, y []float64, seed [32]byte) ([]Statistic, []*Fit, error) {
		fit, err := e.fit(ctx, y, seed)
		if err != nil {
			return nil, nil, err
		}
		statistics, err := fit.ResidualTests(y, lags...)
		return statistics, []*Fit{fit}, err
	})
}

// A path of a persistent process may hardly visit a regime. The fit then puts a
// chance cluster in its place, whose distance from the lost regime means nothing.
var errLostRegime = errors.New("the draw has a thin regime where the data have none")

// BootstrapWald is [Fit.Wald] with a bootstrap from the unrestricted fit. A draw is
// therefore tested against the values that the restricted sums have in that fit,
// with its regimes matched to that fit's. A draw that has all but lost one of them has no statistic.
func BootstrapWald(ctx context.Context, y []float64, e Estimator, equations ...string) (*Bootstrap, error) {
	restrictions, err := e.Spec.parse(equations)
	if err != nil {
		return nil, err
	}
	fit, err := e.fit(ctx, y, e.Options.Seed)
	if err != nil {
		return nil, err
	}
	statistic := fit.waldStatistic(ctx, y, restrictions)
	for i := range restrictions {
		restrictions[i].value += restrictions[i].distance(fit.Parameters)
	}
	isThin := fit.hasThinRegime(y)
	testDraw := func(ctx context.Context, y []float64, seed [32]byte) ([]Statistic, []*Fit, error) {
		drawn, err := e.fit(ctx, y, seed)
		if err != nil {
			return nil, nil, err
		}
		if !isThin && drawn.hasThinRegime(y) {
			return nil, nil, errLostRegime
		}
		return []Statistic{drawn.waldStatistic(ctx, y, fit.carryOver(restrictions, drawn, y))}, []*Fit{drawn}, nil
	}
	return &Bootstrap{[]Statistic{statistic}, []*Fit{fit}, len(y), e.Options.Seed, testDraw}, nil
}

// Draw returns the statistics of one simulated series, which depends only on its
// number and the seed in the options. They are NaN if it cannot be fitted.
func (b *Bootstrap) Draw(ctx context.Context, number int) ([]float64, error) {
	seed := func(purpose string) [32]byte {
		return sha256.Sum256(fmt.Appendf(b.seed[:32:32], " %s %d", purpose, number))
	}
	y := b.Fits[0].Model.Simulate(rand.New(rand.NewChaCha8(seed("draw"))), b.length)
	values := slices.Repeat([]float64{math.NaN()}, len(b.Statistics))
	statistics, _, _ := b.redo(ctx, y, seed("search"))
	for i, s := range statistics {
		values[i] = s.Value
	}
	return values, ctx.Err()
}

// PValues makes draws 1 to n. A statistic's p-value is (1 + the draws at or above
// it)/(1 + the draws that have it).
func (b *Bootstrap) PValues(ctx context.Context, n int) ([]float64, error) {
	above, below := make([]float64, len(b.Statistics)), make([]float64, len(b.Statistics))
	for number := 1; number <= n; number++ {
		values, err := b.Draw(ctx, number)
		if err != nil {
			return nil, err
		}
		for i, s := range b.Statistics {
			if values[i] >= s.Value {
				above[i]++
			} else if values[i] < s.Value {
				below[i]++
			}
		}
	}
	for i, s := range b.Statistics {
		if above[i] = (1 + above[i]) / (1 + above[i] + below[i]); math.IsNaN(s.Value) {
			above[i] = s.Value
		}
	}
	return above, nil
}
