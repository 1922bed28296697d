package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// A Cell summarises the fits of one model to one process and sample size.
type Cell struct {
	results.Cell
	// Fits is how many are stored, Excluded how many of them Options.Exclude or
	// Options.Common left out, and Used how many the statistics rest on.
	Fits, Excluded, Used int
	Flagged              map[Flag]int
	// Failure is the reason of the first failed fit.
	Failure       string
	Messages      []Message
	SecondsPerFit float64
	// Switched is the share of used fits whose regimes match the true ones
	// better in another order. It is NaN where there is no such choice.
	Switched   Measure
	Parameters []Parameter
	// Scales are σ²(ν−2)/ν of the regimes whose ν is estimated. AtLowerBound counts
	// the fits with a ν on its lower bound, where only the scale is identified.
	Scales       []Parameter
	AtLowerBound int

	// TruthSources says which factor or parameter gave an estimate its true value, where one did by its name.
	TruthSources map[string]string

	// isRepeated says that all fits have the same values, one of which is no round number.
	isRepeated bool
	errors     squaredErrors // until they are paired
}

// fits holds a cell's estimates by parameter, then by fit.
type fits struct {
	cell                 results.Cell
	model                results.Model
	nuMin                float64
	shape                mixtureShape
	penalised            bool
	atLowerBound         int
	values               int // that the fits have returned in all
	names                []string
	truths               []float64
	estimates, stdErrors [][]float64
	own                  map[int]*ownValues // by parameter, where a script gives any
	records              []record
	messages             messages
	sameness             sameness
	// located has the regimes among the rows of a fit, which are the same in each that did not fail.
	located []regimeRows
}

// A record is what is kept of a fit beside its parameters.
type record struct {
	replication       int
	flags             []Flag
	logLik            float64
	criteria          [3]float64
	lastAlphaStdError float64
	observations      []float64 // that each regime of a mixture holds
	// uncommon says that another model lacks the replication, under Options.Common.
	uncommon bool
}

// readFits passes a script's p-values on to tested, with whether their fit is left out.
func readFits(run *results.Run, c results.Cell, options Options, lacks *lacking, tested func(row results.Estimate, leftOut bool)) (*fits, error) {
	f := &fits{
		cell: c, model: run.Manifest.Models[c.Model], records: make([]record, 0, run.Done(c)), own: map[int]*ownValues{},
		nuMin: lowerBound(run.Manifest, c.Model), shape: newMixtureShape(run.Manifest, c.Model),
		penalised: run.Manifest.Penalty(c.Model) != "",
	}
	columns := []string{"parameter", "truth", "estimate", "std_error", "status", "reason", "converged"}
	if f.model.Script {
		columns = append(columns, "lower", "upper")
	} else {
		columns = append(columns, "loglik", "on_bound", "spike_set_aside", "loglik_truth", "aic", "hqc", "bic")
		columns = append(columns, "last_alpha_std_error", "regime_observations")
	}
	err := results.ReadColumns(run, c, columns, func(rows []results.Estimate) {
		withoutInfinities(rows)
		for len(rows) > 0 && !f.isTooSparse() {
			n := 1
			for n < len(rows) && rows[n].Replication == rows[0].Replication {
				n++
			}
			uncommon := lacks.blank(rows[:n])
			f.add(rows[:n])
			r := &f.records[len(f.records)-1]
			r.uncommon = uncommon
			for i := range rows[:n] {
				if strings.HasPrefix(rows[i].Parameter, results.PValuePrefix) {
					tested(rows[i], r.isLeftOut(options))
				}
			}
			rows = rows[n:]
		}
	})
	if err == nil && f.isTooSparse() {
		err = fmt.Errorf("%v: its results have too many different names for a table; let the script return the same names in each replication", c)
	}
	return f, err
}

// isTooSparse reports whether a value for each name and fit would take much memory, and nearly all of them would be missing.
func (f *fits) isTooSparse() bool {
	const mostValues, leastShare = 40_000_000, 0.002
	return len(f.names)*cap(f.records) > mostValues && float64(f.values) < leastShare*float64(len(f.names)*len(f.records))
}

// withoutInfinities takes a script's infinite estimates and standard errors as missing. Only its own summarise gets them.
func withoutInfinities(rows []results.Estimate) {
	for i := range rows {
		if math.IsInf(rows[i].Estimate, 0) {
			rows[i].Estimate = math.NaN()
		}
		if math.IsInf(rows[i].StdError, 0) && math.IsNaN(rows[i].LogLik) {
			rows[i].StdError = math.NaN()
		}
	}
}

// isParameter tells an estimate's row from those of a script's p-values and failures.
func isParameter(row *results.Estimate) bool {
	return row.Parameter != "" && !strings.HasPrefix(row.Parameter, results.PValuePrefix)
}

func namesOf(rows []results.Estimate) []string {
	return lists.Map(rows, func(r results.Estimate) string { return r.Parameter })
}

