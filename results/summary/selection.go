package summary

import (
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/results"
)

// A Selection says how often each criterion picks each model, for one process and sample size.
type Selection struct {
	Process    string
	SampleSize int
	// N counts the replications in which every model's fit is stored, none is
	// excluded, and one can win.
	N int
	// Barred counts, by model, the fits that cannot win: spikes, and those that
	// failed or did not converge.
	Barred []int
	Models []string
	// Shares is indexed by model, then as [Criteria].
	Shares [][3]Measure
}

// readRivals summarises the cells that fit different models to the same data.
func (r *Run) readRivals(run *results.Run, cells []results.Cell) error {
	var lacks *lacking
	if r.Options.Common { // a first reading shows what each model has
		records, _, err := (&Run{Options: r.Options}).readEach(run, cells, nil)
		if err == nil {
			lacks, err = findLacking(run, cells, r.Options, records)
		}
		if err != nil {
			return err
		}
	}
	records, summaries, err := r.readEach(run, cells, lacks)
	if err != nil {
		return err
	}
	s := Selection{Process: cells[0].Process, SampleSize: cells[0].SampleSize}
	for _, c := range cells {
		r.keepFlags(c, records[c.Model])
		if r.Cells = append(r.Cells, summaries[c.Model]); !run.Manifest.Models[c.Model].Script {
			s.Models = append(s.Models, c.Model)
		}
	}
	if r.Options.RelativeTo != "" {
		pair(r.Cells[len(r.Cells)-len(cells):], r.Options.RelativeTo)
	}
	if len(s.Models) > 1 && r.Observed == nil {
		s.count(records, r.Options)
		r.Selections = append(r.Selections, s)
	}
	return nil
}

// readEach returns the records and the summary of each cell, by model, and adds the scripts' tests to the run.
func (r *Run) readEach(run *results.Run, cells []results.Cell, lacks *lacking) (map[string][]record, map[string]*Cell, error) {
	// A model comes after those nested in it, whose likelihoods it is held against.
	nested := func(c results.Cell) []string { return run.Manifest.Models[c.Model].Nested }
	records, summaries := map[string][]record{}, map[string]*Cell{}
	needed := cells
	if len(r.Options.Models) > 0 { // a filter must not change a fit's flags
		needed = slices.DeleteFunc(slices.Clone(run.Manifest.Cells), func(c results.Cell) bool {
			return !sameData(c, cells[0]) || !slices.ContainsFunc(cells, func(chosen results.Cell) bool {
				return chosen.Model == c.Model || slices.Contains(nested(chosen), c.Model)
			})
		})
	}
	for _, c := range slices.SortedStableFunc(slices.Values(needed), func(a, b results.Cell) int { return len(nested(a)) - len(nested(b)) }) {
		first, tested := len(r.Tests), c
		tested.Test = c.Model
		f, err := readFits(run, c, r.Options, lacks, func(row results.Estimate, leftOut bool) {
			test := r.testOf(first, tested, strings.TrimPrefix(row.Parameter, results.PValuePrefix), 0)
			test.add(outcome{replication: row.Replication, value: math.NaN(), pValue: row.Estimate, status: row.Status, leftOut: leftOut}, r.Options)
		})
		if err != nil {
			return nil, nil, err
		}
		for _, t := range r.Tests[first:] {
			t.Undefined = len(f.records) - t.N - t.Excluded
			t.rate(r.Options.TestLevels) // now, so that the p-values of only one cell are held
		}
		for _, name := range nested(c) {
			f.flagBelow(records[name])
		}
		records[c.Model], summaries[c.Model] = f.records, f.summarise(r.Options, seconds(run.Stamps(c)))
		summaries[c.Model].TruthSources = truthSources(run.Stamps(c))
	}
	return records, summaries, nil
}

// flagBelow holds the fits against those of a nested model, unless a penalty keeps them from the highest likelihood.
func (f *fits) flagBelow(nested []record) {
	for i := 0; i < len(f.records) && !f.penalised; i++ {
		own := &f.records[i]
		smaller := findRecord(nested, own.replication)
		if smaller != nil && own.logLik < smaller.logLik-sameHeight && !slices.Contains(own.flags, BelowNested) {
			own.flags = append(own.flags, BelowNested)
		}
	}
}

func (r record) canWin() bool {
	return !slices.ContainsFunc(r.flags, func(f Flag) bool { return f == Failed || f == Spike || f == NotConverged })
}

func findRecord(records []record, replication int) *record {
	i, found := slices.BinarySearchFunc(records, replication, func(r record, n int) int { return r.replication - n })
	if !found {
		return nil
	}
	return &records[i]
}

// tied is the difference in a criterion that only rounding makes.
const tied = 1e-6

// count gives a tie to the first model.
func (s *Selection) count(records map[string][]record, options Options) {
	wins := make([][3]int, len(s.Models))
	for _, model := range s.Models {
		s.Barred = append(s.Barred, len(slices.DeleteFunc(slices.Clone(records[model]), record.canWin)))
	}
	for _, first := range records[s.Models[0]] {
		least, winners, usable := [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}, [3]int{}, true
		for i, model := range s.Models {
			r := findRecord(records[model], first.replication)
			if usable = r != nil && !r.isLeftOut(options); !usable {
				break
			}
			for k, value := range r.criteria {
				if value < least[k]-tied && r.canWin() {
					least[k], winners[k] = value, i
				}
			}
		}
		if usable && !math.IsInf(least[0], 1) {
			s.N++
			for k, winner := range winners {
				wins[winner][k]++
			}
		}
	}
	for _, w := range wins {
		s.Shares = append(s.Shares, [3]Measure{share(w[0], s.N), share(w[1], s.N), share(w[2], s.N)})
	}
}
