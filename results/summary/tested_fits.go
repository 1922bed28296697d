package summary

import (
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// A test is made from the very fits that its models' own cells store, so it has their flags.

// testedFlags are those that a test takes from its fits. Its status tells the others, since a test may search again.
var testedFlags = []Flag{OnBound, SpikeSetAside, BelowTruth, NoStdErrors, ThinRegime}

// A fitPlace names a cell of estimates.
type fitPlace struct {
	process, model string
	sampleSize     int
}

// A flagSet has a bit for each of the testedFlags.
type flagSet uint8

func modelsOfTest(m *results.Manifest, test string) (models []string) {
	for _, s := range m.Definitions["test "+test] {
		if slices.Contains([]string{"null", "alternative", "model"}, s.Key) {
			models = append(models, s.Value)
		}
	}
	return models
}

// keepFlags remembers the flags of a simulation's fits by replication, if the run has tests.
func (r *Run) keepFlags(c results.Cell, records []record) {
	if r.fitFlags == nil || c.Process == "" {
		return
	}
	sets := make([]flagSet, c.Units+1)
	for _, fit := range records {
		for bit, flag := range testedFlags {
			if slices.Contains(fit.flags, flag) {
				sets[fit.replication] |= 1 << bit
			}
		}
	}
	r.fitFlags[fitPlace{c.Process, c.Model, c.SampleSize}] = sets
}

// flagsBehind returns the function that lists the flags of a test's fits in a replication.
func (r *Run) flagsBehind(c results.Cell) func(replication int) []Flag {
	models := lists.Map(modelsOfTest(r.Manifest, c.Test), func(model string) []flagSet {
		return r.fitFlags[fitPlace{c.Process, model, c.SampleSize}]
	})
	return func(replication int) (flags []Flag) {
		var all flagSet
		for _, sets := range models {
			if replication < len(sets) {
				all |= sets[replication]
			}
		}
		for bit, flag := range testedFlags {
			if all&(1<<bit) != 0 {
				flags = append(flags, flag)
			}
		}
		return flags
	}
}
