package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// flagWords complete "Of 500 fits, 3 ...".
var flagWords = map[summary.Flag]string{
	summary.Failed: "failed", summary.NotConverged: "did not converge", summary.Spike: "ended at a spike",
	summary.OnBound: "had " + nu + " on a bound", summary.SpikeSetAside: "set a spike aside",
	summary.BelowTruth: "ended below the likelihood at the truth", summary.BelowNested: "ended below a nested model",
	summary.NoStdErrors: "had no standard errors", summary.ThinRegime: "had a thin regime", summary.Warned: "gave a warning",
}

var nu, sigma2 = notation.Name("nu"), notation.Name("sigma2")

// recordNotes count what is held against the fits: for each sample size if that is all that the cells differ in.
func recordNotes(d *request, cells []*summary.Cell) (notes []string) {
	groups := [][]*summary.Cell{cells}
	if len(lists.GroupBy(cells, func(c *summary.Cell) [2]string { return [2]string{c.Process, c.Model} })) == 1 && len(cells) <= 6 {
		groups = slices.Collect(slices.Chunk(cells, 1))
	}
	for _, same := range groups {
		fits := "the " + text.Count(total(same, func(c *summary.Cell) int { return c.Fits }), "fit")
		if len(groups) > 1 {
			fits += " at " + d.sizePhrase(same[0].SampleSize)
		}
		if facts := faults(same); facts != nil {
			notes = append(notes, fmt.Sprintf("Of %s, %s.", fits, inWords(facts)))
		}
		shares := lists.Filter(lists.Map(same, func(c *summary.Cell) float64 { return 100 * c.Switched.Value }), func(x float64) bool { return x >= 0 })
		switch {
		case shares == nil || slices.Max(shares) == 0:
		case len(shares) == 1:
			notes = append(notes, fmt.Sprintf("Labels are switched in %.1f%% of %s.", shares[0], fits))
		default:
			notes = append(notes, fmt.Sprintf("Labels are switched in %.1f to %.1f%% of the fits of each case.", slices.Min(shares), slices.Max(shares)))
		}
	}
	if i := slices.IndexFunc(cells, func(c *summary.Cell) bool { return c.Failure != "" }); i >= 0 {
		notes = append(notes, "The first failure: "+cells[i].Failure+".")
	}
	return notes
}

func total(cells []*summary.Cell, count func(*summary.Cell) int) int {
	n := 0
	for _, c := range cells {
		n += count(c)
	}
	return n
}

func faults(cells []*summary.Cell) (facts []string) {
	add := func(words string, count func(*summary.Cell) int) {
		if n := total(cells, count); n > 0 {
			facts = append(facts, text.Thousands(n)+" "+words)
		}
	}
	for _, flag := range summary.Flags() {
		add(flagWords[flag], func(c *summary.Cell) int { return c.Flagged[flag] })
	}
	if isOftenAtLowerBound(cells) {
		add("had "+nu+" on its lower bound", func(c *summary.Cell) int { return c.AtLowerBound })
	}
	add("had to be left out", func(c *summary.Cell) int { return c.Excluded })
	return facts
}

var lowerBoundNote = fmt.Sprintf("With %s on its lower bound, that bound sets %s and the variance, so they have no standard error. The scale, %[2]s (%[1]s − 2)/%[1]s, is identified.", nu, sigma2)

const (
	spikeAdvice  = "If such a light, narrow or persistent regime is real, lower spike_alpha, spike_scale or spike_root in [estimation]; otherwise fit fewer regimes."
	thinNote     = "A thin regime rests on fewer than five observations for each of its parameters, and is often a chance cluster."
	thinAdvice   = "Many fits have a thin regime. If the process has none, try a penalty in [estimation], or --exclude thin_regime."
	searchAdvice = "For a longer search, raise populations in [estimation], with --out NEW_DIR."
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
