package summary

import (
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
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
		f, err := readFits(run, c, func(row results.Estimate) {
			test := r.testOf(first, tested, strings.TrimPrefix(row.Parameter, results.PValuePrefix), 0)
			test.add(outcome{row.Replication, math.NaN(), row.Estimate, row.Status}, r.Options)
		})
		if err != nil {
			return err
		}
		for _, t := range r.Tests[first:] {
			t.Undefined = len(f.records) - t.N
		}
		for _, name := range lists.Filter(nested(c), func(string) bool { return !f.penalised }) {
			for i := range f.records {
				own := &f.records[i]
				if smaller := findRecord(records[name], own.replication); smaller != nil && own.logLik < smaller.logLik-sameHeight && !slices.Contains(own.flags, BelowNested) {
					own.flags = append(own.flags, BelowNested)
				}
			}
		}
		records[c.Model], summaries[c.Model] = f.records, f.summarise(r.Options, seconds(run.Stamps(c)))
	}
	s := Selection{Process: cells[0].Process, SampleSize: cells[0].SampleSize}
	for _, c := range cells {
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
			if usable = r != nil && !options.excludes(r.flags); !usable {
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
