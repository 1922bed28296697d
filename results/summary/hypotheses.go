package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcrun/mcrun/results"
)

// TestLevels are the levels at which rejections are counted.
func TestLevels() []float64 { return []float64{0.10, 0.05, 0.01} }

// A Test summarises one statistic of a test in one cell.
type Test struct {
	results.Cell
	Statistic string // "lr" or "wald"
	DF        int
	// N counts the replications that have the statistic, and Flagged those whose
	// status is not "ok". Options.Exclude leaves Excluded of them out.
	N, Flagged, Excluded int
	// Undefined counts the stored replications that have no statistic.
	Undefined int
	// Rejections is indexed as [TestLevels].
	Rejections []Measure
	// Value, PValue and Status are those of the last replication: for observed data, the only one.
	Value, PValue float64
	Status        string
}

func (r *Run) readTests(run *results.Run, c results.Cell) error {
	var tests []*Test
	rejections := map[*Test][]int{}
	err := results.Read(run, c, func(rows []results.Test) {
		for _, row := range rows {
			i := slices.IndexFunc(tests, func(t *Test) bool { return t.Statistic == row.Statistic })
			if i < 0 {
				i, tests = len(tests), append(tests, &Test{Cell: c, Statistic: row.Statistic, DF: row.DF})
				rejections[tests[i]] = make([]int, len(TestLevels()))
			}
			tests[i].add(row, r.Options, rejections[tests[i]])
		}
	})
	for _, t := range tests {
		for _, n := range rejections[t] {
			t.Rejections = append(t.Rejections, share(n, t.N))
		}
	}
	r.Tests = append(r.Tests, tests...)
	return err
}

func (t *Test) add(r results.Test, options Options, rejections []int) {
	t.Value, t.PValue, t.Status = r.Value, math.NaN(), r.Status
	if r.Status != results.StatusOK {
		t.Flagged++
	}
	flag := Flag(r.Status)
	if r.Status == results.StatusBelowNull {
		flag = BelowNested
	}
	switch {
	case math.IsNaN(r.Value):
		t.Undefined++
	case slices.Contains(options.Exclude, flag):
		t.Excluded++
	default:
		t.N, t.PValue = t.N+1, distuv.ChiSquared{K: float64(r.DF)}.Survival(r.Value)
		for k, level := range TestLevels() {
			if t.PValue < level {
				rejections[k]++
			}
		}
	}
}
