package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/summary"
)

func (v *view) isAveraged() bool { return len(v.Average)+len(v.Margins) > 0 }

// averaged replaces the facts that agree in the kept dimensions by their mean. That of a count is their least.
func (v *view) averaged(facts []fact, kept []string) []fact {
	var means []fact
	for _, all := range v.split(facts, append(slices.Clone(kept), byMeasure)...) {
		same := defined(all)
		if same == nil {
			continue
		}
		mean, exact := slices.MinFunc(same, func(a, b fact) int { return a.n - b.n }), true
		if mean.isCount && (mean.measure == "n" || mean.measure == "n_std_errors") {
			mean.Measure = slices.MinFunc(same, func(a, b fact) int { return cmp.Compare(a.Value, b.Value) }).Measure
		} else if len(same) > 1 {
			mean.Measure, exact = summary.Average(lists.Map(same, func(f fact) summary.Measure { return f.Measure }), lists.Map(same, func(f fact) summary.Influence { return f.influence }))
			mean.isCount = false
		}
		mean.isBound, mean.isPartial = !exact, len(same) < len(all)
		mean.over = v.pointsOf(same, kept)
		mean.mixesNulls = len(valuesOf(same, byNull)) > 1
		means = append(means, mean)
	}
	return means
}

// pointsOf spells the set of places that an average is taken over.
func (v *view) pointsOf(facts []fact, kept []string) string {
	if !v.isAveraged() {
		return ""
	}
	over := without(slices.Concat(v.Average, v.Margins), kept...)
	places := lists.Map(facts, func(f fact) string { return f.key(over) })
	slices.Sort(places)
	return strings.Join(slices.Compact(places), "\n")
}

// keepCommonPoints leaves out the points at which one of the models lacks a figure that it has elsewhere, so that all are averaged alike.
func (v *view) keepCommonPoints() {
	rival := func(f fact) string { return f.row[byModel] + "\x00" + f.row[byTest] }
	point := func(f fact) string { return f.row[byProcess] + "\x00" + f.row[bySize] }
	subject := append(without(v.frame.keys, byProcess, bySize, byModel, byTest), byMeasure)
	type figureAt struct{ subject, point string }
	isLacking := map[figureAt]bool{}
	for _, same := range lists.GroupBy(defined(v.facts), func(f fact) string { return f.key(subject) }) {
		rivals := len(lists.GroupBy(same, rival))
		for _, there := range lists.GroupBy(same, point) {
			if len(there) < rivals {
				isLacking[figureAt{there[0].key(subject), point(there[0])}] = true
				v.uncommonPoints = union(v.uncommonPoints, []string{point(there[0])})
			}
		}
	}
	v.facts = lists.Filter(v.facts, func(f fact) bool { return !isLacking[figureAt{f.key(subject), point(f)}] })
}

// averageNotes say where the averages of one table or figure cannot be compared.
func (v *view) averageNotes(means []fact) (notes []string) {
	if !v.isAveraged() {
		return nil
	}
	means = lists.Filter(means, func(f fact) bool { return f.measure != "truth" && !math.IsNaN(f.Value) })
	has := func(is func(fact) bool) bool { return slices.ContainsFunc(means, is) }
	if has(func(f fact) bool { return f.isPartial }) {
		notes = append(notes, "Some averages leave out figures that are not defined.")
	}
	// Sizes and powers are meant to be over different points.
	alike := append(lists.Filter(v.placed(), func(dim string) bool { return dim == byNull }), byMargin, byMeasure)
	for _, comparable := range lists.GroupBy(means, func(f fact) string { return f.key(alike) }) {
		if slices.ContainsFunc(comparable, func(f fact) bool { return f.over != comparable[0].over }) {
			notes = append(notes, "The averages are over different sets of points, so a difference between two of them may be due to the points alone.")
			break
		}
	}
	if v.uncommonPoints != nil {
		notes = append(notes, fmt.Sprintf("The averages leave out %s at which some model has no figure.", text.Count(len(v.uncommonPoints), "point")))
	}
	isRate := func(f fact) bool { return f.measure == "rejection_rate" || f.measure == "size_adjusted_rate" }
	switch {
	case has(func(f fact) bool { return isRate(f) && f.mixesNulls }):
		notes = append(notes, "Some averages mix sizes with powers. To keep them apart, put null_holds in the rows.")
	case has(func(f fact) bool { return isRate(f) && f.of(byNull) == "" }):
		notes = append(notes, "mcrun does not know where the null holds, so an average may mix sizes with powers.")
	}
	return notes
}
