package precision

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// earlierLeast is the default of least under version 0 of the rule.
const earlierLeast = 100

func isFinishedByEarlierRule(run *results.Run) bool {
	m := run.Manifest
	isLacking := func(c results.Cell) bool { return c.Source == "" && run.Done(c) < c.Units }
	return m.Precision.Rule < version.StoppingRule && !m.Undecided() && !slices.ContainsFunc(m.Cells, isLacking)
}

// Inherit gives a study's manifest the counts of a run that an earlier rule has finished, if the study is still that run's.
// [Settle] then leaves them as they are.
func Inherit(m *results.Manifest, s *study.Study, stored *results.Run) {
	was, now := stored.Manifest.Precision, m.Precision
	if was == nil || now == nil || !isFinishedByEarlierRule(stored) {
		return
	}
	hasSameLeast := was.Least == now.Least || s.Precision.LeastIsDefault && was.Least == min(earlierLeast, was.Most)
	hasSameTargets := maps.Equal(was.Targets, now.Targets) && slices.Equal(was.Parameters, now.Parameters)
	if !hasSameLeast || !hasSameTargets || was.Level != now.Level || was.Relabel != now.Relabel || was.Most != now.Most {
		return
	}
	counts := map[string]int{}
	for _, c := range stored.Manifest.Cells {
		counts[c.ID] = c.Units
	}
	if slices.ContainsFunc(m.Cells, func(c results.Cell) bool { return c.Source == "" && counts[c.ID] == 0 }) {
		return
	}
	for i, c := range m.Cells {
		m.Resize(i, counts[cmp.Or(c.Source, c.ID)])
		m.Cells[i].Undecided = false
	}
	inherited := *was
	m.Precision = &inherited
}
