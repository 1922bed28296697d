package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasScripts(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return isScripted(run, c) })
}

func isScripted(run *summary.Run, c results.Cell) bool {
	return slices.ContainsFunc(c.Parts, func(part string) bool { return run.Manifest.Setting(part, "script") != "" })
}

// hasFits reports whether any of our own models is fitted to observed data.
func hasFits(run *summary.Run) bool {
	return isObserved(run) && slices.ContainsFunc(run.Observed.Models, func(m *summary.Model) bool { return !m.Script })
}

// scriptFits is the table of what scripts estimate from observed data.
func scriptFits(d *request) []*table.Table {
	t := table.New("Estimates by scripts for "+sampleName(d.run.Observed), 2, "Model", "", "Estimate", "")
	t.Key, t.Notes = "scripts", []string{"Any standard errors are in parentheses."}
	for _, m := range lists.Filter(d.run.Observed.Models, func(m *summary.Model) bool { return m.Script }) {
		for i, e := range lists.Filter(m.Estimates, func(e summary.Estimate) bool { return d.wants(e.Name, true) }) {
			t.AddRowAfter(i == 0, table.Label(m.Name), table.Symbol(e.Name), table.Number(e.Value), table.Number(e.StdError).Aside())
		}
	}
	if t.Empty() {
		return nil
	}
	return []*table.Table{t}
}

func messageKind(m summary.Message) string {
	if m.Warning {
		return "warning"
	}
	return "error"
}

// withMessages adds the forecasts to the cells of estimates, for their scripts' errors.
func withMessages(run *summary.Run) []*summary.Cell {
	return slices.Concat(run.Cells, lists.Map(run.Forecasts, func(f *summary.Forecasts) *summary.Cell { return &summary.Cell{Cell: f.Cell, Messages: f.Messages} }))
}

func tidyMessages(d *request) *table.Table {
	t := table.New("", 0, "process", "model", "sample_size", "kind", "message", "count", "replication")
	for _, c := range withMessages(d.run) {
		for _, m := range c.Messages {
			t.AddRow(table.Label(c.Process), table.Label(c.Model), sizeCell(c.SampleSize), table.Label(messageKind(m)), table.Label(m.Text), table.Count(m.Count), table.Count(m.Replication))
		}
	}
	return t
}

// wideMessages counts each of a model's messages over all cells, the commonest first.
func wideMessages(d *request) []*table.Table {
	type found struct {
		*summary.Cell
		summary.Message
	}
	var all []found
	for _, c := range withMessages(d.run) {
		all = append(all, lists.Map(c.Messages, func(m summary.Message) found { return found{c, m} })...)
	}
	alike := lists.Map(lists.GroupBy(all, func(f found) [3]string { return [3]string{f.Model, messageKind(f.Message), f.Text} }), func(same []found) found {
		for _, other := range same[1:] {
			same[0].Count += other.Count
		}
		return same[0]
	})
	slices.SortStableFunc(alike, func(a, b found) int { return b.Count - a.Count })
	t := table.New("Errors and warnings of the scripts", 1, "", "Model", "Kind", "Fits", "First replication")
	const most = 10
	var forecastRows []string
	for i, f := range alike[:min(len(alike), most)] {
		t.AddRow(table.Label(fmt.Sprintf("(%d)", i+1)), table.Label(f.Model), table.Label(messageKind(f.Message)), table.Count(f.Count), table.Count(f.Replication))
		t.Notes = append(t.Notes, fmt.Sprintf("(%d) %s", i+1, f.Text))
		if f.Kind == results.Forecasts {
			forecastRows = append(forecastRows, fmt.Sprintf("(%d)", i+1))
			continue
		}
		replay := []string{"--model", f.Model}
		if f.Process != "" {
			replay = append(replay, "--process", f.Process, "--replication", strconv.Itoa(f.Replication))
		}
		if f.Process != "" && f.SampleSize > 0 {
			replay = append(replay, "--sample-size", strconv.Itoa(f.SampleSize))
		}
		t.Advice = append(t.Advice, fmt.Sprintf("To see (%d): mcrun replay DIR %s", i+1, text.Shell(replay...)))
	}
	if forecastRows != nil {
		t.Advice = append(t.Advice, "For "+inWords(forecastRows)+", the table counts forecast origins, not fits. The tracebacks are in the folder logs of the run directory.")
	}
	if slices.ContainsFunc(alike, func(f found) bool { return !f.Warning }) {
		t.Advice = append(t.Advice, "Once the script is mended, compute the failed replications again with: mcrun STUDY --local --keep SCRIPT --retry")
	}
	switch {
	case len(alike) > most:
		t.Advice = append(t.Advice, fmt.Sprintf("For the other %d, use --table messages --format csv.", len(alike)-most))
	case t.Empty() && d.Table == "":
		return nil
	case t.Empty():
		t.Notes = []string{"There were none."}
	}
	return []*table.Table{t}
}
