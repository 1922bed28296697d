package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasTests(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Tests })
}

var statisticNames = map[string]string{"lr": "Likelihood ratio", "wald": "Wald"}

func tidyTests(d *request) *table.Table {
	if isObserved(d.run) {
		t := table.New("", 0, "test", "statistic", "value", "df", "p_value", "status")
		for _, s := range d.run.Tests {
			t.AddRow(table.Label(s.Test), table.Label(s.Statistic), table.Number(s.Value), table.Count(s.DF), table.Number(s.PValue), table.Label(s.Status))
		}
		return t
	}
	t := table.New("", 0, "process", "sample_size", "test", "statistic", "level", "n", "rejection_rate", "rejection_rate_mcse", "df", "n_flagged", "n_excluded", "null_holds", "n_undefined")
	for _, s := range d.run.Tests {
		for k, level := range summary.TestLevels() {
			t.AddRow(table.Label(s.Process), table.Count(s.SampleSize), table.Label(s.Test), table.Label(s.Statistic), table.Number(level), table.Count(s.N),
				table.Number(s.Rejections[k].Value), table.Number(s.Rejections[k].MCSE), table.Count(s.DF), table.Count(s.Flagged), table.Count(s.Excluded), nullHolds(s), table.Count(s.Undefined))
		}
	}
	return t
}

func nullHolds(s *summary.Test) table.Cell {
	if s.NullHolds == nil {
		return table.Cell{}
	}
	return table.Truth(*s.NullHolds)
}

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

func hypothesis(run *summary.Run, s *summary.Test) string {
	models := lists.Map(run.Manifest.Definitions["test "+s.Test], func(s results.Setting) string { return s.Value })
	return fmt.Sprintf("%s: the null is %s, with %s.", s.Test, strings.Join(models, " and the alternative "), text.Count(s.DF, "restriction"))
}

func wideTests(d *request) []*table.Table {
	if isObserved(d.run) {
		return []*table.Table{observedTests(d.run)}
	}
	var tables []*table.Table
	for _, tests := range lists.GroupBy(d.run.Tests, func(s *summary.Test) string { return s.Test }) {
		t := table.New(fmt.Sprintf("Rejections by the test %s, in per cent", tests[0].Test), 3, "Process")
		t.AddColumn(table.Cell{}, table.Symbol("T"))
		t.AddColumn(table.Cell{}, table.Label("Rate"))
		t.Notes = []string{hypothesis(d.run, tests[0]), errorsNote}
		if len(d.run.Options.Exclude) > 0 {
			t.Notes = append(t.Notes, "Of the flags, only not_converged, spike and below_nested leave a test out.")
		}
		for i, statistics := range lists.GroupBy(tests, func(s *summary.Test) string { return s.ID }) {
			first := statistics[0]
			cells := []table.Cell{table.Label(first.Process), table.Count(first.SampleSize), table.Label(rateName(first))}
			var counts []string
			for _, s := range statistics {
				if i == 0 {
					addShareColumns(t, table.Label(statisticNames[s.Statistic]), lists.Map(summary.TestLevels(), levelName))
				}
				cells, counts = append(cells, shareCells(s.Rejections)...), append(counts, text.Thousands(s.N))
			}
			if t.AddRow(cells...); first.Remark != "" && !slices.Contains(t.Notes, first.Remark) {
				t.Notes = append(t.Notes, first.Remark)
			}
			t.Notes = append(t.Notes, fmt.Sprintf("%s, T = %d: %s replications of %s; %d flagged, %d of them left out.",
				first.Process, first.SampleSize, strings.Join(slices.Compact(counts), " and "), text.Thousands(first.Units), first.Flagged, first.Excluded))
			for _, s := range statistics {
				if s.Undefined > 0 {
					t.Notes = append(t.Notes, fmt.Sprintf("%d have no %s statistic.", s.Undefined, statisticNames[s.Statistic]))
				}
			}
		}
		tables = append(tables, t)
	}
	return tables
}

func observedTests(run *summary.Run) *table.Table {
	t := table.New("Tests for "+sampleName(run.Observed), 2, "Test", "Statistic", "Value", "df", "p-value")
	for i, s := range run.Tests {
		if i == 0 || run.Tests[i-1].Test != s.Test {
			if t.Notes = append(t.Notes, hypothesis(run, s)); s.Status != results.StatusOK {
				t.Notes = append(t.Notes, fmt.Sprintf("Do not rely on it: its status is %s.", s.Status))
			}
		}
		t.AddRow(table.Label(s.Test), table.Label(statisticNames[s.Statistic]), table.Number(s.Value), table.Count(s.DF), table.PValue(s.PValue))
	}
	return t
}
