package summary

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// adjustForSize gives each test its rates at the critical values that the same
// statistic has, at the same T, under Options.SizeFrom.
func (r *Run) adjustForSize(run *results.Run) error {
	options := r.Options
	options.Processes, options.RelativeTo, options.Shapes = []string{options.SizeFrom}, "", false
	sizes, err := summarise(run, options)
	if err != nil || len(sizes.Tests) == 0 {
		return fmt.Errorf("%w: --size-from takes a process that has tests: %w", ErrOption, cmp.Or(err, errors.New("this one has none")))
	}
	for _, t := range r.Tests {
		candidates := lists.Filter(sizes.Tests, func(s *Test) bool {
			return s.Test == t.Test && s.Statistic == t.Statistic && s.SampleSize == t.SampleSize
		})
		if candidates = r.alikeIn(candidates, t); len(candidates) > 1 {
			return fmt.Errorf("%w: --size-from %q fits several points; name one, as %q", ErrOption, options.SizeFrom, candidates[0].Process)
		}
		if len(candidates) == 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s has no results at the sample size %d to adjust some rates by.", options.SizeFrom, t.SampleSize))
			continue
		}
		if size := candidates[0]; size.NullHolds != nil && !*size.NullHolds {
			r.Warnings = append(r.Warnings, fmt.Sprintf("The null of %s is false for %s, so the adjusted rates are not size-adjusted.", t.Test, size.Process))
		}
		t.Adjusted = lists.Map(options.TestLevels, func(level float64) Measure { return rateBeyond(t.scores, candidates[0].scores, level) })
	}
	r.Warnings = lists.Distinct(r.Warnings)
	return nil
}

// alikeIn keeps the candidates that agree with t on each factor that they differ in.
func (r *Run) alikeIn(candidates []*Test, t *Test) []*Test {
	for _, factor := range r.Manifest.Factors() {
		level := func(s *Test) string { return r.Manifest.Points[s.Process].Level(factor) }
		if len(lists.GroupBy(candidates, level)) > 1 && level(t) != "" && !r.variesFromNull(candidates, factor) {
			candidates = lists.Filter(candidates, func(s *Test) bool { return level(s) == level(t) })
		}
	}
	return candidates
}

// variesFromNull reports whether the factor decides if the null holds, so that a
// point must not be adjusted by its own level of it.
func (r *Run) variesFromNull(candidates []*Test, factor string) bool {
	holds := lists.Filter(candidates, func(s *Test) bool { return s.NullHolds == nil || *s.NullHolds })
	return len(lists.GroupBy(holds, func(s *Test) string { return r.Manifest.Points[s.Process].Level(factor) })) == 1
}

// criticalValue is the least of the sorted values that at most the share level of them exceed.
func criticalValue(sorted []float64, level float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	return sorted[max(0, min(len(sorted), int(math.Ceil((1-level)*float64(len(sorted))-1e-9)))-1)]
}

// rateBeyond is the share of the statistics x above c, the quantile of y at
// 1 − level. Both are by replication, and may be dependent. As c is estimated,
// a replication moves the rate by
//
//	(1[x > c] − rate)/n_x − ρ (1[y > c] − level)/n_y
//
// where ρ is the ratio of the two densities at c, from the counts near it.
func rateBeyond(x, y []float64, level float64) Measure {
	xs, ys := known(x), known(y)
	if len(xs) == 0 || len(ys) == 0 {
		return Measure{math.NaN(), math.NaN()}
	}
	slices.Sort(ys)
	at := func(tail float64) float64 { return criticalValue(ys, tail) }
	above := func(values []float64, limit float64) float64 {
		return float64(len(lists.Filter(values, func(v float64) bool { return v > limit }))) / float64(len(values))
	}
	c, reach := at(level), 1.96*math.Sqrt(level*(1-level)/float64(len(ys)))
	low, high := at(level+reach), at(level-reach)
	rate, size, ratio := above(xs, c), above(ys, c), 0.0
	if near := above(ys, low) - above(ys, high); near > 0 {
		ratio = (above(xs, low) - above(xs, high)) / near
	}
	influence := func(values []float64, i int, share float64, n int) float64 {
		if i >= len(values) || math.IsNaN(values[i]) {
			return 0
		}
		return (above(values[i:i+1], c) - share) / float64(n)
	}
	variance := 0.0
	for i := range max(len(x), len(y)) {
		moved := influence(x, i, rate, len(xs)) - ratio*influence(y, i, size, len(ys))
		variance += moved * moved
	}
	return Measure{rate, math.Sqrt(variance)}
}
