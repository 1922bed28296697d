package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func criterionCells(m *summary.Model, k int) (value, mark table.Cell) {
	if slices.Contains(m.ChosenBy, summary.Criteria()[k]) {
		mark = table.Label("*").Aside()
	}
	return table.Number(summary.CriteriaOf(&m.Fit)[k]), mark
}

func criteriaNotes(models []*summary.Model) []string {
	var notes []string
	if slices.ContainsFunc(models, func(m *summary.Model) bool { return m.ChosenBy != nil }) {
		notes = append(notes, "A star marks each criterion's choice.")
		if slices.ContainsFunc(models, func(m *summary.Model) bool { return m.Reference != models[0].Reference }) {
			notes[0] = "A star marks each criterion's choice, AR and HAR aside."
		}
	}
	if slices.ContainsFunc(models, func(m *summary.Model) bool { return m.Terms != models[0].Terms }) {
		notes = append(notes, "The models rest on different numbers of observations, since each takes its first p as given, so their likelihoods and criteria are not strictly comparable.")
	}
	return notes
}

func tidyCriteria(d *request) *table.Table {
	t := table.New("", 0, "model", "loglik", "aic", "hqc", "bic", "observations", "chosen_by", "status", "starts", "starts_agreed")
	for _, m := range d.run.Observed.Models {
		if f := m.Fit; f.Status != "" {
			t.AddRow(table.Label(m.Name), table.Number(f.LogLik), table.Number(f.AIC), table.Number(f.HQC), table.Number(f.BIC), table.Count(m.Terms),
				table.Label(strings.Join(m.ChosenBy, " ")), table.Label(f.Status), table.Count(f.Starts), table.Count(f.StartsAgreed))
		}
	}
	return t
}

func wideCriteria(d *request) []*table.Table {
	t := table.New("Model choice for "+sampleName(d.run.Observed), 1, "Model", "Obs.", "Log-lik.", "AIC", "", "HQC", "", "BIC", "")
	for _, m := range fitted(d.run) {
		cells := []table.Cell{table.Label(m.Name), table.Count(m.Terms), table.Number(m.Fit.LogLik)}
		for k := range summary.Criteria() {
			value, mark := criterionCells(m, k)
			cells = append(cells, value, mark)
		}
		t.AddRow(cells...)
	}
	t.Notes = criteriaNotes(fitted(d.run))
	for _, m := range d.run.Observed.Models {
		if m.Estimates == nil {
			t.Notes = append(t.Notes, fmt.Sprintf("%s has no estimates: %s.", m.Name, cmp.Or(m.Fit.Reason, "it is not computed yet")))
		}
	}
	return []*table.Table{t}
}
