package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func (d *request) withRelative(stats []summary.Stat) []summary.Stat {
	if d.run.Options.RelativeTo == "" {
		return stats
	}
	return append(slices.Clone(stats), summary.RelativeRMSE)
}

// comparesMethods reports whether the study's answer is how several models do on
// the same true parameters.
func comparesMethods(d *request) bool {
	rivalScript := slices.ContainsFunc(chosenModels(d.run), func(m string) bool { return d.run.Manifest.Models[m].Script })
	if !rivalScript && (hasTests(d.run) && d.Table == "" || hasSelection(d.run) && !isOfOneModel(d)) {
		return false
	}
	return len(d.run.Cells) > 1 && slices.ContainsFunc(split(d.estimateFacts(), append(d.design(), byParameter)...), func(same []fact) bool {
		return len(valuesOf(same, byModel)) > 1
	})
}

// comparedStats are by default the bias and RMSE.
func (d *request) comparedStats() []summary.Stat {
	if len(d.Stats) > 0 {
		return d.Stats
	}
	return withCoverage(d.run, d.run.Cells, []summary.Stat{summary.Bias, summary.RMSE})
}

// estimateFacts has the wanted measures, or the mean and SD of our models if nothing has
// a truth. By default it also has the mean of each of the scripts' outcomes.
func (d *request) estimateFacts() []fact {
	parameters := d.parametersOf(d.run.Cells)
	gather := func(stats []summary.Stat, keep func(*summary.Cell, fact) bool) (facts []fact) {
		for _, stat := range stats {
			for _, named := range parameters {
				for _, c := range d.run.Cells {
					if f := d.estimateFact(c, parameterOf(c, named.Name), stat); !math.IsNaN(f.Value) && keep(c, f) {
						facts = append(facts, f)
					}
				}
			}
		}
		return facts
	}
	facts := gather(d.withRelative(d.comparedStats()), func(*summary.Cell, fact) bool { return true })
	if len(d.Stats) > 0 {
		return facts
	}
	if facts == nil {
		facts = gather([]summary.Stat{summary.Mean, summary.SD}, func(c *summary.Cell, _ fact) bool { return !isScript(d.run, c) })
	}
	for _, f := range gather([]summary.Stat{summary.Mean}, func(c *summary.Cell, f fact) bool { return isScript(d.run, c) && math.IsNaN(f.truth) }) {
		f.isOutcome, f.showError = true, true
		facts = append(facts, f)
	}
	return facts
}

func (d *request) estimateFact(c *summary.Cell, p summary.Parameter, stat summary.Stat) fact {
	f := fact{at: d.placeOf(c.Process, c.SampleSize), Measure: measureOf(p, stat), truth: p.Truth, n: countOf(p, stat), cell: table.Number, showError: len(d.Stats) > 0}
	f.showCount = d.hasScripts
	f.at[byModel], f.at[byParameter], f.at[byMeasure] = c.Model, p.Name, statHeadings[stat]
	switch {
	case stat == summary.ReplicationsNeeded:
		f.cell, f.showError = table.Whole, false
	case stat == summary.RelativeRMSE && c.Model == d.run.Options.RelativeTo:
		f.Value = math.NaN()
	case stat == summary.RelativeRMSE:
		f.showError = true
	}
	return f
}

// comparisons set the values of --by side by side, or else the models. A grid has
// a row for each point instead, and so its parameters side by side.
func comparisons(d *request) []*table.Table {
	facts := d.estimateFacts()
	if facts == nil {
		return designTables(d)
	}
	shown, models := valuesOf(facts, byParameter), valuesOf(facts, byModel)
	outcomes := lists.Filter(facts, func(f fact) bool { return f.isOutcome })
	facts = facts[:len(facts)-len(outcomes)]
	hidden := lists.Filter(lists.Map(d.parametersOf(d.run.Cells), func(p summary.Parameter) string { return p.Name }), func(name string) bool {
		return d.Stats == nil && !slices.Contains(shown, name)
	})
	var tables []*table.Table
	add := func(title, key string, facts []fact, group, heading dimension) {
		t := pivot(title, facts, slices.Concat([]dimension{byParameter}, d.design(), []dimension{byModel}), group, heading)
		if slices.ContainsFunc(facts, func(f fact) bool {
			return block(f.at[byParameter]) == "moments" && !d.run.Manifest.Models[f.at[byModel]].Script
		}) {
			t.Notes = append(t.Notes, momentsNote)
		}
		if base := d.run.Options.RelativeTo; slices.Contains(valuesOf(facts, byMeasure), statHeadings[summary.RelativeRMSE]) {
			t.Notes = append(t.Notes, fmt.Sprintf("The relative RMSE is a ratio to that of %s on the same paths.", base))
		}
		if isOftenAtLowerBound(d.run.Cells) {
			t.Notes = append(t.Notes, lowerBoundNote)
		}
		t.Key, t.Advice = key, flagAdvice(d.run.Cells)
		if !facts[0].isOutcome {
			t.Notes = append(t.Notes, statNotes(d, d.run.Cells, d.comparedStats())...)
		}
		addAbsentNotes(t, d.run, models)
		addFailureNotes(t, d)
		addLabelNotes(t, d.run, d.run.Cells)
		if hidden != nil {
			t.Advice = append(t.Advice, "For the parameters without a true value ("+strings.Join(hidden, ", ")+"), use --stats mean,sd.")
		}
		t.Notes = slices.Concat(t.Notes, basisNotes(d.run, chosenModels(d.run)), []string{totalRecord(d, d.run.Cells)}, thinNotes(d.run.Cells))
		tables = append(tables, t)
	}
	switch {
	case len(facts) == 0:
	case d.By != "" || !d.isGrid() || len(valuesOf(facts, byModel)) > 1 && len(valuesOf(facts, byParameter)) <= 3:
		add("Simulation results", "by "+cmp.Or(d.By, "model"), facts, cmp.Or(d.by(), byModel), byMeasure)
	case len(split(facts, byParameter, byMeasure)) <= 6:
		add("Simulation results", "grid", facts, byParameter, byMeasure)
	default:
		for _, measure := range split(facts, byMeasure) {
			add(measure[0].at[byMeasure], measure[0].at[byMeasure], measure, "", byParameter)
		}
	}
	switch {
	case outcomes == nil:
	case d.By != "" || len(valuesOf(outcomes, byModel)) > 1 || !d.isGrid():
		add("Outcomes", "outcomes", outcomes, cmp.Or(d.by(), byModel), byMeasure)
	default:
		add("Outcomes", "outcomes", outcomes, byParameter, byMeasure)
	}
	return tables
}

// comparisonFigures draw each measure against a factor, with a line for each model.
func comparisonFigures(d *request) []*figure.Figure {
	if !comparesMethods(d) && d.Parameters == nil && (!d.isGrid() || hasOwnTests(d.run)) {
		return nil
	}
	var figures []*figure.Figure
	for _, facts := range split(d.estimateFacts(), byMeasure) {
		name := facts[0].at[byMeasure]
		f := figure.Figure{Name: strings.ToLower(text.Slug(name)), Caption: name + " of the estimates.", YLabel: notation.Words(name)}
		figures = append(figures, d.plotFacts(f, facts, []dimension{byParameter}, byModel, func(p *figure.Panel) {
			switch name {
			case statHeadings[summary.Bias]:
				p.Horizontal(0)
			case statHeadings[summary.RelativeRMSE]:
				p.Horizontal(1)
			case statHeadings[summary.Coverage]:
				p.Horizontal(d.run.Options.Level)
			}
		})...)
	}
	return figures
}
