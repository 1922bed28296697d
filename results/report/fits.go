package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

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

func tidyFits(d *request) *table.Table {
	t := table.New("", 0, "model", "parameter", "estimate", "std_error", "on_bound")
	for _, m := range fitted(d.run) {
		for _, e := range m.Estimates {
			t.AddRow(table.Label(m.Name), table.Label(e.Name), table.Number(e.Value), table.Number(e.StdError), table.Truth(e.OnBound))
		}
	}
	return t
}

// wideFits is the paper's Table 1, for the StMAR models and for the reference models.
func wideFits(d *request) []*table.Table {
	var tables []*table.Table
	for _, reference := range []bool{false, true} {
		models := slices.DeleteFunc(fitted(d.run), func(m *summary.Model) bool { return m.Reference != reference })
		if len(models) == 0 {
			continue
		}
		t := table.New("Maximum likelihood estimates for "+sampleName(d.run.Observed), 1, "")
		t.Sparse, t.Notes = true, []string{"Standard errors, in parentheses, are from the Hessian."}
		if reference {
			t.Title, t.Notes = "Least-squares estimates for "+sampleName(d.run.Observed), []string{"Standard errors are in parentheses."}
		}
		var parameters []string
		for _, m := range models {
			t.AddColumn(table.Label(m.Name), table.Cell{})
			t.AddColumn(table.Label(m.Name), table.Cell{})
			parameters = append(parameters, lists.Map(m.Estimates, func(e summary.Estimate) string { return e.Name })...)
		}
		add := func(gap bool, name table.Cell, of func(*summary.Model) (table.Cell, table.Cell)) {
			cells := []table.Cell{name}
			for _, m := range models {
				value, aside := of(m)
				cells = append(cells, value, aside)
			}
			t.AddRowAfter(gap, cells...)
		}
		slices.SortFunc(parameters, parameterOrder)
		parameters = slices.DeleteFunc(slices.Compact(parameters), func(name string) bool { return block(name) == "moments" })
		for i, name := range parameters {
			add(i > 0 && block(name) != block(parameters[i-1]), table.Symbol(name), func(m *summary.Model) (table.Cell, table.Cell) {
				j := slices.IndexFunc(m.Estimates, func(e summary.Estimate) bool { return e.Name == name })
				if j < 0 {
					return table.Cell{}, table.Cell{}
				}
				if m.Estimates[j].OnBound {
					return table.Number(m.Estimates[j].Value), table.Label("(bound)").Aside()
				}
				return table.Number(m.Estimates[j].Value), table.Number(m.Estimates[j].StdError).Aside()
			})
		}
		add(true, table.Label("Log-likelihood"), func(m *summary.Model) (table.Cell, table.Cell) { return table.Number(m.Fit.LogLik), table.Cell{} })
		for k, criterion := range summary.Criteria() {
			add(false, table.Label(strings.ToUpper(criterion)), func(m *summary.Model) (table.Cell, table.Cell) { return criterionCells(m, k) })
		}
		add(false, table.Label("Observations"), func(m *summary.Model) (table.Cell, table.Cell) { return table.Count(m.Terms), table.Cell{} })
		t.Notes = slices.Concat(t.Notes, []string{"Persistence is the sum of a regime's AR coefficients, and mu its mean."}, criteriaNotes(models), fitNotes(d.run, models))
		tables = append(tables, t)
	}
	return tables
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
