package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

var paperStats = []summary.Stat{summary.Mean, summary.Bias, summary.Median, summary.SD}

func tidyEstimates(d *request) *table.Table {
	stats := d.Stats
	if len(stats) == 0 {
		stats = summary.Stats()
	}
	if d.run.Options.RelativeTo != "" {
		stats = append(slices.Clone(stats), summary.RelativeRMSE)
	}
	t := table.New("", 0, "process", "model", "sample_size", "parameter", "truth", "n")
	for _, stat := range stats {
		t.AddColumn(table.Cell{}, table.Label(string(stat)))
	}
	for _, stat := range stats {
		if stat != summary.ReplicationsNeeded {
			t.AddColumn(table.Cell{}, table.Label(string(stat)+"_mcse"))
		}
	}
	for _, name := range []string{"n_std_errors", "n_excluded", "n_planned", "switched"} {
		t.AddColumn(table.Cell{}, table.Label(name))
	}
	hasIntervals := anyParameter(d.run.Cells, func(_ *summary.Cell, p summary.Parameter) bool { return p.NIntervals > 0 })
	if hasIntervals {
		t.AddColumn(table.Cell{}, table.Label("n_intervals"))
	}
	for _, c := range d.run.Cells {
		for _, p := range lists.Filter(slices.Concat(c.Parameters, c.Scales), func(p summary.Parameter) bool { return d.allParameters || d.wants(p.Name, !isScale(c, p)) }) {
			values := []table.Cell{table.Label(c.Process), table.Label(c.Model), sizeCell(c.SampleSize), table.Label(p.Name), table.Number(p.Truth), table.Count(p.N)}
			var errors []table.Cell
			for _, stat := range stats {
				if m := measureOf(p, stat); stat == summary.ReplicationsNeeded {
					values = append(values, table.Whole(m.Value))
				} else {
					values, errors = append(values, table.Number(m.Value)), append(errors, table.Number(m.MCSE))
				}
			}
			counts := []table.Cell{table.Count(p.NStdErrors), table.Count(c.Excluded), table.Count(c.Units), table.Number(c.Switched.Value)}
			if hasIntervals {
				counts = append(counts, table.Count(p.NIntervals))
			}
			t.AddRow(slices.Concat(values, errors, counts)...)
		}
	}
	return t
}

// designs groups the cells that have results and differ only in sample size.
func designs(run *summary.Run) [][]*summary.Cell {
	begun := slices.DeleteFunc(slices.Clone(run.Cells), func(c *summary.Cell) bool { return c.Fits == 0 })
	return lists.GroupBy(begun, func(c *summary.Cell) [2]string { return [2]string{c.Process, c.Model} })
}

// cellKey is how a row of a tidy table names its cell.
func cellKey(process, model string, size int) [3]string {
	return [3]string{process, model, sizeCell(size).String()}
}

func estimateInfluences(run *summary.Run) func(place, string) summary.Influence {
	cells := map[[3]string]*summary.Cell{}
	for _, c := range run.Cells {
		cells[cellKey(c.Process, c.Model, c.SampleSize)] = c
	}
	return func(at place, measure string) summary.Influence {
		return parameterOf(cells[[3]string{at[byProcess], at[byModel], at[bySize]}], at[byParameter]).Influences[summary.Stat(measure)]
	}
}

// cellsOf lists the cells that the facts come from. A script's test has the name of its model.
func (v *view) cellsOf(facts []fact) []*summary.Cell {
	used := map[[3]string]bool{}
	for _, f := range facts {
		used[[3]string{f.row[byProcess], cmp.Or(f.row[byModel], f.row[byTest]), f.row[bySize]}] = true
	}
	return lists.Filter(v.run.Cells, func(c *summary.Cell) bool { return used[cellKey(c.Process, c.Model, c.SampleSize)] })
}

func restsOnErrors(stat summary.Stat) bool {
	return slices.Contains([]summary.Stat{summary.Coverage, summary.ModelSE, summary.SERatio, summary.IntervalLength}, stat)
}

func estimateNotes(v *view, t *table.Table, facts []fact) {
	cells, measures := v.cellsOf(facts), valuesOf(facts, byMeasure)
	models := lists.Distinct(lists.Map(cells, func(c *summary.Cell) string { return c.Model }))
	add := func(when bool, note string) {
		if when {
			t.Notes = append(t.Notes, note)
		}
	}
	isOurs := func(f fact) bool { return !v.run.Manifest.Models[f.row[byModel]].Script }
	add(slices.ContainsFunc(facts, func(f fact) bool { return isOurs(f) && block(f.row[byParameter]) == "moments" }),
		"The mean, variance and autocorrelation are those that each fit implies.")
	add(isOftenAtLowerBound(cells), lowerBoundNote)
	add(len(models) == 1 && isOurs(facts[0]) && !isScripted(v.run, cells[0].Cell) && math.IsNaN(cells[0].Parameters[0].Truth),
		"The model cannot express the process, so only its implied moments have a true value.")
	add(slices.Contains(measures, string(summary.RelativeRMSE)), fmt.Sprintf("The relative RMSE is a ratio to that of %s on the same data.", v.called("model", v.run.Options.RelativeTo)))
	add(slices.Contains(measures, string(summary.Coverage)) || slices.Contains(measures, string(summary.IntervalLength)), intervalNote(v.run, cells))
	add(slices.Contains(measures, string(summary.ReplicationsNeeded)),
		fmt.Sprintf("The replications needed are those for a Monte Carlo standard error of %g in the bias.", v.run.Options.TargetMCSE))
	t.Notes = slices.Concat(t.Notes, truthSourceNotes(v, cells, facts), truthNotes(cells))
	t.Advice = flagAdvice(cells)
	if v.Where[byModel] == nil {
		addAbsentNotes(t, v, valuesOf(lists.Map(defined(v.facts), func(f fact) fact { return fact{at: f.row} }), byModel))
	}
	addFailureNotes(t, v.request, cells)
	addLabelNotes(t, v.run, cells)
	t.Notes = slices.Concat(t.Notes, basisNotes(v.run, models), recordNotes(v.request, cells), thinNotes(cells))
	if v.Place == "" && len(v.Margins) == 0 && v.Name != "estimates" {
		c := v.choose()
		hidden := lists.Map(v.parametersOf(cells), func(p summary.Parameter) string { return p.Name })
		if hidden = without(hidden, slices.Concat(c.judged, c.outcomes)...); hidden != nil {
			t.Advice = append(t.Advice, "For the parameters without a true value ("+strings.Join(hidden, ", ")+"), use --stats mean,sd.")
		}
	}
}

// lostCells names those in which every fit failed, since they have no figure in any table.
func lostCells(run *summary.Run) []string {
	lost := lists.Filter(run.Cells, func(c *summary.Cell) bool { return c.Fits > 0 && c.Flagged[summary.Failed] == c.Fits })
	if lost == nil {
		return nil
	}
	others := ""
	if len(lost) > 1 {
		others = ", and in " + text.Count(len(lost)-1, "other cell")
	}
	return []string{fmt.Sprintf("Every fit failed in %v%s. The first failure: %s", lost[0].Cell, others, lost[0].Failure)}
}
