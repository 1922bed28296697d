package study

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/stmar"
)

// A Setting is one resolved key that results depend on. Settings are how a run
// directory knows whether a study has changed, so their spelling is part of its
// format.
type Setting struct {
	Key, Value string
	// Default marks a value that the study left to mcrun.
	Default bool
}

func formatNumber(x float64) string {
	if math.IsInf(x, 1) {
		return "inf"
	}
	return strconv.FormatFloat(x+0, 'g', -1, 64) // adding zero turns −0 into 0
}

func formatList[T int | float64](numbers []T) string {
	words := make([]string, len(numbers))
	for i, x := range numbers {
		words[i] = formatNumber(float64(x))
	}
	return "[" + strings.Join(words, ", ") + "]"
}

// Settings lists the keys that every result depends on.
func (s *Study) Settings() []Setting {
	settings, defaults := estimationSettings(s.Estimation), estimationSettings(defaultEstimation(s.Data != nil))
	for i := range settings {
		settings[i].Default = settings[i] == defaults[i]
	}
	return append([]Setting{{Key: "seed", Value: fmt.Sprint(s.Seed)}}, settings...)
}

func estimationSettings(o stmar.Options) []Setting {
	return []Setting{
		{Key: "estimation.likelihood", Value: likelihoods[o.Likelihood]},
		{Key: "estimation.nu_min", Value: formatNumber(o.NuMin)},
		{Key: "estimation.nu_max", Value: formatNumber(o.NuMax)},
		{Key: "estimation.populations", Value: fmt.Sprint(o.MinPopulations)},
		{Key: "estimation.max_populations", Value: fmt.Sprint(o.MaxPopulations)},
		{Key: "estimation.population_size", Value: fmt.Sprint(o.PopulationSize)},
		{Key: "estimation.generations", Value: fmt.Sprint(o.Generations)},
		{Key: "estimation.spike_alpha", Value: formatNumber(o.SpikeAlpha)},
		{Key: "estimation.spike_root", Value: formatNumber(o.SpikeRoot)},
		{Key: "estimation.spike_scale", Value: formatNumber(o.SpikeScale)},
		{Key: "estimation.penalty", Value: formatPenalty(o.Penalty)},
		{Key: "estimation.std_errors", Value: stdErrors[o.Sandwich]},
	}
}

// Settings lists the process's parameters.
func (p *Process) Settings() []Setting {
	if p.Script == nil {
		return regimeSettings("regimes", p.Model)
	}
	settings := scriptSettings(p.Script)
	for _, name := range slices.Sorted(maps.Keys(p.written)) { // the factors are in the process's name
		settings = append(settings, Setting{Key: "truth." + name, Value: formatNumber(p.written[name])})
	}
	return settings
}

func regimeSettings(key string, m *stmar.Model) []Setting {
	var settings []Setting
	for i, r := range m.Regimes() {
		at := element(key, i+1)
		settings = append(settings,
			Setting{Key: at + ".alpha", Value: formatNumber(r.Alpha)},
			Setting{Key: at + ".phi0", Value: formatNumber(r.Phi0)},
			Setting{Key: at + ".phi", Value: formatList(r.Phi)},
			Setting{Key: at + ".sigma2", Value: formatNumber(r.Sigma2)},
			Setting{Key: at + ".nu", Value: formatNumber(r.Nu)})
	}
	return settings
}

func stmarSettings(m *Model) []Setting {
	settings := []Setting{{Key: "p", Value: fmt.Sprint(m.Spec.P)}, {Key: "M", Value: fmt.Sprint(m.Spec.M)}}
	if lowerOrders(m.Spec) {
		settings = append(settings, Setting{Key: "orders", Value: formatList(m.Spec.Orders)})
	}
	if fixesNu(m.Spec.Nu) {
		settings = append(settings, Setting{Key: "nu", Value: "[" + strings.Join(nuWords(m.Spec), ", ") + "]"})
	}
	if m.Spec.CommonAR {
		settings = append(settings, Setting{Key: "common_ar", Value: "true"})
	}
	if m.Start != nil {
		settings = append(settings, regimeSettings("start", m.Start)...)
	}
	return append(settings, m.ownKeys...)
}
