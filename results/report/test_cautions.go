package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// This file says when one of our own tests cannot be trusted.

const (
	// manyDropped is the share of dropped draws, and manyThin that of thin fits, that can move a test's size.
	manyDropped = 0.1
	manyThin    = 0.05
	// farFromLimit is the ratio of a bootstrap's critical value to the asymptotic one that no small sample explains.
	farFromLimit = 5
)

// addCautions takes the statistics of one test, at all of the points that the table shows.
func addCautions(t *table.Table, d *request, tests []*summary.Test) {
	if tests[0].Model != "" {
		return
	}
	name := d.called("test", tests[0].Test)
	isOfRestrictions := d.run.Manifest.Setting("test "+tests[0].Test, "restrictions") != ""
	t.Notes = append(t.Notes, droppedNotes(name, tests, isOfRestrictions)...)
	// Tests of the residuals name no regime, and a test of the number of regimes expects a thin one.
	isOfParameters := d.run.Manifest.Setting("test "+tests[0].Test, "residual_lags") == "" &&
		slices.ContainsFunc(tests, func(s *summary.Test) bool { return s.DF > 0 })
	if isOfRestrictions || isOfParameters {
		addThinCaution(t, d, name, tests)
	}
	ratio := slices.Max(lists.Map(tests, func(s *summary.Test) float64 { return s.Draws.OverLimit }))
	if ratio <= farFromLimit {
		return
	}
	note := fmt.Sprintf("In %s, the 5%% critical value of the draws is up to %s times the asymptotic one, so the statistic is far from pivotal.",
		name, text.Thousands(int(min(ratio, 1e9))))
	if d.run.Manifest.Setting("bootstrap "+tests[0].Test, "bootstrap") == "warp" {
		t.Notes = append(t.Notes, note+" The warp-speed rates then do not stand for those of the ordinary bootstrap, and may be far too low.")
		t.Advice = append(t.Advice, "For the ordinary bootstrap, give a number of draws, as bootstrap = 199, in a new [[test]].")
		return
	}
	t.Notes = append(t.Notes, note+" Neither the asymptotic test nor the bootstrap need then have its nominal size.")
}

func droppedNotes(name string, tests []*summary.Test, isOfRestrictions bool) []string {
	made, dropped, tooFew, worst := 0, 0, 0, 0.0
	for _, same := range lists.GroupBy(tests, func(s *summary.Test) string { return s.ID }) {
		// The statistics of a cell share their draws.
		draws := slices.MaxFunc(same, func(a, b *summary.Test) int { return a.Draws.Dropped - b.Draws.Dropped }).Draws
		made += draws.Made
		dropped += draws.Dropped
		tooFew += draws.TooFew
		worst = max(worst, float64(draws.Dropped)/float64(max(1, draws.Made)))
	}
	if dropped == 0 {
		return nil
	}
	why := "gave no statistic"
	if isOfRestrictions {
		why = "had a thin regime where the data have none, or gave no statistic"
	}
	note := fmt.Sprintf("In %s, the bootstrap dropped %s of its %s, which %s.", name, text.Thousands(dropped), text.Count(made, "draw"), why)
	if worst > manyDropped {
		upTo := ""
		if worst > float64(dropped)/float64(made) {
			upTo = "up to "
		}
		note += fmt.Sprintf(" That is %s%.0f%% of the draws, so the rest may not represent the null, and the bootstrap is not reliable.", upTo, 100*worst)
	}
	if tooFew > 0 {
		note += fmt.Sprintf(" That left %s with too few draws to reject at one of the levels, so that rate is too low; more draws avoid this.",
			text.Count(tooFew, "replication"))
	}
	return []string{note}
}

func addThinCaution(t *table.Table, d *request, name string, tests []*summary.Test) {
	const harm = "A restriction may then test a chance cluster, so the test can reject far too often, and a bootstrap does not correct that."
	if isObserved(d.run) {
		part := "test " + tests[0].Test
		model := cmp.Or(d.run.Manifest.Setting(part, "model"), d.run.Manifest.Setting(part, "alternative"))
		if slices.ContainsFunc(fitted(d.run), func(m *summary.Model) bool { return m.Name == model && m.Thin != nil }) {
			t.Notes = append(t.Notes, fmt.Sprintf("The fit of %s has a thin regime. %s", quoted(model), harm))
		}
		return
	}
	share := slices.Max(lists.Map(tests, func(s *summary.Test) float64 { return float64(s.Thin) / float64(max(1, s.N+s.Excluded+s.Undefined)) }))
	if share <= manyThin {
		return
	}
	note := fmt.Sprintf("In %s, up to %.0f%% of the fits have a thin regime, as when a series hardly visits one. %s", name, 100*share, harm)
	if slices.Contains(d.run.Options.Exclude, summary.ThinRegime) {
		note += " Leaving those fits out need not correct it either."
	} else {
		t.Advice = append(t.Advice, "For the rates without the fits that have a thin regime, use --exclude thin_regime.")
	}
	t.Notes = append(t.Notes, note)
}
