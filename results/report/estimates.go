package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

var paperStats = []summary.Stat{summary.Mean, summary.Bias, summary.Median, summary.SD}

var statHeadings = map[summary.Stat]string{
	summary.Mean: "Mean", summary.Median: "Median", summary.SD: "SD", summary.Bias: "Bias", summary.RMSE: "RMSE",
	summary.Coverage: "Coverage", summary.MedianBias: "Med. bias", summary.RelativeBias: "Rel. bias",
	summary.MAE: "MAE", summary.IQR: "IQR", summary.ModelSE: "Model SE", summary.SERatio: "SE/SD",
	summary.IntervalLength: "CI length", summary.ReplicationsNeeded: "Reps needed", summary.RelativeRMSE: "Rel. RMSE",
}

// measureCells returns a measure and, if it has one and that is wanted, its error.
func measureCells(stat summary.Stat, m summary.Measure, withError bool) []table.Cell {
	if stat == summary.ReplicationsNeeded {
		return []table.Cell{table.Whole(m.Value)}
	}
	if withError {
		return []table.Cell{table.Number(m.Value), table.Number(m.MCSE).Aside()}
	}
	return []table.Cell{table.Number(m.Value)}
}

func tidyEstimates(d *request) *table.Table {
	stats := d.Stats
	if len(stats) == 0 {
		stats = summary.Stats()
	}
	stats = d.withRelative(stats)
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
		for _, p := range lists.Filter(slices.Concat(c.Parameters, c.Scales), func(p summary.Parameter) bool { return d.wants(p.Name, !isScale(c, p)) }) {
			values := []table.Cell{table.Label(c.Process), table.Label(c.Model), sizeCell(c.SampleSize), table.Label(p.Name), table.Number(p.Truth), table.Count(p.N)}
			var errors []table.Cell
			for _, stat := range stats {
				cells := measureCells(stat, measureOf(p, stat), true)
				values, errors = append(values, cells[0]), append(errors, cells[1:]...)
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

func designName(cells []*summary.Cell) string {
	return fmt.Sprintf("%s fitted to %s", cells[0].Model, cells[0].Process)
}

func wideEstimates(d *request) []*table.Table {
	if d.By != "" || d.isGrid() || d.run.Options.RelativeTo != "" {
		return comparisons(d)
	}
	var tables []*table.Table
	if comparesMethods(d) {
		tables = comparisons(d)
	}
	return append(tables, designTables(d)...)
}

// designTables are the paper's: one for each process and model, with the sample sizes side by side.
func designTables(d *request) []*table.Table {
	var tables []*table.Table
	var shown []string
	for _, cells := range designs(d.run) {
		stats, withErrors := d.Stats, true
		if len(stats) == 0 {
			stats, withErrors = withCoverage(d.run, cells, paperStats), false
		}
		t := table.New("Simulation results for "+designName(cells), 2, "", "True")
		t.Key = cells[0].Process + " " + cells[0].Model
		uneven := slices.ContainsFunc(cells, func(c *summary.Cell) bool {
			return slices.ContainsFunc(c.Parameters, func(p summary.Parameter) bool { return p.N < c.Used })
		})
		fewer := slices.ContainsFunc(stats, restsOnErrors) && slices.ContainsFunc(cells, func(c *summary.Cell) bool {
			return slices.ContainsFunc(c.Parameters, func(p summary.Parameter) bool { return countOf(p, summary.Coverage) < p.N && !math.IsNaN(p.Truth) })
		})
		for _, c := range cells {
			for _, stat := range stats {
				t.AddColumn(d.sizeHeading(c.SampleSize), table.Label(statHeadings[stat]))
				if len(measureCells(stat, summary.Measure{}, withErrors)) > 1 {
					t.AddColumn(d.sizeHeading(c.SampleSize), table.Cell{})
				}
			}
			if uneven {
				t.AddColumn(d.sizeHeading(c.SampleSize), table.Label("Reps"))
			}
			if fewer {
				t.AddColumn(d.sizeHeading(c.SampleSize), table.Label("With SE"))
			}
		}
		parameters := d.parametersOf(cells)
		for j, p := range parameters {
			values := []table.Cell{table.Symbol(p.Name), table.Number(p.Truth)}
			for _, c := range cells {
				own := parameterOf(c, p.Name)
				for _, stat := range stats {
					values = append(values, measureCells(stat, measureOf(own, stat), withErrors)...)
				}
				if uneven {
					values = append(values, table.Count(own.N))
				}
				if fewer {
					values = append(values, table.Count(countOf(own, summary.Coverage)))
				}
			}
			t.AddRowAfter(j > 0 && block(p.Name) != block(parameters[j-1].Name), values...)
		}
		t.Notes, t.Advice = measureNotes(d, cells, stats), flagAdvice(cells)
		addLabelNotes(t, d.run, cells)
		t.Notes = slices.Concat(t.Notes, basisNotes(d.run, []string{cells[0].Model}), recordNotes(d, cells), thinNotes(cells))
		if !t.Empty() {
			tables, shown = append(tables, t), append(shown, cells[0].Model)
		}
	}
	if tables != nil {
		addAbsentNotes(tables[len(tables)-1], d.run, shown)
	}
	return tables
}

// countOf is how many replications a measure rests on.
func countOf(p summary.Parameter, stat summary.Stat) int {
	switch {
	case p.NIntervals > 0 && (stat == summary.Coverage || stat == summary.IntervalLength):
		return p.NIntervals
	case restsOnErrors(stat):
		return p.NStdErrors
	default:
		return p.N
	}
}

func restsOnErrors(stat summary.Stat) bool {
	return slices.Contains([]summary.Stat{summary.Coverage, summary.ModelSE, summary.SERatio, summary.IntervalLength}, stat)
}

func measureNotes(d *request, cells []*summary.Cell, stats []summary.Stat) []string {
	notes := []string{"The last three rows are the stationary moments that each fit implies."}
	if isOftenAtLowerBound(cells) || d.Parameters != nil {
		notes = []string{momentsNote}
	}
	if isOftenAtLowerBound(cells) {
		notes = append(notes, lowerBoundNote)
	}
	if d.run.Manifest.Models[cells[0].Model].Script {
		notes = nil
	} else if !isScripted(d.run, cells[0].Cell) && math.IsNaN(cells[0].Parameters[0].Truth) {
		notes = append(notes, "The model cannot express the process, so only its implied moments have a true value.")
	}
	if len(d.Stats) > 0 {
		notes = append(notes, errorsNote)
	}
	return append(notes, statNotes(d, cells, stats)...)
}

const momentsNote = "The mean, variance and autocorrelation are those that each fit implies."

func statNotes(d *request, cells []*summary.Cell, stats []summary.Stat) []string {
	notes := truthNotes(cells)
	if slices.Contains(stats, summary.Coverage) || slices.Contains(stats, summary.IntervalLength) {
		notes = append(notes, intervalNote(d.run, cells))
	}
	if slices.Contains(d.Stats, summary.ReplicationsNeeded) {
		notes = append(notes, fmt.Sprintf("Reps needed: replications for a Monte Carlo standard error of %g in the bias.", d.run.Options.TargetMCSE))
	}
	return notes
}
