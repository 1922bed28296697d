package study

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// truthsOf takes each number as the truth of its name, and those of a list as beta_1, beta_2 and so on.
func truthsOf(values map[string]value) map[string]float64 {
	truth := map[string]float64{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		addTruth(truth, name, values[name])
	}
	return truth
}

func addTruth(truth map[string]float64, name string, v value) {
	if x, err := number(v); err == nil && !math.IsInf(x, 0) {
		truth[name] = x
	}
	all, _ := v.([]value)
	for i, item := range all {
		addTruth(truth, fmt.Sprint(name, "_", i+1), item)
		if len(all) == 1 {
			addTruth(truth, name, item)
		}
	}
}

// takeTruths makes true values of the factors or the parameters, and notes which gave each.
func (p *Process) takeTruths(values map[string]value, kind string) {
	if p.Truth == nil {
		p.Truth = map[string]float64{}
		p.TruthSources = map[string]string{}
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		for name, x := range truthsOf(map[string]value{key: values[key]}) {
			p.Truth[name] = x
			p.TruthSources[name] = "the " + kind + " " + key
		}
	}
}

// stateTruths overrides those. What a study states needs no note.
func (p *Process) stateTruths(truths map[string]float64) {
	for name, x := range truths {
		p.Truth[name] = x
		delete(p.TruthSources, name)
	}
}

// readTruths takes a script's factors and parameters as true values, and then the table truth, which may name either.
func (p *Process) readTruths(t *table) {
	given := t.section("truth")
	given.values, _ = condition(p.parameters).writeInto(given.values).(map[string]value)
	finite := numberIf("that is finite, or the name of a factor or parameter", func(x float64) bool { return !math.IsInf(x, 0) })
	for name := range given.values {
		optional(given, name, new([][]float64), list(1000, list(1000, finite)))
	}
	stated := truthsOf(given.values)

	p.takeTruths(p.levels, "factor")
	p.takeTruths(p.parameters, "parameter")
	p.stateTruths(stated)

	p.written = truthsOf(p.parameters)
	maps.DeleteFunc(p.written, func(name string, _ float64) bool { // the parameters show a list anyway
		_, err := number(p.parameters[name])
		return err != nil
	})
	maps.Copy(p.written, stated)
}
