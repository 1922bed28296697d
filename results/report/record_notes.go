package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

var flagWords = map[summary.Flag]string{
	summary.Failed: "failed", summary.NotConverged: "not converged", summary.Spike: "at a spike",
	summary.OnBound: "with nu on a bound", summary.SpikeSetAside: "with a spike set aside",
	summary.BelowTruth: "below the likelihood at the truth", summary.BelowNested: "below a nested model",
	summary.NoStdErrors: "without standard errors", summary.ThinRegime: "with a thin regime", summary.Warned: "with a warning",
}

// recordNotes says, for each sample size, what the figures rest on.
func recordNotes(d *request, cells []*summary.Cell) []string {
	return lists.Map(cells, func(c *summary.Cell) string {
		note := strings.TrimPrefix(d.sizePhrase(c.SampleSize)+": "+text.Count(c.Used, "replication"), ": ")
		if c.Used < c.Units {
			note += fmt.Sprintf(" of %s", text.Thousands(c.Units))
		}
		return note + "; " + record(d, []*summary.Cell{c})
	})
}

func totalRecord(d *request, cells []*summary.Cell) string {
	return fmt.Sprintf("Of %s in all, %s", text.Count(total(cells, func(c *summary.Cell) int { return c.Fits }), "fit"), record(d, cells))
}

func total(cells []*summary.Cell, count func(*summary.Cell) int) int {
	n := 0
	for _, c := range cells {
		n += count(c)
	}
	return n
}

// record counts what is held against the cells' fits.
func record(d *request, cells []*summary.Cell) string {
	var facts []string
	if excluded := total(cells, func(c *summary.Cell) int { return c.Excluded }); d.run.Options.Common {
		facts = append(facts, text.Thousands(excluded)+" left out")
	} else if len(d.run.Options.Exclude) > 0 {
		facts = append(facts, text.Count(excluded, "flagged fit")+" left out")
	}
	for _, flag := range summary.Flags() {
		if n := total(cells, func(c *summary.Cell) int { return c.Flagged[flag] }); n > 0 || flag == summary.Failed {
			facts = append(facts, text.Thousands(n)+" "+flagWords[flag])
		}
	}
	if isOftenAtLowerBound(cells) {
		facts = append(facts, text.Thousands(total(cells, func(c *summary.Cell) int { return c.AtLowerBound }))+" with nu on its lower bound")
	}
	if shares := lists.Filter(lists.Map(cells, func(c *summary.Cell) float64 { return c.Switched.Value }), func(x float64) bool { return x >= 0 }); len(shares) == 1 {
		facts = append(facts, fmt.Sprintf("labels switched in %.1f%%", 100*shares[0]))
	} else if shares != nil {
		facts = append(facts, fmt.Sprintf("labels switched in %.1f to %.1f%% of a cell", 100*slices.Min(shares), 100*slices.Max(shares)))
	}
	if i := slices.IndexFunc(cells, func(c *summary.Cell) bool { return c.Failure != "" }); i >= 0 {
		return strings.Join(facts, ", ") + ". The first failure: " + cells[i].Failure + "."
	}
	return strings.Join(facts, ", ") + "."
}

const (
	lowerBoundNote = "With nu on its lower bound, that bound sets sigma2 and the variance, so they have no standard error. The scale, sigma2 (nu - 2)/nu, is identified."
	spikeAdvice    = "If such a light, narrow or persistent regime is real, lower spike_alpha, spike_scale or spike_root in [estimation]; otherwise fit fewer regimes."
	thinNote       = "A thin regime rests on fewer than five observations for each of its parameters, and is often a chance cluster."
	thinAdvice     = "Many fits have a thin regime. If the process has none, try a penalty in [estimation], or --exclude thin_regime."
	searchAdvice   = "For a longer search, raise populations in [estimation], with --out NEW_DIR."
)

// isCommon reports whether, in any of the cells, over one fit in twenty is counted.
func isCommon(cells []*summary.Cell, count func(*summary.Cell) int) bool {
	return slices.ContainsFunc(cells, func(c *summary.Cell) bool { return 20*count(c) > c.Fits && count(c) >= min(2, c.Fits) })
}

func isOftenAtLowerBound(cells []*summary.Cell) bool {
	return isCommon(cells, func(c *summary.Cell) int { return c.AtLowerBound })
}

func isOftenSpiked(cells []*summary.Cell) bool {
	return isCommon(cells, func(c *summary.Cell) int {
		return c.Flagged[summary.Spike] + min(c.Flagged[summary.SpikeSetAside], c.Flagged[summary.BelowTruth])
	})
}

func thinFits(c *summary.Cell) int { return c.Flagged[summary.ThinRegime] }

// thinNotes explain the flag wherever a table counts it.
func thinNotes(cells []*summary.Cell) []string {
	if total(cells, thinFits) == 0 {
		return nil
	}
	return []string{thinNote}
}

// flagAdvice gives the remedy for the flags that are common. A fit that is below
// the truth because the right maximum was set aside needs no longer search.
func flagAdvice(cells []*summary.Cell) []string {
	switch {
	case isOftenSpiked(cells):
		return []string{"Many fits are spikes, or set one aside. " + spikeAdvice}
	case isCommon(cells, func(c *summary.Cell) int { return c.Flagged[summary.BelowTruth] + c.Flagged[summary.BelowNested] }):
		return []string{"Many fits missed a higher maximum. " + searchAdvice}
	case isCommon(cells, thinFits):
		return []string{thinAdvice}
	default:
		return nil
	}
}

// addLabelNotes says how regimes were ordered, and suggests relabelling once more
// than one fit in a hundred is affected, unless spikes are the cause.
func addLabelNotes(t *table.Table, run *summary.Run, cells []*summary.Cell) {
	known := lists.Filter(cells, func(c *summary.Cell) bool { return !math.IsNaN(c.Switched.Value) })
	restricted := slices.ContainsFunc(known, func(c *summary.Cell) bool { return slices.Max(run.Manifest.Models[c.Model].Classes) > 0 })
	switch {
	case known == nil:
	case run.Options.Relabel:
		if t.Notes = append(t.Notes, "Each fit's regimes are matched to the true ones."); restricted {
			t.Notes = append(t.Notes, "A fit has no estimate of a parameter that its matching regime fixes.")
		}
	case slices.ContainsFunc(known, func(c *summary.Cell) bool { return c.Switched.Value > 0.01 }):
		note := "Regimes are ordered by weight, so switched labels inflate the bias and SD."
		if restricted {
			note = "Regimes with different restrictions can exchange roles, and such switched labels inflate the bias and SD."
		}
		if t.Notes = append(t.Notes, note); !isOftenSpiked(cells) {
			t.Advice = append(t.Advice, "To match regimes to the true ones, use aggregate --relabel.")
		}
	}
}
