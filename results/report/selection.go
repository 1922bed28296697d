package report

import (
	"fmt"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasSelection(run *summary.Run) bool { return len(run.Selections) > 0 }

func tidySelection(d *request) *table.Table {
	t := table.New("", 0, "process", "sample_size", "criterion", "model", "share", "share_mcse", "n", "n_barred")
	for _, s := range d.run.Selections {
		for k, criterion := range summary.Criteria() {
			for i, model := range s.Models {
				share := s.Shares[i][k]
				t.AddRow(table.Label(s.Process), table.Count(s.SampleSize), table.Label(criterion), table.Label(model), table.Number(share.Value), table.Number(share.MCSE), table.Count(s.N), table.Count(s.Barred[i]))
			}
		}
	}
	return t
}

func wideSelection(d *request) []*table.Table {
	var tables []*table.Table
	for _, sizes := range lists.GroupBy(d.run.Selections, func(s summary.Selection) string { return s.Process }) {
		t := table.New(fmt.Sprintf("How often each criterion picks each model for %s, in per cent", sizes[0].Process), 1, "")
		t.Notes = []string{errorsNote}
		for _, s := range sizes {
			addShareColumns(t, sampleSize(s.SampleSize), lists.Map(summary.Criteria(), strings.ToUpper))
			t.Notes = append(t.Notes, fmt.Sprintf("T = %d: %s.", s.SampleSize, selectionRecord(s)))
		}
		for i, model := range sizes[0].Models {
			cells := []table.Cell{table.Label(model)}
			for _, s := range sizes {
				cells = append(cells, shareCells(s.Shares[i][:])...)
			}
			t.AddRow(cells...)
		}
		tables = append(tables, t)
	}
	return tables
}

func selectionRecord(s summary.Selection) string {
	var barred []string
	for i, n := range s.Barred {
		if n > 0 {
			barred = append(barred, fmt.Sprintf("%s of %s", text.Thousands(n), s.Models[i]))
		}
	}
	if barred == nil {
		return text.Count(s.N, "replication")
	}
	return fmt.Sprintf("%s; spikes, failed fits and those that did not converge cannot be picked (%s)", text.Count(s.N, "replication"), strings.Join(barred, ", "))
}
