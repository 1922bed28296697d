package report

import (
	"fmt"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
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
				t.AddRow(table.Label(s.Process), sizeCell(s.SampleSize), table.Label(criterion), table.Label(model), table.Number(share.Value), table.Number(share.MCSE), table.Count(s.N), table.Count(s.Barred[i]))
			}
		}
	}
	return t
}

func selectionNotes(v *view, t *table.Table, _ []fact) {
	d := v.request
	var barred []string
	for i, model := range d.run.Selections[0].Models {
		n := 0
		for _, s := range d.run.Selections {
			n += s.Barred[i]
		}
		if n > 0 {
			barred = append(barred, text.Thousands(n)+" of "+model)
		}
	}
	if barred != nil {
		t.Notes = append(t.Notes, "Spikes, failed fits and those that did not converge cannot be picked: "+strings.Join(barred, ", ")+".")
	}
	t.Notes = append(t.Notes, basisNotes(d.run, chosenModels(d.run))...)
}

// isOfOneModel reports whether the rivals differ only in how they are estimated, so that there is nothing to select.
func isOfOneModel(d *request) bool {
	specs := lists.Map(d.run.Selections[0].Models, func(model string) string {
		return fmt.Sprint(lists.Filter(d.run.Manifest.Definitions["model "+model], func(s results.Setting) bool { return !strings.Contains(s.Key, ".") }))
	})
	return len(lists.Distinct(specs)) == 1
}
