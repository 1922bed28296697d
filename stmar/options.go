package stmar

import (
	"errors"
	"fmt"
	"math"
)

// Options steer [Estimate]. Start from [DefaultOptions].
type Options struct {
	Likelihood Likelihood
	// NuMin and NuMax bound the estimated degrees of freedom.
	NuMin, NuMax float64

	// Each population of starts yields at most one full climb: a genetic search picks
	// it, or a race of a few steps. After MinPopulations the search goes on, up to
	// MaxPopulations, while the climbs disagree or the evidence for the last regime is weak.
	MinPopulations, MaxPopulations int
	// With no Generations a population is one plain start, and there are no others.
	PopulationSize, Generations int
	// Seed fixes the random search.
	Seed [32]byte
	// Start, if not nil, replaces the search by one climb from this model.
	Start *Model
	// Known, if not nil, is the fit that these options give on a [Bootstrap]'s data, which
	// then need not be made again. It is passed over if it is of more or fewer observations.
	Known *Fit

	// The likelihood is unbounded, since a regime can collapse onto a few
	// points. A maximum is such a spike if a regime holds less than the share
	// SpikeAlpha of the observations (see [Model.Observations]), an autoregressive
	// root has a modulus below SpikeRoot, or a regime's scale
	// σ²(ν−2)/ν is below SpikeScale times that of the one-regime fit.
	// It is one too if a regime of very few observations leaves the others a weight below SpikeAlpha.
	// A root that the one-regime fit has too does not count.
	SpikeAlpha, SpikeRoot, SpikeScale float64

	Penalty Penalty

	// Sandwich asks for standard errors, and Wald tests, that hold even if the model is misspecified.
	Sandwich bool
}

// DefaultOptions suit a simulation study, where fits are many.
func DefaultOptions() Options {
	return Options{
		NuMin: 2.01, NuMax: 300,
		MinPopulations: 4, MaxPopulations: 100, PopulationSize: 3, Generations: 1,
		SpikeAlpha: 0.01, SpikeRoot: 1.0015, SpikeScale: 0.005,
	}
}

// ThoroughOptions suit a single fit to observed data, which can afford seconds.
func ThoroughOptions() Options {
	o := DefaultOptions()
	o.MinPopulations, o.MaxPopulations = 1000, 4000
	return o
}

func (o Options) validate() error {
	switch {
	case o.Likelihood != Conditional && o.Likelihood != Exact:
		return errors.New("the likelihood must be Conditional or Exact")
	case !(2 < o.NuMin && o.NuMin < o.NuMax) || math.IsInf(o.NuMax, 1):
		return fmt.Errorf("the bounds of nu must be finite with 2 < NuMin < NuMax, not %v and %v; start from DefaultOptions", o.NuMin, o.NuMax)
	case o.MinPopulations < 1 || o.MaxPopulations < o.MinPopulations:
		return fmt.Errorf("1 ≤ MinPopulations ≤ MaxPopulations does not hold for %d and %d", o.MinPopulations, o.MaxPopulations)
	case o.Generations < 0 || o.Generations > 0 && o.PopulationSize < 2:
		return errors.New("a genetic search needs a positive number of Generations and a PopulationSize of at least 2")
	case !(o.SpikeAlpha >= 0 && o.SpikeRoot >= 1 && o.SpikeScale >= 0):
		return errors.New("SpikeAlpha and SpikeScale must be at least 0, and SpikeRoot at least 1")
	case !(min(o.Penalty.Scale, o.Penalty.Weight) >= 0 && max(o.Penalty.Scale, o.Penalty.Weight) <= maxMagnitude):
		return errors.New("the Scale and Weight of the Penalty must be finite, and at least 0")
	}
	return nil
}
