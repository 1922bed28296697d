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

// estimateFacts has the wanted measures. By default those are the bias and RMSE,
// or the mean and SD if nothing has a truth.
func (d *request) estimateFacts() []fact {
	for _, defaults := range [][]summary.Stat{{summary.Bias, summary.RMSE}, {summary.Mean, summary.SD}} {
		if len(d.Stats) > 0 {
			defaults = d.Stats
		}
		var facts []fact
		parameters := d.parametersOf(d.run.Cells)
		for _, stat := range d.withRelative(defaults) {
			for _, named := range parameters {
				for _, c := range d.run.Cells {
					if f := d.estimateFact(c, parameterOf(c, named.Name), stat); !math.IsNaN(f.Value) {
						facts = append(facts, f)
					}
				}
			}
		}
		if facts != nil {
			return facts
		}
	}
	return nil
}

func (d *request) estimateFact(c *summary.Cell, p summary.Parameter, stat summary.Stat) fact {
	f := fact{at: d.placeOf(c.Process, c.SampleSize), Measure: measureOf(p, stat), truth: p.Truth, n: p.N, cell: table.Number, showError: len(d.Stats) > 0}
	f.at[byModel], f.at[byParameter], f.at[byMeasure] = c.Model, p.Name, statHeadings[stat]
	switch {
	case restsOnErrors(stat):
		f.n = p.NStdErrors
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
	shown := valuesOf(facts, byParameter)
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
		t.Key, t.Notes, t.Advice = key, append(t.Notes, statNotes(d)...), flagAdvice(d.run.Cells)
		addLabelNotes(t, d.run, d.run.Cells)
		if hidden != nil {
			t.Advice = append(t.Advice, "For the parameters without a true value ("+strings.Join(hidden, ", ")+"), use --stats mean,sd.")
		}
		t.Notes = slices.Concat(t.Notes, basisNotes(d.run, chosenModels(d.run)), []string{totalRecord(d, d.run.Cells)}, thinNotes(d.run.Cells))
		tables = append(tables, t)
	}
	switch {
	case d.By != "" || !d.isGrid() || len(valuesOf(facts, byModel)) > 1 && len(valuesOf(facts, byParameter)) <= 3:
		add("Simulation results", "by "+cmp.Or(d.By, "model"), facts, cmp.Or(d.by(), byModel), byMeasure)
	case len(split(facts, byParameter, byMeasure)) <= 6:
		add("Simulation results", "grid", facts, byParameter, byMeasure)
	default:
		for _, measure := range split(facts, byMeasure) {
			add(measure[0].at[byMeasure], measure[0].at[byMeasure], measure, "", byParameter)
		}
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
