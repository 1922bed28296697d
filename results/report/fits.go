package report

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// fitted lists our own models that have estimates.
func fitted(run *summary.Run) []*summary.Model {
	return slices.DeleteFunc(slices.Clone(run.Observed.Models), func(m *summary.Model) bool { return m.Estimates == nil || m.Script })
}

func columnName(o *summary.Observed) string { return cmp.Or(o.Label, o.Column) }

func seriesName(o *summary.Observed) string {
	if o.Log {
		return "log(" + columnName(o) + ")"
	}
	return columnName(o)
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
	for _, m := range d.run.Observed.Models {
		for _, e := range lists.Filter(m.Estimates, func(e summary.Estimate) bool { return d.wants(e.Name, true) }) {
			t.AddRow(table.Label(m.Name), table.Label(e.Name), table.Number(e.Value), table.Number(e.StdError), table.Truth(e.OnBound))
		}
	}
	return t
}

// farRoot matches all but the four smallest roots of a regime.
var farRoot = regexp.MustCompile(`^root_\d+_([5-9]|\d\d)$`)

// wideFits is the paper's Table 1, for the StMAR models and for the reference models.
func wideFits(d *request) []*table.Table {
	var tables []*table.Table
	for _, reference := range []bool{false, true} {
		models := slices.DeleteFunc(fitted(d.run), func(m *summary.Model) bool { return m.Reference != reference })
		if len(models) == 0 {
			continue
		}
		t := table.New("Maximum likelihood estimates for "+sampleName(d.run.Observed), 1, "")
		if slices.ContainsFunc(models, func(m *summary.Model) bool { return d.run.Manifest.Penalty(m.Name) != "" }) {
			t.Title = "Estimates for " + sampleName(d.run.Observed)
		}
		t.Sparse, t.Notes = true, []string{"Standard errors are in parentheses."}
		if reference {
			t.Key, t.Title = "least squares", "Least-squares estimates for "+sampleName(d.run.Observed)
		} else if !slices.ContainsFunc(models, func(m *summary.Model) bool { return isSandwich(d.run, m.Name) }) {
			t.Notes = []string{"Standard errors, in parentheses, are from the Hessian."}
		}
		var parameters []string
		for _, m := range models {
			t.AddColumn(table.Cell{}, table.Label(d.nameOf(m.Name)))
			t.AddColumn(table.Cell{}, table.Cell{})
			names := lists.Map(m.Estimates, func(e summary.Estimate) string { return e.Name })
			parameters = append(parameters, lists.Filter(names, func(name string) bool {
				return d.wants(name, block(name) != "moments" && !followsFromPsi(name, names) && !farRoot.MatchString(name))
			})...)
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
		parameters = slices.Compact(parameters)
		for i, name := range parameters {
			add(i > 0 && block(name) != block(parameters[i-1]), table.Label(d.symbolOf(name)), func(m *summary.Model) (table.Cell, table.Cell) {
				j := slices.IndexFunc(m.Estimates, func(e summary.Estimate) bool { return e.Name == name })
				if j < 0 || !d.wants(name, !followsFromPsi(name, lists.Map(m.Estimates, func(e summary.Estimate) string { return e.Name }))) {
					return table.Cell{}, table.Cell{}
				}
				if m.Estimates[j].OnBound {
					return table.Number(m.Estimates[j].Value), table.Label("(bound)").Aside()
				}
				return table.Number(m.Estimates[j].Value), table.Number(m.Estimates[j].StdError).Aside()
			})
		}
		add(true, table.Label("Log-likelihood"), func(m *summary.Model) (table.Cell, table.Cell) { return table.Number(m.Fit.LogLik), table.Cell{} })
		shared := shareTheirSample(models)
		for k, criterion := range summary.Criteria() {
			add(false, table.Label(strings.ToUpper(criterion)), func(m *summary.Model) (value, mark table.Cell) {
				if shared || m.ChosenBy == nil {
					mark = criterionMark(m, k)
				}
				return table.Number(summary.CriteriaOf(&m.Fit)[k]), mark
			})
		}
		add(false, table.Label("Observations"), func(m *summary.Model) (table.Cell, table.Cell) { return table.Count(m.Terms), table.Cell{} })
		if slices.Contains(parameters, "persistence_1") {
			t.Notes = append(t.Notes, "Persistence is the sum of a regime's AR coefficients, and "+notation.Name("mu")+" its mean. Roots are the smallest moduli of its AR roots.")
		}
		t.Notes = append(t.Notes, markNotes(d.run, models, shared)...)
		if !shared {
			t.Notes = append(t.Notes, "Each likelihood is that of the model's own observations, so these criteria cannot be compared.")
		}
		for _, m := range models {
			addFitNotes(t, d.run, m)
		}
		if !reference {
			t.Notes = append(t.Notes, basisNotes(d.run, lists.Map(models, func(m *summary.Model) string { return m.Name }))...)
		}
		tables = append(tables, t)
	}
	return append(tables, scriptFits(d)...)
}

// addFitNotes says what is amiss with a fit, and what to do about it.
func addFitNotes(t *table.Table, run *summary.Run, m *summary.Model) {
	var facts []string
	add := func(when bool, fact, advice string) {
		if when {
			facts = append(facts, fact)
		}
		if when && advice != "" {
			t.Advice = append(t.Advice, advice)
		}
	}
	count := func(is func(summary.Estimate) bool) int { return len(lists.Filter(m.Estimates, is)) }
	lower := count(func(e summary.Estimate) bool { return strings.HasPrefix(e.Name, "scale_") })
	upper := count(func(e summary.Estimate) bool { return e.OnBound }) - lower
	add(m.Fit.Status == results.StatusSpike, "every maximum found was a spike, and so is this", spikeAdvice)
	add(!m.Fit.Converged, "the search did not converge", "")
	add(math.IsNaN(m.Fit.StdError), "the Hessian is not negative definite, so there are no standard errors", "")
	add(m.Fit.SpikeSetAside, "a spike with a higher likelihood was set aside", "")
	add(m.Fit.Starts > 1 && m.Fit.StartsAgreed == 1, "only one start reached this maximum, so there may be a higher one", searchAdvice)
	add(slices.ContainsFunc(run.Cells, func(c *summary.Cell) bool { return c.Model == m.Name && c.Flagged[summary.BelowNested] > 0 }),
		"it ended below a model nested in it", searchAdvice)
	add(upper > 0 && m.Thin == nil, fmt.Sprintf("%s is on its upper bound in %s, which suggests a Gaussian regime", nu, text.Count(upper, "regime")),
		"For a Gaussian regime, set gaussian in [[model]].")
	add(lower > 0, fmt.Sprintf("%s is on its lower bound in %s", nu, text.Count(lower, "regime")), "")
	if len(facts) > 0 {
		t.Notes = append(t.Notes, m.Name+": "+strings.Join(facts, "; ")+".")
	}
	if m.Thin != nil {
		addThinNotes(t, m)
	}
	addWeightNotes(t, m)
	addOutlyingNotes(t, run, m)
	if lower > 0 && !slices.Contains(t.Notes, lowerBoundNote) {
		t.Notes = append(t.Notes, lowerBoundNote)
	}
}

// fitNotes gives a layout of the estimates the warnings that our own table has.
func fitNotes(v *view, t *table.Table, facts []fact) {
	shown := lists.Map(facts, func(f fact) string { return f.row[byModel] })
	models := lists.Filter(fitted(v.run), func(m *summary.Model) bool { return slices.Contains(shown, m.Name) })
	for _, m := range models {
		addFitNotes(t, v.run, m)
	}
	t.Notes = slices.Concat(t.Notes, markNotes(v.run, nil, false), basisNotes(v.run, shown))
}
