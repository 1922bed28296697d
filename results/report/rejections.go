package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func rateName(s *summary.Test) string {
	switch {
	case s.NullHolds == nil:
		return "unknown"
	case *s.NullHolds:
		return "size"
	default:
		return "power"
	}
}

func byTest(run *summary.Run) [][]*summary.Test {
	return lists.GroupBy(run.Tests, func(s *summary.Test) [2]string { return [2]string{s.Test, s.Model} })
}

// rejectionFacts has the rates of one test's statistics, and then the adjusted ones.
func (d *request) rejectionFacts(tests []*summary.Test) []fact {
	var plain, adjusted []fact
	for _, s := range tests {
		name := strings.Replace(statisticName(s), statisticNames["lr"], "LR", 1)
		for k, level := range d.run.Options.TestLevels {
			at := d.placeOf(s.Process, s.SampleSize).with(byRate, rateName(s)).with(byLevel, levelName(level))
			if plain = append(plain, fact{at: at.with(byMeasure, name), Measure: s.Rejections[k], n: s.N, showCount: s.Model != ""}); s.Adjusted != nil {
				adjusted = append(adjusted, fact{at: at.with(byMeasure, name+", adjusted"), Measure: s.Adjusted[k], n: s.N})
			}
		}
	}
	return append(plain, adjusted...)
}

// atOneLevel keeps the facts at 5%, or else at the first level.
func atOneLevel(facts []fact) []fact {
	level := facts[0].at[byLevel]
	if slices.Contains(valuesOf(facts, byLevel), "5%") {
		level = "5%"
	}
	return lists.Filter(facts, func(f fact) bool { return f.at[byLevel] == level })
}

func (d *request) rejectionTable(tests []*summary.Test) *table.Table {
	facts, dims := d.rejectionFacts(tests), d.design()
	group, heading := byMeasure, byLevel
	sideBySide, statistics := slices.Contains(dims, d.by()), len(valuesOf(facts, byMeasure))
	if (sideBySide || statistics == 4) && slices.Equal(d.run.Options.TestLevels, summary.TestLevels()) {
		facts = atOneLevel(facts)
	}
	title, levels := "Rejections by the test "+tests[0].Test, valuesOf(facts, byLevel)
	switch {
	case statistics > 4: // too many for columns
		group, dims = "", append(dims, byMeasure)
	case len(levels) == 1:
		title, group, heading = title+" at the "+levels[0]+" level", "", byMeasure
	case sideBySide:
		heading, dims = byMeasure, append(dims, byLevel)
	}
	if sideBySide {
		group = d.by()
	}
	// Where the values side by side decide between size and power, a note says which is which.
	mixed := slices.ContainsFunc(split(facts, varying(facts, dims, group)...), func(row []fact) bool { return len(valuesOf(row, byRate)) > 1 })
	if !mixed && !slices.Equal(valuesOf(facts, byRate), []string{"unknown"}) {
		dims = append(dims, byRate)
	}
	t := pivotShares(title, facts, dims, group, heading)
	t.Key = tests[0].Test
	addHypothesis(t, d.run, tests)
	flagged, excluded, undefined := 0, 0, 0
	for _, s := range tests {
		if s.Statistic == tests[0].Statistic {
			flagged, excluded = flagged+s.Flagged, excluded+s.Excluded
		}
		if undefined += s.Undefined; s.Remark != "" {
			t.Notes = append(t.Notes, s.Remark)
		}
	}
	if sizes := lists.Filter(tests, func(s *summary.Test) bool { return rateName(s) == "size" }); mixed && sizes != nil {
		names := lists.Distinct(lists.Map(sizes, func(s *summary.Test) string { return s.Process }))
		t.Notes = append(t.Notes, "The null holds, so that the rate is a size, for: "+strings.Join(names, ", ")+".")
	}
	if switched := slices.Max(lists.Map(tests, func(s *summary.Test) float64 { return s.Switched })); switched > 0.01 {
		t.Notes = append(t.Notes, fmt.Sprintf("The restrictions name regimes by their place in the fit, and in up to %.1f%% of the fits the labels are switched. "+
			"Those fits test another regime than the one meant, so these rates are not the size or power for a given regime.", 100*switched))
		t.Advice = append(t.Advice, "To study one regime, give the process weights that are further apart, or use restrictions that treat the regimes alike.")
	}
	if from := d.run.Options.SizeFrom; from != "" {
		t.Notes = append(t.Notes, fmt.Sprintf("Size-adjusted rates take their critical values from %s at the same sample size, and their errors allow for that.", from))
	}
	if tests[0].Model == "" {
		t.Notes = append(t.Notes, fmt.Sprintf("In all, %d flagged, %d of them left out.", flagged, excluded))
	}
	if tests[0].Model != "" {
		addFailureNotes(t, d)
	}
	if undefined > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s could not be computed.", text.Count(undefined, "statistic")))
	}
	if len(d.run.Options.Exclude) > 0 && tests[0].Model == "" {
		t.Advice = append(t.Advice, "Of the flags, only not_converged, spike and below_nested leave a test out.")
	}
	return t
}

func powerFigures(d *request) []*figure.Figure {
	var figures []*figure.Figure
	for _, tests := range byTest(d.run) {
		facts := atOneLevel(d.rejectionFacts(tests))
		level := facts[0].at[byLevel]
		f := figure.Figure{
			Name: text.Slug(tests[0].Test) + "_power", YLabel: notation.Words("Rejections, %"),
			Caption: fmt.Sprintf("Rejection rates of the test %s, at the %s level that the dashed line marks.", tests[0].Test, level),
		}
		figures = append(figures, d.plotFacts(f, inPerCent(facts), []dimension{byMeasure}, "", func(p *figure.Panel) {
			fromNoneToAll(p)
			p.Horizontal(numberIn(strings.TrimSuffix(level, "%")))
		})...)
	}
	return figures
}
