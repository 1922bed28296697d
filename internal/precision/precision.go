// Package precision decides how many replications each point and sample size of a study gets.
//
// A decision at n replications rests on the first n alone, and every count follows from the one
// before it. So the counts are the same however, and in whatever order, the results were computed.
package precision

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

const (
	// mostGrowth limits one round, since a few outliers can make an early error far too large.
	mostGrowth = 10
	// mostShortfalls is how many are named.
	mostShortfalls = 5
)

// Settle gives the cells of the run's manifest the counts that its stored results call for. It writes nothing.
func Settle(run *results.Run) error {
	m := run.Manifest
	if m.Precision == nil || isFinishedByEarlierRule(run) {
		return nil
	}
	m.Precision.Rule = version.StoppingRule
	places := make([]int, len(m.Cells))
	for i := range places {
		places[i] = i
	}
	var short []figure
	seen := map[string]bool{}
	for _, point := range lists.GroupBy(places, func(i int) string { return fmt.Sprint(m.Cells[i].SampleSize, " ", m.Cells[i].Process) }) {
		n, figures, decided, err := decide(run, lists.Map(point, func(i int) results.Cell { return m.Cells[i] }))
		if err != nil {
			return err
		}
		for _, i := range point {
			m.Resize(i, n)
			m.Cells[i].Undecided = !decided
		}
		for _, f := range figures {
			seen[f.measure], seen["parameter "+f.name] = true, true
		}
		if worst := neediest(lists.Filter(figures, figure.fallsShort)); worst.needs > float64(n) {
			short = append(short, worst)
		}
	}
	if m.Precision.Shortfalls = nil; !m.Undecided() {
		m.Precision.Shortfalls = shortfalls(m.Precision, short, seen)
	}
	return nil
}

// decide follows the rule for the cells of one point and sample size, as far as their results are stored.
func decide(run *results.Run, cells []results.Cell) (n int, figures []figure, decided bool, err error) {
	rule, manifest := run.Manifest.Precision, *run.Manifest
	manifest.Precision, manifest.Retired = nil, nil
	manifest.Cells = lists.Filter(cells, func(c results.Cell) bool { return c.Source == "" })
	first := run.Within(&manifest)
	options := summary.Options{TestLevels: []float64{rule.Level}, Relabel: rule.Relabel, Measures: []summary.Stat{}, Kurtoses: true}
	for measure := range rule.Targets {
		options.Measures = append(options.Measures, summary.Stat(measure))
	}
	for n = rule.Least; ; {
		for i := range manifest.Cells {
			if manifest.Resize(i, n); first.Done(manifest.Cells[i]) < n {
				return n, nil, false, nil
			}
		}
		s, err := summary.Summarise(first, options)
		if err != nil {
			return 0, nil, false, err
		}
		figures = figuresOf(s, rule, n)
		worst := neediest(figures)
		if worst.needs <= float64(n) || n == rule.Most {
			return n, figures, true, nil
		}
		n = min(rule.Most, roundUp(min(worst.aim, float64(mostGrowth*n))))
	}
}

func neediest(figures []figure) (worst figure) {
	aim := 0.0
	for _, f := range figures {
		if aim = max(aim, f.aim); f.needs > worst.needs {
			worst = f
		}
	}
	worst.aim = aim
	return worst
}

// roundUp returns the next of the fixed counts: 100, 120, 150, 200, 250, 300, 400, 500, 600, 800, and those times any power of ten.
func roundUp(n float64) int {
	for scale := 1; ; scale *= 10 {
		for _, step := range []int{10, 12, 15, 20, 25, 30, 40, 50, 60, 80} {
			if float64(step*scale) >= n {
				return step * scale
			}
		}
	}
}

func shortfalls(rule *results.Precision, short []figure, seen map[string]bool) (lines []string) {
	slices.SortStableFunc(short, func(a, b figure) int { return cmp.Compare(b.needs, a.needs) })
	for _, f := range short[:min(len(short), mostShortfalls)] {
		if math.IsInf(f.needs, 1) {
			lines = append(lines, fmt.Sprintf("In %v, the %s of %s still has an error of zero, which never ends a point. If it cannot vary, leave it out of parameters in [precision].",
				f.cell, strings.ReplaceAll(f.measure, "_", " "), f.name))
			continue
		}
		unit := ""
		if f.measure == "rejection_rate" {
			f.MCSE, unit = 100*f.MCSE, " percentage points"
		}
		lines = append(lines, fmt.Sprintf("The target is not met in %v: it would need about %s replications for the %s of %s, whose error is %.3g%s.",
			f.cell, text.Thousands(roundUp(min(f.needs, 1e12))), strings.ReplaceAll(f.measure, "_", " "), f.name, f.MCSE, unit))
	}
	if more := len(short) - mostShortfalls; more > 0 {
		lines = append(lines, fmt.Sprintf("It is also not met at %s.", text.Count(more, "other point")))
	}
	for _, name := range append(slices.Sorted(maps.Keys(rule.Targets)), lists.Map(rule.Parameters, func(p string) string { return "parameter " + p })...) {
		if !seen[name] {
			lines = append(lines, fmt.Sprintf("[precision] names the %s, but no such figure has an error, so it did not count; check the name, and that there is a true value.", name))
		}
	}
	return lines
}
