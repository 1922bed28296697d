package study

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/stmar"
)

const (
	maxPopulations    = 100_000
	maxPopulationSize = 10_000
	maxGenerations    = 10_000
)

// likelihoods is indexed by stmar.Likelihood.
var likelihoods = []string{"conditional", "exact"}

// stdErrors is indexed by Options.Sandwich.
var stdErrors = map[bool]string{false: "hessian", true: "sandwich"}

// defaultEstimation is thorough for observed data, where there is one fit a model.
func defaultEstimation(observed bool) stmar.Options {
	if observed {
		return stmar.ThoroughOptions()
	}
	return stmar.DefaultOptions()
}

func readEstimation(t *table, o stmar.Options) stmar.Options {
	var likelihood string
	if optional(t, "likelihood", &likelihood, oneOf(likelihoods...)) {
		o.Likelihood = stmar.Likelihood(slices.Index(likelihoods, likelihood))
	}
	bound := numberIf("above 2 and at most 1e6", func(nu float64) bool { return nu > 2 && nu <= 1e6 })
	optional(t, "nu_min", &o.NuMin, bound)
	optional(t, "nu_max", &o.NuMax, bound)
	if o.NuMin >= o.NuMax {
		t.fail("nu_min", fmt.Sprintf("%v is not below nu_max = %v; lower it, or raise nu_max", o.NuMin, o.NuMax))
	}

	fixed := optional(t, "populations", &o.MinPopulations, count(1, maxPopulations))
	if fixed {
		o.MaxPopulations = o.MinPopulations
	}
	optional(t, "max_populations", &o.MaxPopulations, count(1, maxPopulations))
	if fixed && o.MaxPopulations < o.MinPopulations {
		t.fail("max_populations", fmt.Sprintf("%d is below populations = %d; raise it, or leave it out", o.MaxPopulations, o.MinPopulations))
	}
	o.MinPopulations = min(o.MinPopulations, o.MaxPopulations)
	optional(t, "population_size", &o.PopulationSize, count(2, maxPopulationSize))
	optional(t, "generations", &o.Generations, count(0, maxGenerations))

	share := numberIf("from 0 to below 1", func(x float64) bool { return x >= 0 && x < 1 })
	optional(t, "spike_alpha", &o.SpikeAlpha, share)
	optional(t, "spike_scale", &o.SpikeScale, share)
	optional(t, "spike_root", &o.SpikeRoot, numberIf("from 1 to 2", func(x float64) bool { return x >= 1 && x <= 2 }))
	var errors string
	if optional(t, "std_errors", &errors, oneOf(stdErrors[false], stdErrors[true])) {
		o.Sandwich = errors == stdErrors[true]
	}
	if t.has("penalty") {
		o.Penalty = readPenalty(t)
	}
	return o
}

func readPenalty(parent *table) (p stmar.Penalty) {
	if _, isTable := parent.values["penalty"].(map[string]value); !isTable {
		if parent.values["penalty"] != "none" {
			parent.fail("penalty", `must name its parts; write it as { scale = 1, weight = 0.25 }, or as "none"`)
		}
		return p
	}
	t := parent.section("penalty")
	defer t.finish()
	strength := numberIf("from 0 to 1000", func(x float64) bool { return x >= 0 && x <= 1000 })
	optional(t, "scale", &p.Scale, strength)
	optional(t, "weight", &p.Weight, strength)
	return p
}

func formatPenalty(p stmar.Penalty) string {
	if p == (stmar.Penalty{}) {
		return "none"
	}
	return fmt.Sprintf("(scale %s, weight %s)", formatNumber(p.Scale), formatNumber(p.Weight))
}

// Repeated returns the model's estimation for one of many fits, as in a bootstrap.
// That has a simulation's search, where the study left the effort to mcrun.
func (m *Model) Repeated() stmar.Options {
	o, thorough, usual := m.Estimation, stmar.ThoroughOptions(), stmar.DefaultOptions()
	if o.Start = m.Start; o.MinPopulations == thorough.MinPopulations && o.MaxPopulations == thorough.MaxPopulations {
		o.MinPopulations, o.MaxPopulations = usual.MinPopulations, usual.MaxPopulations
	}
	return o
}