// add goes by name, since a script may return other parameters each time.
func (f *fits) add(rows []results.Estimate) {
	if hasBound(rows) && withdrawErrors(rows, locateRegimes(namesOf(rows), f.model.M), f.nuMin) != nil {
		f.atLowerBound++
	}
	fit := len(f.records)
	f.values += len(rows)
	for j := range f.names {
		f.estimates[j], f.stdErrors[j] = append(f.estimates[j], math.NaN()), append(f.stdErrors[j], math.NaN())
	}
	for j := range rows {
		row := &rows[j]
		if !isParameter(row) {
			continue
		}
		if j >= len(f.names) || f.names[j] != row.Parameter {
			j = f.column(row.Parameter)
		}
		if f.estimates[j][fit], f.stdErrors[j][fit] = row.Estimate, row.StdError; math.IsNaN(f.truths[j]) { // a later release may know it
			f.truths[j] = row.Truth
		}
		if f.model.Script {
			f.addOwn(j, fit, row)
		}
	}
	f.messages.add(&rows[0])
	f.sameness.add(rows, f.model.Timings)
	flags := flagsOf(rows)
	if f.model.Script { // it need not have any
		flags = slices.DeleteFunc(flags, func(flag Flag) bool { return flag == NoStdErrors })
	}
	if f.penalised { // it does not seek the highest likelihood
		flags = slices.DeleteFunc(flags, func(flag Flag) bool { return flag == BelowTruth })
	}
	holdings := f.holdings(rows)
	if slices.ContainsFunc(holdings, holding.isThin) {
		flags = append(flags, ThinRegime)
	}
	f.records = append(f.records, record{
		replication: rows[0].Replication, flags: flags, logLik: rows[0].LogLik, criteria: CriteriaOf(&rows[0]),
		lastAlphaStdError: rows[0].LastAlphaStdError, observations: observationsOf(holdings),
	})
}

// column finds a parameter, or adds it as one that the fits so far lack.
func (f *fits) column(name string) int {
	if j := slices.Index(f.names, name); j >= 0 {
		return j
	}
	none := func() []float64 {
		return slices.Grow(slices.Repeat([]float64{math.NaN()}, len(f.records)+1), max(0, cap(f.records)-len(f.records)-1))
	}
	f.names, f.truths = append(f.names, name), append(f.truths, math.NaN())
	f.estimates, f.stdErrors = append(f.estimates, none()), append(f.stdErrors, none())
	return len(f.names) - 1
}

func (r *record) isLeftOut(o Options) bool {
	return r.uncommon || slices.ContainsFunc(r.flags, func(flag Flag) bool { return slices.Contains(o.Exclude, flag) })
}

// summarise uses up f's estimates.
func (f *fits) summarise(options Options, seconds float64) *Cell {
	c := &Cell{Cell: f.cell, Fits: len(f.records), Flagged: map[Flag]int{}, Messages: f.messages.all, AtLowerBound: f.atLowerBound}
	if i := slices.IndexFunc(c.Messages, func(m Message) bool { return !m.Warning }); i >= 0 {
		c.Failure = c.Messages[i].Text
	}
	c.isRepeated = f.sameness.isRepeated()
	c.SecondsPerFit, c.Switched = seconds/float64(c.Fits), Measure{math.NaN(), math.NaN()}
	if !f.model.Script {
		f.shape.regimes = locateRegimes(f.names, f.model.M)
	}
	matcher, switched := newMatcher(f), 0
	used := make([]int, 0, len(f.records))
	places := make([]int, 0, len(f.records))
	for i := range f.records {
		r := &f.records[i]
		for _, flag := range r.flags {
			c.Flagged[flag]++
		}
		if slices.Contains(r.flags, Failed) {
			continue
		}
		if r.isLeftOut(options) {
			c.Excluded++
			continue
		}
		if matcher != nil && matcher.match(i, options.Relabel) {
			switched++
		}
		for j := range f.names {
			f.estimates[j][c.Used], f.stdErrors[j][c.Used] = f.estimates[j][i], f.stdErrors[j][i]
		}
		used, places, c.Used = append(used, r.replication), append(places, i), c.Used+1
	}
	for j, own := range f.own {
		own.keep(places)
		f.truths[j] = own.centre(f.estimates[j][:c.Used], f.truths[j])
	}
	if options.RelativeTo != "" {
		c.errors = f.errorsOf(used)
	}
	if matcher != nil {
		c.Switched = share(switched, c.Used)
	}
	c.Scales = f.scales(c.Used, options)
	for j, name := range f.names {
		estimates, stdErrors, isAveraged := f.estimates[j][:c.Used], f.stdErrors[j][:c.Used], options.Influences || options.isLarge
		if (isAveraged || options.Kurtoses) && isReordered(estimates, options) {
			estimates, stdErrors = slices.Clone(estimates), slices.Clone(stdErrors)
		}
		p := describe(name, f.truths[j], estimates, stdErrors, options)
		if own := f.own[j]; own != nil {
			own.amend(&p)
		}
		if isAveraged {
			p.addInfluences(used, f.estimates[j][:c.Used], f.stdErrors[j][:c.Used], f.own[j], options)
		}
		if options.Kurtoses {
			p.addKurtoses(f.estimates[j][:c.Used], f.stdErrors[j][:c.Used], options)
		}
		c.Parameters = append(c.Parameters, p)
		f.estimates[j], f.stdErrors[j] = nil, nil
	}
	return c
}

// scales describes the scale of each regime whose ν is estimated, over the first fits.
func (f *fits) scales(fits int, options Options) []Parameter {
	var all []Parameter
	for m, r := range f.shape.regimes {
		if r.nu < 0 {
			continue
		}
		scales := make([]float64, fits)
		for i := range scales {
			scales[i] = r.scale(func(row int) float64 { return f.estimates[row][i] })
		}
		truth := f.truths[r.sigma2] // of a Gaussian regime
		if !math.IsNaN(f.truths[r.nu]) {
			truth = r.scale(func(row int) float64 { return f.truths[row] })
		}
		all = append(all, describe(fmt.Sprint("scale_", m+1), truth, scales, slices.Repeat([]float64{math.NaN()}, fits), options))
	}
	return all
}
