package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

func isObserved(run *summary.Run) bool  { return run.Observed != nil }
func isSimulated(run *summary.Run) bool { return run.Observed == nil }

// fitted lists the models that have estimates.
func fitted(run *summary.Run) []*summary.Model {
	return slices.DeleteFunc(slices.Clone(run.Observed.Models), func(m *summary.Model) bool { return m.Estimates == nil })
}

func seriesName(o *summary.Observed) string {
	if o.Log {
		return "log(" + o.Column + ")"
	}
	return o.Column
}

func sampleName(o *summary.Observed) string {
	name := fmt.Sprintf("%s, %s", seriesName(o), text.Count(o.InSample, "value"))
	if dates := o.Series.Dates; dates != nil {
		name += fmt.Sprintf(" from %s to %s", dates[0], dates[o.InSample-1])
	}
	return name
}

func tidyFits(d *document) *table {
	t := newTable("", 0, "model", "parameter", "estimate", "std_error", "on_bound")
	for _, m := range fitted(d.run) {
		for _, e := range m.Estimates {
			t.addRow(label(m.Name), label(e.Name), number(e.Value), number(e.StdError), truth(e.OnBound))
		}
	}
	return t
}

// parameterOrder sorts names as the paper does: by regime, then the weights,
// then what follows from them.
func parameterOrder(a, b string) int {
	key := func(name string) []int {
		parts := append(strings.Split(name, "_"), "", "")
		regime, _ := strconv.Atoi(parts[1])
		lag, err := strconv.Atoi(parts[2])
		if err != nil {
			lag = 1000 + strings.Index("dwm", parts[2])
		}
		if own := slices.Index([]string{"phi", "sigma2", "nu"}, parts[0]); own >= 0 {
			return []int{0, regime, own, lag}
		}
		return []int{1, slices.Index([]string{"alpha", "mu", "persistence", "mean", "variance", "acf"}, parts[0]), regime}
	}
	return slices.Compare(key(a), key(b))
}

// wideFits is the paper's Table 1, for the StMAR models and for the reference models.
func wideFits(d *document) []*table {
	var tables []*table
	for _, reference := range []bool{false, true} {
		models := slices.DeleteFunc(fitted(d.run), func(m *summary.Model) bool { return m.Reference != reference })
		if len(models) == 0 {
			continue
		}
		t := newTable("Maximum likelihood estimates for "+sampleName(d.run.Observed), 1, "")
		t.sparse, t.notes = true, []string{"Standard errors, in parentheses, are from the Hessian."}
		if reference {
			t.title, t.notes = "Least-squares estimates for "+sampleName(d.run.Observed), []string{"Standard errors are in parentheses."}
		}
		var parameters []string
		for _, m := range models {
			t.addColumn(label(m.Name), cell{})
			t.addColumn(label(m.Name), cell{})
			parameters = append(parameters, names(m.Estimates, func(e summary.Estimate) string { return e.Name })...)
		}
		add := func(gap bool, name cell, of func(*summary.Model) (cell, cell)) {
			cells := []cell{name}
			for _, m := range models {
				figure, aside := of(m)
				cells = append(cells, figure, aside)
			}
			t.addRowAfter(gap, cells...)
		}
		slices.SortFunc(parameters, parameterOrder)
		parameters = slices.DeleteFunc(slices.Compact(parameters), func(name string) bool { return block(name) == "moments" })
		for i, name := range parameters {
			add(i > 0 && block(name) != block(parameters[i-1]), symbol(name), func(m *summary.Model) (cell, cell) {
				j := slices.IndexFunc(m.Estimates, func(e summary.Estimate) bool { return e.Name == name })
				if j < 0 {
					return cell{}, cell{}
				}
				if m.Estimates[j].OnBound {
					return number(m.Estimates[j].Value), label("(bound)").asAside()
				}
				return number(m.Estimates[j].Value), number(m.Estimates[j].StdError).asAside()
			})
		}
		add(true, label("Log-likelihood"), func(m *summary.Model) (cell, cell) { return number(m.Fit.LogLik), cell{} })
		for k, criterion := range summary.Criteria() {
			add(false, label(strings.ToUpper(criterion)), func(m *summary.Model) (cell, cell) { return criterionCells(m, k) })
		}
		add(false, label("Observations"), func(m *summary.Model) (cell, cell) { return count(m.Terms), cell{} })
		t.notes = slices.Concat(t.notes, []string{"Persistence is the sum of a regime's AR coefficients, and mu its mean."}, criteriaNotes(models), fitNotes(d.run, models))
		tables = append(tables, t)
	}
	return tables
}

