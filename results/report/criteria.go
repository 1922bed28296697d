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

// rivals are the models that the criteria choose among.
func rivals(run *summary.Run) []*summary.Model {
	if mixtures := lists.Filter(fitted(run), func(m *summary.Model) bool { return !m.Reference }); mixtures != nil {
		return mixtures
	}
	return fitted(run)
}

func shareTheirSample(models []*summary.Model) bool {
	return !slices.ContainsFunc(models, func(m *summary.Model) bool { return m.Terms != models[0].Terms })
}

// criterionMark is a star for a criterion's choice, and a dagger for a fit that cannot be one.
func criterionMark(m *summary.Model, k int) table.Cell {
	switch {
	case slices.Contains(m.ChosenBy, summary.Criteria()[k]):
		return table.Label("*").Aside()
	case m.Fit.Status != results.StatusOK:
		return table.Label("†").Aside()
	default:
		return table.Cell{}
	}
}

func markNotes(run *summary.Run, models []*summary.Model, starred bool) []string {
	var notes []string
	if starred && slices.ContainsFunc(models, func(m *summary.Model) bool { return m.ChosenBy != nil }) {
		notes = append(notes, "A star marks each criterion's choice.")
		if len(models) > len(rivals(run)) {
			notes[0] = "A star marks each criterion's choice, the benchmark models aside."
		}
	}
	if slices.ContainsFunc(models, func(m *summary.Model) bool { return m.Fit.Status != results.StatusOK }) {
		notes = append(notes, "A dagger marks a spike, or a fit that did not converge. No criterion chooses one.")
	}
	if o := run.Observed; o.Tied >= max(0.05, 5/float64(o.InSample)) {
		notes = append(notes, fmt.Sprintf("The series has many ties (%.0f%% of its values). A regime can collapse onto tied values and raise the likelihood "+
			"without limit, so maxima and criteria may reflect the ties and not the dynamics.", 100*o.Tied))
	}
	return notes
}

func tidyCriteria(d *request) *table.Table {
	t := table.New("", 0, "model", "loglik", "aic", "hqc", "bic", "observations", "chosen_by", "status", "starts", "starts_agreed",
		"common_loglik", "common_aic", "common_hqc", "common_bic", "common_observations")
	for _, m := range d.run.Observed.Models {
		common := make([]table.Cell, 5)
		if c := m.Common; c != nil {
			common = []table.Cell{table.Number(c.LogLik), table.Number(c.AIC), table.Number(c.HQC), table.Number(c.BIC), table.Count(c.SampleSize)}
		}
		if f := m.Fit; f.Status != "" && !m.Script {
			t.AddRow(append([]table.Cell{
				table.Label(m.Name), table.Number(f.LogLik), table.Number(f.AIC), table.Number(f.HQC), table.Number(f.BIC), table.Count(m.Terms),
				table.Label(strings.Join(m.ChosenBy, " ")), table.Label(f.Status), table.Count(f.Starts), table.Count(f.StartsAgreed),
			}, common...)...)
		}
	}
	return t
}

func wideCriteria(d *request) []*table.Table {
	t := table.New("Model choice for "+sampleName(d.run.Observed), 1, "Model", "Obs.", "Log-lik.", "AIC", "", "HQC", "", "BIC", "")
	models, apart := fitted(d.run), []string(nil)
	fair := !slices.ContainsFunc(rivals(d.run), func(m *summary.Model) bool { return m.Common == nil })
	for _, m := range models {
		fit, terms := &m.Fit, m.Terms
		if fair && m.Common != nil {
			fit, terms = m.Common, m.Common.SampleSize
		} else {
			apart = append(apart, m.Name)
		}
		cells := []table.Cell{table.Label(d.nameOf(m.Name)), table.Count(terms), table.Number(fit.LogLik)}
		for k, value := range summary.CriteriaOf(fit) {
			cells = append(cells, table.Number(value), criterionMark(m, k))
		}
		t.AddRow(cells...)
	}
	t.Notes = markNotes(d.run, models, true)
	switch {
	case !fair:
		t.Notes = append(t.Notes, "No model is starred. The models rest on different observations, so their criteria cannot be compared, and the run lacks their likelihoods on common ones.")
		t.Advice = []string{"Finish the run. If mcrun 0.1.0 made it, run the study again with --out NEW_DIR."}
	case !shareTheirSample(rivals(d.run)):
		t.Notes = append(t.Notes, fmt.Sprintf("Each fit is judged on the same last %s observations, given those before them.", text.Thousands(rivals(d.run)[0].Common.SampleSize)))
	}
	if fair && apart != nil {
		t.Notes = append(t.Notes, "On other observations, and so not comparable with the rest: "+strings.Join(apart, ", ")+".")
	}
	for _, m := range d.run.Observed.Models {
		if m.Estimates == nil && !m.Script {
			t.Notes = append(t.Notes, fmt.Sprintf("%s has no estimates: %s.", m.Name, cmp.Or(m.Fit.Reason, "it is not computed yet")))
		}
	}
	return []*table.Table{t}
}
