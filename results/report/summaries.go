package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasSummaries(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Summaries })
}

// isSummarised reports whether the default report is the scripts' own measures alone.
func isSummarised(d *request) bool {
	isSimDesign := func(model string) bool { return d.run.Manifest.Setting("model "+model, "simdesign") != "" }
	return slices.ContainsFunc(d.run.Summaries, func(s results.Summary) bool { return s.Measure != "" && isSimDesign(s.Model) }) && d.Parameters == nil && d.Stats == nil
}

func tidySummaries(d *request) *table.Table {
	t := table.New("", 0, "process", "model", "sample_size", "measure", "value", "mcse", "n")
	for _, s := range lists.Filter(d.run.Summaries, func(s results.Summary) bool { return s.Measure != "" }) {
		t.AddRow(table.Label(s.Process), table.Label(s.Model), sizeCell(s.SampleSize), table.Label(s.Measure), summaryCell(s.Value), table.Number(s.MCSE), table.Count(s.N))
	}
	return t
}

// summaryCell spells an infinite value, which other tables never have.
func summaryCell(x float64) table.Cell {
	if math.IsInf(x, 0) {
		return table.Literal(strings.TrimPrefix(fmt.Sprint(x), "+"))
	}
	return table.Number(x)
}

func summaryNotes(v *view, t *table.Table, _ []fact) {
	if v.Errors != layout.None {
		t.Notes = append(t.Notes, "The errors come from resampling the replications.")
	}
	var undefined []string
	for _, f := range v.facts {
		if f.spelled != "" {
			undefined = append(undefined, v.word(byMeasure, f.measure))
		}
	}
	if undefined != nil {
		t.Notes = append(t.Notes, "The function summarise returned NA or an infinite value for "+text.Some(lists.Distinct(undefined), 6)+".")
	}
	if o := v.run.Options; o.Common || len(o.Exclude) > 0 {
		t.Notes = append(t.Notes, "These figures are stored, and rest on every replication that did not fail.")
	}
}

// summaryFailures names the first, since they usually have one cause.
func summaryFailures(run *summary.Run) []string {
	failed := lists.Filter(run.Summaries, func(s results.Summary) bool { return s.Status == results.StatusFailed })
	if failed == nil {
		return nil
	}
	return []string{fmt.Sprintf("The function summarise failed in %s, first for %s: %s. No replication is lost. Correct it, and run the study again.",
		text.Count(len(failed), "cell"), failed[0].Process, failed[0].Reason)}
}
