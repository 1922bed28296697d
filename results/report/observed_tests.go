package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func tidyObservedTests(run *summary.Run) *table.Table {
	t := table.New("", 0, "test", "statistic", "value", "df", "p_value", "status", "p_value_mcse", "draws")
	for _, level := range run.Options.TestLevels {
		t.AddColumn(table.Cell{}, table.Label("critical_"+strings.TrimSuffix(levelName(level), "%")))
	}
	for _, s := range run.Tests {
		cells := []table.Cell{table.Label(s.Test), table.Label(s.Statistic), table.Number(s.Value), freedom(s), table.Number(s.PValue), table.Label(s.Status), {}, {}}
		if b := s.Bootstrap; b != nil {
			cells[6], cells[7] = table.Number(b.PValueMCSE), table.Count(b.Draws)
		}
		for k := range run.Options.TestLevels {
			cells = append(cells, critical(s, k))
		}
		t.AddRow(cells...)
	}
	t.Append("draws_dropped", lists.Map(run.Tests, func(s *summary.Test) table.Cell {
		if s.Bootstrap == nil {
			return table.Cell{}
		}
		return table.Count(s.Draws.Dropped)
	}))
	return t
}

// observedTests has a table for each test.
func observedTests(d *request) []*table.Table {
	run := d.run
	return lists.Map(eachTest(run.Tests), func(tests []*summary.Test) *table.Table {
		t := table.New(fmt.Sprintf("Results of %s for %s", d.called("test", tests[0].Test), sampleName(run.Observed)), 1, "Statistic", "Value", "df", "p-value")
		bootstrapped := lists.Filter(tests, func(s *summary.Test) bool { return s.Bootstrap != nil })
		if t.Key, t.Sparse = tests[0].Test, true; bootstrapped != nil {
			t.AddColumn(table.Cell{}, table.Cell{})
			for _, level := range run.Options.TestLevels {
				t.AddColumn(table.Label("Critical value"), table.Label(levelName(level)))
			}
			t.Notes = []string{fmt.Sprintf("The bootstrap has %s, and the Monte Carlo standard errors of its p-values are in parentheses. The data and the draws get the same search.",
				text.Count(bootstrapped[0].Bootstrap.Draws, "draw"))}
		}
		for _, s := range tests {
			cells := []table.Cell{table.Label(statisticName(s.Statistic)), table.Number(s.Value), freedom(s), table.PValue(s.PValue)}
			if s.Bootstrap != nil {
				cells = append(cells, table.Number(s.Bootstrap.PValueMCSE).Aside())
			} else if bootstrapped != nil {
				cells = append(cells, table.Cell{})
			}
			for k := 0; bootstrapped != nil && k < len(run.Options.TestLevels); k++ {
				cells = append(cells, critical(s, k))
			}
			if t.AddRow(cells...); s.Status != results.StatusOK {
				t.Notes = append(t.Notes, fmt.Sprintf("Do not rely on it: its status is %s.", s.Status))
			}
		}
		if tests[0].Statistic == "lr_bootstrap" && tests[0].Value == 0 {
			t.Notes = append(t.Notes, "The alternative is a spike, or fits worse than the null, so the likelihood ratio counts as 0.")
		}
		addHypothesis(t, d, tests)
		addCautions(t, d, tests)
		addShortfall(t, run, tests[0])
		return t
	})
}

// addShortfall says so if a bootstrap's shorter search missed the maxima that the other tables show.
func addShortfall(t *table.Table, run *summary.Run, s *summary.Test) {
	fit := func(key string) *summary.Model {
		i := slices.IndexFunc(fitted(run), func(m *summary.Model) bool { return m.Name == run.Manifest.Setting("test "+s.Test, key) })
		return append([]*summary.Model{nil}, fitted(run)...)[i+1]
	}
	null, alternative := fit("null"), fit("alternative")
	if s.Statistic != "lr_bootstrap" || null == nil || alternative == nil || null.Terms != alternative.Terms || alternative.Fit.Status != results.StatusOK {
		return
	}
	if run.Manifest.Penalty(null.Name) != "" { // the statistic includes it, and the stored likelihoods do not
		return
	}
	if thorough := max(0, 2*(alternative.Fit.LogLik-null.Fit.LogLik)); math.Abs(thorough-s.Value) > 0.05 {
		t.Notes = append(t.Notes, fmt.Sprintf("That search is shorter than the one behind the estimates, by which the statistic would be %.2f.", thorough))
		t.Advice = append(t.Advice, "For a longer search of the data and the draws alike, set populations in [estimation].")
	}
}

func bootstrapFigures(d *request) []*figure.Figure {
	var figures []*figure.Figure
	for _, tests := range eachTest(d.run.Tests) {
		f := figure.Figure{
			Name: text.Slug(tests[0].Test) + "_bootstrap", XLabel: notation.Words("Statistic"), YLabel: notation.Words("Density"),
			Caption: fmt.Sprintf("The bootstrap distribution of %s under the null, less any far tail of up to 1%%, and the statistic of the data.", d.called("test", tests[0].Test)),
			Legend:  []figure.Key{{Label: notation.Words("Draws"), Style: figure.FillStyle(figure.Tint(figure.Colour(0), 0.5))}, {Label: notation.Words("The data"), Style: figure.LineStyle(1)}},
		}
		for _, s := range lists.Filter(tests, func(s *summary.Test) bool { return s.Bootstrap != nil && s.Bootstrap.Histogram != nil }) {
			p := figure.NewPanel(notation.Words(strings.TrimSuffix(statisticName(s.Statistic), ", bootstrap")))
			p.Add(f.Legend[0].Style, pointsOf(s.Bootstrap.Histogram))
			p.Add(f.Legend[1].Style, []figure.Point{{X: s.Value}, {X: s.Value, Y: math.Inf(1)}})
			f.Panels = append(f.Panels, p)
		}
		figures = append(figures, f.Paged()...)
	}
	return figures
}
