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
	summary.NoStdErrors: "without standard errors",
}

// recordNotes says, for each sample size, what the figures rest on.
func recordNotes(d *request, cells []*summary.Cell) []string {
	var notes []string
	for _, c := range cells {
		note := fmt.Sprintf("T = %d: %s", c.SampleSize, text.Count(c.Used, "replication"))
		if c.Used < c.Units {
			note += fmt.Sprintf(" of %s", text.Thousands(c.Units))
		}
		var facts []string
		if len(d.run.Options.Exclude) > 0 {
			facts = append(facts, text.Count(c.Excluded, "flagged fit")+" left out")
		}
		for _, flag := range summary.Flags() {
			if n := c.Flagged[flag]; n > 0 || flag == summary.Failed {
				facts = append(facts, text.Thousands(n)+" "+flagWords[flag])
			}
		}
		if isOftenAtLowerBound([]*summary.Cell{c}) {
			facts = append(facts, text.Thousands(c.AtLowerBound)+" with nu on its lower bound")
		}
		if !math.IsNaN(c.Switched.Value) {
			facts = append(facts, fmt.Sprintf("labels switched in %.1f%%", 100*c.Switched.Value))
		}
		if note += "; " + strings.Join(facts, ", ") + "."; c.Failure != "" {
			note += " The first failure: " + c.Failure + "."
		}
		notes = append(notes, note)
	}
	return notes
}

const (
	lowerBoundNote = "With nu on its lower bound, that bound sets sigma2 and the variance, so they have no standard error. The scale, sigma2 (nu - 2)/nu, is identified."
	spikeAdvice    = "If such a light, narrow or persistent regime is real, lower spike_alpha, spike_scale or spike_root in [estimation]; otherwise fit fewer regimes."
	searchAdvice   = "For a longer search, raise populations in [estimation], with --out NEW_DIR."
)

// isCommon reports whether, in any of the cells, over one fit in twenty is counted.
func isCommon(cells []*summary.Cell, count func(*summary.Cell) int) bool {
	return slices.ContainsFunc(cells, func(c *summary.Cell) bool { return 20*count(c) > c.Fits })
}

func isOftenAtLowerBound(cells []*summary.Cell) bool {
	return isCommon(cells, func(c *summary.Cell) int { return c.AtLowerBound })
}

func isOftenSpiked(cells []*summary.Cell) bool {
	return isCommon(cells, func(c *summary.Cell) int {
		return c.Flagged[summary.Spike] + min(c.Flagged[summary.SpikeSetAside], c.Flagged[summary.BelowTruth])
	})
}

// flagAdvice gives the remedy for the flags that are common. A fit that is below
// the truth because the right maximum was set aside needs no longer search.
func flagAdvice(cells []*summary.Cell) []string {
	switch {
	case isOftenSpiked(cells):
		return []string{"Many fits are spikes, or set one aside. " + spikeAdvice}
	case isCommon(cells, func(c *summary.Cell) int { return c.Flagged[summary.BelowTruth] + c.Flagged[summary.BelowNested] }):
		return []string{"Many fits missed a higher maximum. " + searchAdvice}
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
