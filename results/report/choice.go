package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

func hasSelection(run *summary.Run) bool { return len(run.Selections) > 0 }

func tidySelection(d *document) *table {
	t := newTable("", 0, "process", "sample_size", "criterion", "model", "share", "share_mcse", "n")
	for _, s := range d.run.Selections {
		for k, criterion := range summary.Criteria() {
			for i, model := range s.Models {
				share := s.Shares[i][k]
				t.addRow(label(s.Process), count(s.SampleSize), label(criterion), label(model), number(share.Value), number(share.MCSE), count(s.N))
			}
		}
	}
	return t
}

// addShareColumns adds a share and its error for each heading.
func (t *table) addShareColumns(group cell, headings []string) {
	for _, heading := range headings {
		t.addColumn(group, label(heading))
		t.addColumn(group, cell{})
	}
}

func shareCells(shares []summary.Measure) []cell {
	var cells []cell
	for _, share := range shares {
		cells = append(cells, percent(share.Value), percent(share.MCSE).asAside())
	}
	return cells
}

func wideSelection(d *document) []*table {
	var tables []*table
	for _, sizes := range groupBy(d.run.Selections, func(s summary.Selection) string { return s.Process }) {
		t := newTable(fmt.Sprintf("How often each criterion picks each model for %s, in per cent", sizes[0].Process), 1, "")
		t.notes = []string{errorsNote}
		for _, s := range sizes {
			t.addShareColumns(sampleSize(s.SampleSize), names(summary.Criteria(), strings.ToUpper))
			t.notes = append(t.notes, fmt.Sprintf("T = %d: %s.", s.SampleSize, text.Count(s.N, "replication")))
		}
		for i, model := range sizes[0].Models {
			cells := []cell{label(model)}
			for _, s := range sizes {
				cells = append(cells, shareCells(s.Shares[i][:])...)
			}
			t.addRow(cells...)
		}
		tables = append(tables, t)
	}
	return tables
}

func hasTests(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Tests })
}

var statisticNames = map[string]string{"lr": "Likelihood ratio", "wald": "Wald"}

func tidyTests(d *document) *table {
	if isObserved(d.run) {
		t := newTable("", 0, "test", "statistic", "value", "df", "p_value", "status")
		for _, s := range d.run.Tests {
			t.addRow(label(s.Test), label(s.Statistic), number(s.Value), count(s.DF), number(s.PValue), label(s.Status))
		}
		return t
	}
	t := newTable("", 0, "process", "sample_size", "test", "statistic", "level", "n", "rejection_rate", "rejection_rate_mcse", "df", "n_flagged", "n_excluded")
	for _, s := range d.run.Tests {
		for k, level := range summary.TestLevels() {
			t.addRow(label(s.Process), count(s.SampleSize), label(s.Test), label(s.Statistic), number(level), count(s.N),
				number(s.Rejections[k].Value), number(s.Rejections[k].MCSE), count(s.DF), count(s.Flagged), count(s.Excluded))
		}
	}
	return t
}

func hypothesis(run *summary.Run, s *summary.Test) string {
	models := names(run.Manifest.Definitions["test "+s.Test], func(s results.Setting) string { return s.Value })
	return fmt.Sprintf("%s: the null is %s, with %s.", s.Test, strings.Join(models, " and the alternative "), text.Count(s.DF, "restriction"))
}

func wideTests(d *document) []*table {
	if isObserved(d.run) {
		return []*table{observedTests(d.run)}
	}
	var tables []*table
	for _, tests := range groupBy(d.run.Tests, func(s *summary.Test) string { return s.Test }) {
		t := newTable(fmt.Sprintf("Rejections by the test %s, in per cent", tests[0].Test), 2, "Process")
		t.addColumn(cell{}, symbol("T"))
		t.notes = []string{hypothesis(d.run, tests[0]), "A rate is the size where the process satisfies the null, and otherwise the power.", errorsNote}
		if len(d.run.Options.Exclude) > 0 {
			t.notes = append(t.notes, "Of the flags, only not_converged, spike and below_nested leave a test out.")
		}
		for i, statistics := range groupBy(tests, func(s *summary.Test) string { return s.ID }) {
			first := statistics[0]
			cells := []cell{label(first.Process), count(first.SampleSize)}
			var counts []string
			for _, s := range statistics {
				if i == 0 {
					t.addShareColumns(label(statisticNames[s.Statistic]), names(summary.TestLevels(), levelName))
				}
				cells, counts = append(cells, shareCells(s.Rejections)...), append(counts, text.Thousands(s.N))
			}
			t.addRow(cells...)
			t.notes = append(t.notes, fmt.Sprintf("%s, T = %d: %s replications of %s; %d flagged, %d of them left out.",
				first.Process, first.SampleSize, strings.Join(slices.Compact(counts), " and "), text.Thousands(first.Units), first.Flagged, first.Excluded))
		}
		tables = append(tables, t)
	}
	return tables
}

func observedTests(run *summary.Run) *table {
	t := newTable("Tests for "+sampleName(run.Observed), 2, "Test", "Statistic", "Value", "df", "p-value")
	for i, s := range run.Tests {
		if i == 0 || run.Tests[i-1].Test != s.Test {
			if t.notes = append(t.notes, hypothesis(run, s)); s.Status != results.StatusOK {
				t.notes = append(t.notes, fmt.Sprintf("Do not rely on it: its status is %s.", s.Status))
			}
		}
		t.addRow(label(s.Test), label(statisticNames[s.Statistic]), number(s.Value), count(s.DF), cell{kind: kindPValue, value: s.PValue})
	}
	return t
}
