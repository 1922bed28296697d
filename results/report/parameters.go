package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/summary"
)

// block names the part of a model that a parameter belongs to: a regime, the
// weights, what is derived for each regime, or the implied moments.
func block(parameter string) string {
	switch parts := append(strings.Split(parameter, "_"), ""); {
	case slices.Contains([]string{"mean", "variance", "acf_1"}, parameter):
		return "moments"
	case !regimeParameter.MatchString(parameter):
		return "a script's"
	case parts[0] == "alpha":
		return "weights"
	case slices.Contains([]string{"phi", "psi", "sigma2", "nu"}, parts[0]):
		return parts[1]
	case parts[0] == "root":
		return "roots"
	default:
		return "derived"
	}
}

var regimeParameter = regexp.MustCompile(`^(phi|psi|sigma2|nu|alpha|mu|persistence|scale|variance|root)_\d`)

// parameterOrder sorts names as the paper does: by regime, then the weights,
// then what follows from them.
func parameterOrder(a, b string) int {
	key := func(name string) []int {
		parts := append(strings.Split(name, "_"), "", "")
		regime, _ := strconv.Atoi(parts[1])
		lag, err := strconv.Atoi(parts[2])
		if err != nil {
			lag = 1000 + strings.Index("dwm", parts[2])
		}
		if own := slices.Index([]string{"phi", "psi", "sigma2", "nu"}, parts[0]); own >= 0 {
			return []int{0, regime, own, lag}
		}
		return []int{1, slices.Index([]string{"alpha", "mu", "persistence", "variance", "scale", "root", "mean", "acf"}, parts[0]), regime, lag}
	}
	return slices.Compare(key(a), key(b))
}

// wants reports whether Options.Parameters has the name, or a stem of it such as
// phi or phi_1. Without that option it returns the default.
func (d *request) wants(name string, byDefault bool) bool {
	if d.Parameters == nil || d.allParameters {
		return byDefault
	}
	return slices.ContainsFunc(d.Parameters, func(wanted string) bool { return strings.HasPrefix(name+"_", wanted+"_") })
}

// checkParameters reports a name in Options.Parameters that the run lacks.
func (d *request) checkParameters() error {
	var known []string
	for _, c := range d.run.Cells {
		known = append(known, lists.Map(slices.Concat(c.Parameters, c.Scales), func(p summary.Parameter) string { return p.Name })...)
	}
	if isObserved(d.run) {
		for _, m := range d.run.Observed.Models {
			known = append(known, lists.Map(m.Estimates, func(e summary.Estimate) string { return e.Name })...)
		}
	}
	for _, wanted := range d.Parameters {
		if !slices.ContainsFunc(known, func(name string) bool { return strings.HasPrefix(name+"_", wanted+"_") }) {
			return fmt.Errorf("no chosen cell has the parameter %q; %s", wanted, text.Choices(wanted, lists.Distinct(known)))
		}
	}
	return nil
}

// followsFromPsi reports whether a coefficient is one of many that a regime's few ψ give.
func followsFromPsi(name string, names []string) bool {
	parts := strings.Split(name, "_")
	return len(parts) == 3 && parts[0] == "phi" && parts[2] != "0" && slices.Contains(names, "psi_"+parts[1]+"_1")
}

func isScale(c *summary.Cell, p summary.Parameter) bool {
	return slices.ContainsFunc(c.Scales, func(scale summary.Parameter) bool { return scale.Name == p.Name })
}

// parametersOf lists the parameters to show of the cells, each as the first cell
// has it. By default the scales are among them only where they are needed.
func (d *request) parametersOf(cells []*summary.Cell) []summary.Parameter {
	var all []summary.Parameter
	scales := isOftenAtLowerBound(cells)
	for _, c := range cells {
		names := lists.Map(c.Parameters, func(p summary.Parameter) string { return p.Name })
		all = append(all, lists.Filter(slices.Concat(c.Parameters, c.Scales), func(p summary.Parameter) bool {
			return d.wants(p.Name, (scales || !isScale(c, p)) && !followsFromPsi(p.Name, names))
		})...)
	}
	return lists.Map(lists.GroupBy(all, func(p summary.Parameter) string { return p.Name }), func(same []summary.Parameter) summary.Parameter { return same[0] })
}

// parameterOf returns one without measures if the cell lacks it.
func parameterOf(c *summary.Cell, name string) summary.Parameter {
	for _, p := range slices.Concat(c.Parameters, c.Scales) {
		if p.Name == name {
			return p
		}
	}
	return summary.Parameter{Name: name, Truth: math.NaN()}
}

func measureOf(p summary.Parameter, stat summary.Stat) summary.Measure {
	if m, ok := p.Measures[stat]; ok {
		return m
	}
	return summary.Measure{Value: math.NaN(), MCSE: math.NaN()}
}

// shownParameters reports whether a layout that names no parameters has a row.
func (d *request) shownParameters() func(place) bool {
	if isObserved(d.run) {
		return func(at place) bool { return d.wants(at[byParameter], true) }
	}
	shown := map[[3]string]bool{}
	for _, cells := range designs(d.run) {
		for _, p := range d.parametersOf(cells) {
			shown[[3]string{cells[0].Process, cells[0].Model, p.Name}] = true
		}
	}
	return func(at place) bool { return shown[[3]string{at[byProcess], at[byModel], at[byParameter]}] }
}