func criterionCells(m *summary.Model, k int) (value, mark cell) {
	if slices.Contains(m.ChosenBy, summary.Criteria()[k]) {
		mark = label("*").asAside()
	}
	return number(summary.CriteriaOf(&m.Fit)[k]), mark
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

// fitNotes says what is amiss with each fit.
func fitNotes(run *summary.Run, models []*summary.Model) []string {
	var notes []string
	for _, m := range models {
		var facts []string
		add := func(when bool, fact string) {
			if when {
				facts = append(facts, fact)
			}
		}
		add(m.Fit.Status == results.StatusSpike, "every maximum found was a spike, and so is this")
		add(!m.Fit.Converged, "the climb did not converge")
		add(math.IsNaN(m.Fit.StdError), "the Hessian is not negative definite, so there are no standard errors")
		add(m.Fit.SpikeSetAside, "a spike with a higher likelihood was set aside")
		add(m.Fit.Starts > 1 && m.Fit.StartsAgreed == 1, "only one start reached this maximum, so there may be a higher one")
		add(slices.ContainsFunc(run.Cells, func(c *summary.Cell) bool { return c.Model == m.Name && c.Flagged[summary.BelowNested] > 0 }),
			"it ended below a model nested in it, so raise populations in [estimation]")
		if n := atUpperBound(run, m); n > 0 {
			add(true, fmt.Sprintf("nu is on its upper bound in %s, which suggests a Gaussian regime (see gaussian in [[model]])", text.Count(n, "regime")))
		}
		if len(facts) > 0 {
			notes = append(notes, m.Name+": "+strings.Join(facts, "; ")+".")
		}
	}
	return notes
}

func atUpperBound(run *summary.Run, m *summary.Model) int {
	bound, _ := strconv.ParseFloat(studySetting(run, "estimation.nu_max"), 64) // the run wrote it as a number
	return len(slices.DeleteFunc(slices.Clone(m.Estimates), func(e summary.Estimate) bool { return !e.OnBound || e.Value != bound }))
}

func tidyCriteria(d *document) *table {
	t := newTable("", 0, "model", "loglik", "aic", "hqc", "bic", "observations", "chosen_by", "status", "starts", "starts_agreed")
	for _, m := range d.run.Observed.Models {
		if f := m.Fit; f.Status != "" {
			t.addRow(label(m.Name), number(f.LogLik), number(f.AIC), number(f.HQC), number(f.BIC), count(m.Terms),
				label(strings.Join(m.ChosenBy, " ")), label(f.Status), count(f.Starts), count(f.StartsAgreed))
		}
	}
	return t
}

func wideCriteria(d *document) []*table {
	t := newTable("Model choice for "+sampleName(d.run.Observed), 1, "Model", "Obs.", "Log-lik.", "AIC", "", "HQC", "", "BIC", "")
	for _, m := range fitted(d.run) {
		cells := []cell{label(m.Name), count(m.Terms), number(m.Fit.LogLik)}
		for k := range summary.Criteria() {
			value, mark := criterionCells(m, k)
			cells = append(cells, value, mark)
		}
		t.addRow(cells...)
	}
	t.notes = criteriaNotes(fitted(d.run))
	for _, m := range d.run.Observed.Models {
		if m.Estimates == nil {
			t.notes = append(t.notes, fmt.Sprintf("%s has no estimates: %s.", m.Name, cmp.Or(m.Fit.Reason, "it is not computed yet")))
		}
	}
	return []*table{t}
}

func tidyMaxima(d *document) *table {
	t := newTable("", 0, "model", "rank", "loglik", "starts", "spike", "parameter", "estimate")
	for _, m := range d.run.Observed.Models {
		for _, found := range m.Maxima {
			for _, e := range found.Estimates {
				t.addRow(label(m.Name), count(found.Rank), number(found.LogLik), count(found.Starts), truth(found.Spike), label(e.Name), number(e.Value))
			}
		}
	}
	return t
}

// wideMaxima shows each model's best few, unless this table alone was asked for.
func wideMaxima(d *document) []*table {
	t := newTable("Local maxima of the likelihood", 1, "Model", "Log-lik.", "Starts, %", "Weights", "")
	for _, m := range fitted(d.run) {
		for i, found := range m.Maxima {
			if higherSpike := i > 0 && found.LogLik > m.Fit.LogLik && !m.Maxima[i-1].Spike; len(m.Maxima) == 1 || d.Table == "" && i >= 4 && !higherSpike {
				continue
			}
			name, remark, weights, rest := "", "", "", 1.0
			for _, e := range found.Estimates {
				if block(e.Name) == "weights" {
					weights, rest = weights+fmt.Sprintf("%.3f, ", e.Value), rest-e.Value
				}
			}
			if i == 0 {
				name, remark = m.Name, "the estimate"
			} else if found.Spike {
				remark = "a spike"
			}
			t.addRowAfter(i == 0, label(name), number(found.LogLik), percent(float64(found.Starts)/float64(m.Fit.Starts)),
				label(fmt.Sprintf("%s%.3f", weights, rest)), label(remark))
		}
	}
	if len(t.rows) == 0 {
		t.notes = []string{"No search found more than one maximum."}
	}
	return []*table{t}
}
