package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasTests(run *summary.Run) bool { return len(run.Tests) > 0 || hasOwnTests(run) }

// hasOwnTests leaves the p-values of scripts aside.
func hasOwnTests(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Tests })
}

var statisticNames = map[string]string{"lr": "Likelihood ratio", "wald": "Wald"}

func statisticName(statistic string) string { return cmp.Or(statisticNames[statistic], statistic) }

func tidyTests(d *request) *table.Table {
	if isObserved(d.run) {
		t := table.New("", 0, "test", "statistic", "value", "df", "p_value", "status")
		for _, s := range d.run.Tests {
			t.AddRow(table.Label(s.Test), table.Label(s.Statistic), table.Number(s.Value), freedom(s), table.Number(s.PValue), table.Label(s.Status))
		}
		return t
	}
	headings := []string{"process", "sample_size", "test", "statistic", "level", "n", "rejection_rate", "rejection_rate_mcse", "df", "n_flagged", "n_excluded", "null_holds", "n_undefined"}
	if d.run.Options.SizeFrom != "" {
		headings = append(headings, "size_adjusted_rate", "size_adjusted_rate_mcse")
	}
	t := table.New("", 0, headings...)
	for _, s := range d.run.Tests {
		for k, level := range d.run.Options.TestLevels {
			adjusted := make([]table.Cell, 2)
			if s.Adjusted != nil {
				adjusted = []table.Cell{table.Number(s.Adjusted[k].Value), table.Number(s.Adjusted[k].MCSE)}
			}
			t.AddRow(append([]table.Cell{
				table.Label(s.Process), table.Count(s.SampleSize), table.Label(s.Test), table.Label(s.Statistic), table.Number(level), table.Count(s.N),
				table.Number(s.Rejections[k].Value), table.Number(s.Rejections[k].MCSE), freedom(s), table.Count(s.Flagged), table.Count(s.Excluded),
				nullHolds(s), table.Count(s.Undefined),
			}, adjusted...)[:len(headings)]...)
		}
	}
	return t
}

func freedom(s *summary.Test) table.Cell {
	if s.DF == 0 {
		return table.Cell{}
	}
	return table.Count(s.DF)
}

func nullHolds(s *summary.Test) table.Cell {
	if s.NullHolds == nil {
		return table.Cell{}
	}
	return table.Truth(*s.NullHolds)
}

func hypothesis(run *summary.Run, s *summary.Test) string {
	if s.Model != "" {
		return fmt.Sprintf("%s: the p-values are those of %s.", s.Test, run.Manifest.Setting("model "+s.Model, "script"))
	}
	models := lists.Map(run.Manifest.Definitions["test "+s.Test], func(s results.Setting) string { return s.Value })
	return fmt.Sprintf("%s: the null is %s, with %s.", s.Test, strings.Join(models, " and the alternative "), text.Count(s.DF, "restriction"))
}

func observedTests(run *summary.Run) *table.Table {
	t := table.New("Tests for "+sampleName(run.Observed), 2, "Test", "Statistic", "Value", "df", "p-value")
	for i, s := range run.Tests {
		if i == 0 || run.Tests[i-1].Test != s.Test {
			if t.Notes = append(t.Notes, hypothesis(run, s)); s.Status != results.StatusOK {
				t.Notes = append(t.Notes, fmt.Sprintf("Do not rely on it: its status is %s.", s.Status))
			}
		}
		t.AddRow(table.Label(s.Test), table.Label(statisticName(s.Statistic)), table.Number(s.Value), freedom(s), table.PValue(s.PValue))
	}
	return t
}

func wideTests(d *request) []*table.Table {
	if isObserved(d.run) {
		return []*table.Table{observedTests(d.run)}
	}
	return lists.Map(byTest(d.run), d.rejectionTable)
}
