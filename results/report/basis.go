package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// likelihoodOf names what a model's fit maximises.
func likelihoodOf(run *summary.Run, model string) string {
	switch m := run.Manifest.Models[model]; {
	case m.Script:
		return ""
	case m.Reference:
		return "conditional"
	default:
		return run.Manifest.Setting("model "+model, "estimation.likelihood")
	}
}

func isSandwich(run *summary.Run, model string) bool {
	return run.Manifest.Setting("model "+model, "estimation.std_errors") == "sandwich" && !run.Manifest.Models[model].Script
}

func isFromStart(run *summary.Run, model string) bool {
	return run.Manifest.Setting("model "+model, "start[1].alpha") != ""
}

func hasScalePenalty(run *summary.Run, model string) bool {
	penalty := run.Manifest.Penalty(model)
	return penalty != "" && !strings.HasPrefix(penalty, "(scale 0,")
}

func chosenModels(run *summary.Run) []string {
	names := lists.Distinct(lists.Map(run.Chosen, func(c results.Cell) string { return c.Model }))
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// basisNotes say which likelihood the models rest on, and which had no search.
func basisNotes(run *summary.Run, models []string) []string {
	var notes []string
	maximised := func(model string) string {
		if penalty := run.Manifest.Penalty(model); penalty != "" {
			return likelihoodOf(run, model) + " likelihood with a penalty " + penalty
		}
		return likelihoodOf(run, model) + " likelihood"
	}
	groups := lists.GroupBy(lists.Distinct(models), maximised)
	for _, group := range groups {
		whose := ""
		if likelihoodOf(run, group[0]) == "" {
			continue
		}
		if len(groups) > 1 {
			whose = " of " + inWords(lists.Map(group, quoted))
		}
		notes = append(notes, fmt.Sprintf("The fits%s maximise the %s.", whose, maximised(group[0])))
	}
	if slices.ContainsFunc(models, func(m string) bool { return hasScalePenalty(run, m) }) {
		notes = append(notes, "The scale penalty inflates the variance of a narrow regime, and neither intervals nor Wald tests allow for that bias.")
	}
	if robust := lists.Filter(lists.Distinct(models), func(m string) bool { return isSandwich(run, m) }); robust != nil {
		notes = append(notes, "The standard errors and any Wald tests of "+inWords(lists.Map(robust, quoted))+" use the sandwich estimator.")
	}
	if started := lists.Filter(lists.Distinct(models), func(m string) bool { return isFromStart(run, m) }); started != nil {
		notes = append(notes, "The fits of "+inWords(lists.Map(started, quoted))+" start from given values, with no search for a higher maximum.")
	}
	return notes
}

// addBasisColumns is basisNotes for a tidy table, if any model departs from the default.
func addBasisColumns(t *table.Table, run *summary.Run) {
	if slices.ContainsFunc(chosenModels(run), func(m string) bool { return likelihoodOf(run, m) == "exact" || isFromStart(run, m) }) {
		t.Derive("likelihood", "model", func(m string) table.Cell { return table.Label(likelihoodOf(run, m)) })
		t.Derive("from_start", "model", func(m string) table.Cell { return table.Truth(isFromStart(run, m)) })
	}
	if slices.ContainsFunc(chosenModels(run), func(m string) bool { return run.Manifest.Penalty(m) != "" }) {
		t.Derive("penalised", "model", func(m string) table.Cell { return table.Truth(run.Manifest.Penalty(m) != "") })
	}
}

// quoted sets off a model's name in a sentence, unless it is one like StMAR(1,2) or HAR.
func quoted(model string) string {
	if strings.HasSuffix(model, ")") || model == strings.ToUpper(model) {
		return model
	}
	return "“" + model + "”"
}
