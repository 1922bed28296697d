package report

import (
	"fmt"

	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func tidyMaxima(d *request) *table.Table {
	t := table.New("", 0, "model", "rank", "loglik", "starts", "spike", "parameter", "estimate")
	for _, m := range d.run.Observed.Models {
		for _, found := range m.Maxima {
			for _, e := range found.Estimates {
				t.AddRow(table.Label(m.Name), table.Count(found.Rank), table.Number(found.LogLik), table.Count(found.Starts), table.Truth(found.Spike), table.Label(e.Name), table.Number(e.Value))
			}
		}
	}
	return t
}

// wideMaxima shows each model's best few, unless this table alone was asked for.
func wideMaxima(d *request) []*table.Table {
	t := table.New("Local maxima of the likelihood", 1, "Model", "Log-lik.", "Starts, %", "Weights", "")
	for _, m := range fitted(d.run) {
		for i, found := range m.Maxima {
			higherSpike := i > 0 && found.LogLik > m.Fit.LogLik && !m.Maxima[i-1].Spike
			bestWithoutThin := m.Thin != nil && m.Thin.Without == &m.Maxima[i]
			if len(m.Maxima) == 1 || d.Table == "" && i >= 4 && !higherSpike && !bestWithoutThin {
				continue
			}
			name, remark := "", ""
			switch {
			case i == 0 && found.Spike:
				name, remark = m.Name, "the estimate, a spike"
			case i == 0:
				name, remark = m.Name, "the estimate"
			case found.Spike:
				remark = "a spike"
			case bestWithoutThin:
				remark = "no thin regime"
			}
			t.AddRowAfter(i == 0, table.Label(name), table.Number(found.LogLik), table.Percent(float64(found.Starts)/float64(m.Fit.Starts)),
				table.Label(weightsOf(found)), table.Label(remark))
		}
	}
	if t.Empty() {
		t.Notes = []string{"No search found more than one maximum."}
	}
	return []*table.Table{t}
}

func weightsOf(m summary.Maximum) string {
	weights, rest := "", 1.0
	for _, e := range m.Estimates {
		if block(e.Name) == "weights" {
			weights, rest = weights+fmt.Sprintf("%.3f, ", e.Value), rest-e.Value
		}
	}
	return fmt.Sprintf("%s%.3f", weights, max(0, rest))
}
