package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// TestLevels are the levels at which rejections are counted by default.
func TestLevels() []float64 { return []float64{0.10, 0.05, 0.01} }

// A Test summarises one statistic of a test in one cell.
type Test struct {
	results.Cell
	Statistic string // such as "lr" or "wald"
	DF        int
	// N counts the replications that have the statistic, and Flagged those whose status is not "ok".
	// Options.Exclude leaves Excluded of them out, and Undefined have none.
	N, Flagged, Excluded, Undefined int
	// Thin counts the replications whose fits have a thin regime.
	Thin int
	// Draws describes those of a bootstrap, in the N replications.
	Draws Draws
	// Rejections is indexed as Options.TestLevels. So is Adjusted, the rates at
	// the critical values of Options.SizeFrom; it is nil without those.
	Rejections, Adjusted []Measure
	// Influences is indexed as Rejections, where there are any.
	Influences []Influence
	// Value, PValue and Status are those of the last replication: for observed data, the only one.
	Value, PValue float64
	Status        string
	// Bootstrap is set for an observed statistic that has draws, and for a warp-speed one.
	Bootstrap *Bootstrap
	// Switched is the share of fits with switched labels, where the order of the
	// regimes decides whether a test's restrictions hold; otherwise 0.
	Switched float64

	rejected []int
	pValues  []float64 // by replication, for the influences
	scores   []float64 // by replication, for adjusting: the larger, the more extreme
}

// An outcome is one statistic in one replication.
type outcome struct {
	replication   int
	value, pValue float64
	status        string
	flags         []Flag // of its fits, beside the status
	leftOut       bool   // for a reason beside those
}

func (r *Run) readTests(run *results.Run, c results.Cell) error {
	first := len(r.Tests)
	flagsAt := r.flagsBehind(c)
	return results.Read(run, c, func(rows []results.Test) {
		for _, row := range rows {
			pValue := stmar.Statistic{Value: row.Value, DF: row.DF}.PValue()
			o := outcome{replication: row.Replication, value: row.Value, pValue: pValue, status: row.Status, flags: flagsAt(row.Replication)}
			r.testOf(first, c, row.Statistic, row.DF).add(o, r.Options)
		}
	})
}

// testOf finds or adds a statistic of the cell, whose tests begin at first.
func (r *Run) testOf(first int, c results.Cell, statistic string, df int) *Test {
	if i := slices.IndexFunc(r.Tests[first:], func(t *Test) bool { return t.Statistic == statistic }); i >= 0 {
		r.Tests[first+i].DF = max(df, r.Tests[first+i].DF) // a failed replication may not know it
		return r.Tests[first+i]
	}
	t := &Test{Cell: c, Statistic: statistic, DF: df, rejected: make([]int, len(r.Options.TestLevels))}
	if r.Options.SizeFrom != "" {
		t.scores = slices.Repeat([]float64{math.NaN()}, c.Units)
	}
	if r.Options.Influences || r.Options.isLarge {
		t.pValues = slices.Repeat([]float64{math.NaN()}, c.Units)
	}
	r.Tests = append(r.Tests, t)
	return t
}

// add reports whether the outcome counts.
func (t *Test) add(o outcome, options Options) bool {
	t.Value, t.PValue, t.Status = o.value, math.NaN(), o.status
	if o.status != results.StatusOK {
		t.Flagged++
	}
	if slices.Contains(o.flags, ThinRegime) {
		t.Thin++
	}
	flag := Flag(o.status)
	if o.status == results.StatusBelowNull {
		flag = BelowNested
	}
	isExcluded := func(flag Flag) bool { return slices.Contains(options.Exclude, flag) }
	switch {
	case math.IsNaN(o.pValue):
		t.Undefined++
	case o.leftOut, isExcluded(flag), slices.ContainsFunc(o.flags, isExcluded):
		t.Excluded++
	default:
		t.N, t.PValue = t.N+1, o.pValue
		for k, level := range options.TestLevels {
			if t.PValue <= level {
				t.rejected[k]++
			}
		}
		if t.pValues != nil {
			t.pValues[o.replication-1] = o.pValue
		}
		if t.scores != nil && t.DF > 0 {
			t.scores[o.replication-1] = o.value
		} else if t.scores != nil {
			t.scores[o.replication-1] = -o.pValue
		}
		return true
	}
	return false
}

// rate turns the counts into shares, unless a warp-speed bootstrap has given those.
func (t *Test) rate(levels []float64) {
	if t.Rejections != nil {
		return
	}
	t.Rejections = lists.Map(t.rejected, func(n int) Measure { return share(n, t.N) })
	t.Influences = lists.Map(levels, func(level float64) Influence {
		return influenceOf(lists.UpTo(len(t.pValues)), func(i int) float64 { return indicator(t.pValues[i] <= level) + 0*t.pValues[i] })
	})
	t.pValues = nil
}

// noteSwitchedLabels takes the share from the model's own cell, which has the same fits.
func (r *Run) noteSwitchedLabels() {
	for _, t := range r.Tests {
		part := "test " + t.Test
		if t.NullHolds == nil || t.InAnyOrder || r.Manifest.Setting(part, "restrictions") == "" {
			continue
		}
		model := r.Manifest.Setting(part, "model")
		for _, c := range r.Cells {
			if c.Process == t.Process && c.SampleSize == t.SampleSize && c.Model == model && c.Switched.Value > 0 {
				t.Switched = c.Switched.Value
			}
		}
	}
}
