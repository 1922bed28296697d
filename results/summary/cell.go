package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
)

// A Cell summarises the fits of one model to one process and sample size.
type Cell struct {
	results.Cell
	// Fits is how many are stored, Excluded how many of them Options.Exclude
	// left out, and Used how many the statistics rest on.
	Fits, Excluded, Used int
	Flagged              map[Flag]int
	// Failure is the reason of the first failed fit.
	Failure       string
	SecondsPerFit float64
	// Switched is the share of used fits whose regimes match the true ones
	// better in another order. It is NaN where there is no such choice.
	Switched   Measure
	Parameters []Parameter
}

// fits holds a cell's estimates by parameter, then by fit.
type fits struct {
	cell                 results.Cell
	model                results.Model
	names                []string
	truths               []float64
	estimates, stdErrors [][]float64
	records              []record
	failure              string
}

// A record is what is kept of a fit beside its parameters.
type record struct {
	replication       int
	flags             []Flag
	logLik            float64
	criteria          [3]float64
	lastAlphaStdError float64
}

func readFits(run *results.Run, c results.Cell) (*fits, error) {
	f := &fits{cell: c, model: run.Manifest.Models[c.Model], records: make([]record, 0, run.Done(c))}
	err := results.Read(run, c, func(rows []results.Estimate) {
		for len(rows) > 0 {
			n := 1
			for n < len(rows) && rows[n].Replication == rows[0].Replication {
				n++
			}
			f.add(rows[:n])
			rows = rows[n:]
		}
	})
	return f, err
}

func (f *fits) add(rows []results.Estimate) {
	if f.names == nil {
		for _, row := range rows {
			f.names, f.truths = append(f.names, row.Parameter), append(f.truths, row.Truth)
			f.estimates = append(f.estimates, make([]float64, 0, cap(f.records)))
			f.stdErrors = append(f.stdErrors, make([]float64, 0, cap(f.records)))
		}
	}
	for j := range rows {
		f.estimates[j], f.stdErrors[j] = append(f.estimates[j], rows[j].Estimate), append(f.stdErrors[j], rows[j].StdError)
	}
	if f.failure == "" {
		f.failure = rows[0].Reason
	}
	f.records = append(f.records, record{rows[0].Replication, flagsOf(rows), rows[0].LogLik, CriteriaOf(&rows[0]), rows[0].LastAlphaStdError})
}

func (o Options) excludes(flags []Flag) bool {
	return slices.ContainsFunc(flags, func(flag Flag) bool { return slices.Contains(o.Exclude, flag) })
}

// summarise uses up f's estimates.
func (f *fits) summarise(options Options, seconds float64) *Cell {
	c := &Cell{Cell: f.cell, Fits: len(f.records), Flagged: map[Flag]int{}, Failure: f.failure}
	c.SecondsPerFit, c.Switched = seconds/float64(c.Fits), Measure{math.NaN(), math.NaN()}
	matcher, switched := newMatcher(f), 0
	for i, r := range f.records {
		for _, flag := range r.flags {
			c.Flagged[flag]++
		}
		if slices.Contains(r.flags, Failed) {
			continue
		}
		if options.excludes(r.flags) {
			c.Excluded++
			continue
		}
		if matcher != nil && matcher.match(i) {
			if switched++; options.Relabel {
				matcher.relabel(i)
			}
		}
		for j := range f.names {
			f.estimates[j][c.Used], f.stdErrors[j][c.Used] = f.estimates[j][i], f.stdErrors[j][i]
		}
		c.Used++
	}
	if matcher != nil {
		c.Switched = share(switched, c.Used)
	}
	for j, name := range f.names {
		c.Parameters = append(c.Parameters, describe(name, f.truths[j], f.estimates[j][:c.Used], f.stdErrors[j][:c.Used], options))
		f.estimates[j], f.stdErrors[j] = nil, nil
	}
	return c
}
