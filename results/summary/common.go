package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
)

// lacking has, for the models of one process and sample size, what any of them lacks.
// The nil value lacks nothing.
type lacking struct {
	replications []bool            // by number
	values       map[string][]bool // by name, then by number
}

// findLacking takes the records of the cells' fits, by model.
func findLacking(run *results.Run, cells []results.Cell, options Options, records map[string][]record) (*lacking, error) {
	units := cells[0].Units
	all := &lacking{make([]bool, units+1), map[string][]bool{}}
	for _, c := range cells {
		for number := 1; number <= units; number++ {
			r := findRecord(records[c.Model], number)
			all.replications[number] = all.replications[number] || r == nil || r.isLeftOut(options) || slices.Contains(r.flags, Failed)
		}
		has := map[string][]bool{}
		err := results.ReadColumns(run, c, []string{"parameter", "estimate", "lower", "upper"}, func(rows []results.Estimate) {
			withoutInfinities(rows)
			for _, row := range rows {
				if math.IsNaN(row.Estimate) && math.IsNaN(row.Lower) && math.IsNaN(row.Upper) {
					continue
				}
				if has[row.Parameter] == nil {
					has[row.Parameter] = make([]bool, units+1)
				}
				has[row.Parameter][row.Replication] = true
			}
		})
		if err != nil {
			return nil, err
		}
		for name, numbers := range has {
			if all.values[name] == nil {
				all.values[name] = make([]bool, units+1)
			}
			for number, given := range numbers {
				all.values[name][number] = all.values[name][number] || !given
			}
		}
	}
	return all, nil
}

// blank takes from a fit the values that another model lacks. It reports whether one lacks the whole replication.
func (l *lacking) blank(fit []results.Estimate) bool {
	if l == nil {
		return false
	}
	number := fit[0].Replication
	if l.replications[number] {
		return true
	}
	for i := range fit {
		if lacks := l.values[fit[i].Parameter]; lacks != nil && lacks[number] {
			fit[i].Estimate, fit[i].Lower, fit[i].Upper = math.NaN(), math.NaN(), math.NaN()
		}
	}
	return false
}

// An origin is where the forecasts of rival models start.
type origin struct {
	process           string
	size, unit, place int
}

func originOf(c results.Cell, row results.Forecast) origin {
	if c.Process == "" { // the sample sizes of its models differ with p
		return origin{place: row.Origin}
	}
	return origin{c.Process, c.SampleSize, row.Number, row.Origin}
}

func findLostOrigins(run *results.Run, cells []results.Cell) (map[origin]bool, error) {
	lost := map[origin]bool{}
	for _, c := range cells {
		err := results.ReadColumns(run, c, []string{"origin", "median"}, func(rows []results.Forecast) {
			for _, row := range rows {
				if math.IsNaN(row.Median) {
					lost[originOf(c, row)] = true
				}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return lost, nil
}
