package summary

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/mcrun/mcrun/results"
)

// trueRegimes have a mean, phi, sigma2, nu and alpha.
var trueRegimes = [][5]float64{{0, 0.5, 1, 5, 0.4}, {3, 0.2, 1, 5, 0.35}, {0, 0.5, 9, 5, 0.25}}

// fitRows reports the true regimes in the given order, in the given units,
// each standard error being a tenth of its estimate.
func fitRows(replication int, order []int, scale, shift float64) []results.Estimate {
	in := func(r [5]float64) []float64 {
		return []float64{(r[0]*scale + shift) * (1 - r[1]), r[1], r[2] * scale * scale, r[3], r[4]}
	}
	var rows []results.Estimate
	add := func(name string, truth, estimate float64) {
		rows = append(rows, results.Estimate{
			RegimeObservations: math.NaN(),
			Replication:        replication, Parameter: name, Truth: truth, Estimate: estimate, StdError: estimate / 10,
			Status: results.StatusOK, Converged: true, LastAlphaStdError: trueRegimes[order[2]][4] / 10,
		})
	}
	for m, from := range order {
		for k, format := range []string{"phi_%d_0", "phi_%d_1", "sigma2_%d", "nu_%d", "alpha_%d"} {
			if m < 2 || k < 4 {
				add(fmt.Sprintf(format, m+1), in(trueRegimes[m])[k], in(trueRegimes[from])[k])
			}
		}
	}
	add("variance", 5*scale*scale, 5*scale*scale)
	return rows
}

func TestRelabellingUndoesAnyOrderInAnyUnits(t *testing.T) {
	for _, units := range [][2]float64{{1, 1}, {1e-6, 1e-6}, {1e6, 1}, {1, 1e4}} {
		f := &fits{model: results.Model{M: 3, Classes: []int{0, 0, 0}}}
		for i, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
			f.add(fitRows(i, order, units[0], units[1]))
		}
		c := f.summarise(Options{Relabel: true, Level: 0.95}, 0)
		for _, p := range c.Parameters {
			if p.Measures[RMSE].Value > 1e-12*p.Truth || math.Abs(p.Measures[ModelSE].Value/p.Truth-0.1) > 1e-12 || c.Switched.Value != 5.0/6 {
				t.Errorf("units %v, %s: %v, switched %v", units, p.Name, p.Measures, c.Switched)
			}
		}
	}
}

func TestRestrictedRegimesAreMatchedToo(t *testing.T) {
	f := &fits{model: results.Model{M: 3, Classes: []int{0, 0, 2}}}
	f.add(fitRows(1, []int{2, 1, 0}, 1, 1))
	c := f.summarise(Options{Relabel: true, Level: 0.95}, 0)
	if p := c.Parameters[2]; p.Name != "sigma2_1" || p.Measures[Mean].Value != 1 || c.Switched.Value != 1 {
		t.Errorf("%s = %v", p.Name, p.Measures[Mean])
	}
}

func TestFlaggedFitsAreCountedAndLeftOutOnRequest(t *testing.T) {
	f := &fits{model: results.Model{M: 3, Classes: []int{0, 0, 0}}}
	for i, spoil := range []func(rows []results.Estimate){
		func([]results.Estimate) {},
		func(rows []results.Estimate) { rows[0].Status = results.StatusFailed },
		func(rows []results.Estimate) { rows[3].OnBound, rows[0].SpikeSetAside = true, true },
		func(rows []results.Estimate) { rows[0].LogLikTruth = 0.02 },
		func(rows []results.Estimate) {
			rows[0].Converged, rows[0].StdError, rows[0].Status = false, nan, results.StatusSpike
		},
	} {
		rows := fitRows(i, []int{0, 1, 2}, 1, 1)
		spoil(rows)
		f.add(rows)
	}
	c := f.summarise(Options{Exclude: []Flag{OnBound, BelowTruth}, Level: 0.95}, 0)
	once := []Flag{Failed, NotConverged, Spike, OnBound, SpikeSetAside, BelowTruth, NoStdErrors}
	if slices.ContainsFunc(once, func(flag Flag) bool { return c.Flagged[flag] != 1 }) || c.Excluded != 2 || c.Used != 2 || c.Parameters[0].N != 2 {
		t.Errorf("%v, %d excluded, %d used", c.Flagged, c.Excluded, c.Used)
	}
}

// BenchmarkSummarise puts all fits, of 15 rows each, into one cell, which is the
// worst case for memory. MB-obtained is all that the process has taken so far.
func BenchmarkSummarise(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("fits=", n), func(b *testing.B) {
			dir, rng := b.TempDir(), rand.New(rand.NewPCG(1, 2))
			m := &results.Manifest{Models: map[string]results.Model{"m": {M: 3, Classes: []int{0, 0, 0}}}}
			m.Add(results.Cell{Kind: results.Estimates, Process: "p", Model: "m", Units: n})
			for first := 1; first <= n; first += 250 {
				var rows []results.Estimate
				for i := range 250 {
					rows = append(rows, fitRows(first+i, rng.Perm(3), 1+rng.Float64(), rng.Float64())...)
				}
				if err := results.Save(dir, m.Cells[0], results.Range{First: first, Last: first + 249}, results.NewTable(rows), results.Stamp{}); err != nil {
					b.Fatal(err)
				}
			}
			for b.Loop() {
				run, err := results.Scan(dir, m)
				if err == nil {
					_, err = Summarise(run, Options{Relabel: true})
				}
				if err != nil {
					b.Fatal(err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB-obtained")
		})
	}
}
