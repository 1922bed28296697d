package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

func (l *layout) addEstimates() {
	for _, p := range l.points {
		for _, m := range lists.Filter(p.models, (*model).estimates) {
			c, w := l.ofPoint(p, results.Cell{Kind: results.Estimates, Model: m.Name, Parts: []string{l.defineModel(m)}})
			w.Cost, w.Code = m.cost(p.size), slices.Concat(w.Code, m.code())
			w.audit = l.newAudit(p, m)
			w.register = newRegister(c, p.Truth, p.truthSourcesFor(m))
			w.outcomes = func(ctx context.Context, b *batch) ([]*outcome, error) { return b.fits(ctx, m) }
			l.addOutcomes(c, w, func(rows []results.Estimate, outcomes []*outcome) []results.Estimate {
				truth := p.truthOf(m)
				for _, o := range outcomes {
					first := o.record(c)
					o.compareOnSharedValues(&first)
					first.LogLikTruth = truth.logLik(o)
					rows = o.appendRows(rows, first, m, truth.values)
				}
				return rows
			})
		}
	}
	for _, o := range lists.Filter(l.fits, func(o *observedFit) bool { return o.model.estimates() }) {
		c, w := l.ofFit(o, results.Cell{Kind: results.Estimates, Units: 1}, Work{Cost: o.model.cost(l.study.Data.InSample), Code: o.model.code()})
		w.outcomes = o.outcomes
		l.addOutcomes(c, w, func(_ []results.Estimate, outcomes []*outcome) []results.Estimate {
			return observedRows(o.model, outcomes[0])
		})
	}
}

// spareRows serve again once a table has been made of them.
var spareRows = sync.Pool{New: func() any { return new([]results.Estimate) }}

// addOutcomes adds a cell of estimates, whose rows follow from w.outcomes.
func (l *layout) addOutcomes(c results.Cell, w Work, appendRows func([]results.Estimate, []*outcome) []results.Estimate) {
	checked := unlessBroken(c, w.outcomes)
	w.rows = func(ctx context.Context, b *batch) (*results.Table, error) {
		outcomes, err := checked(ctx, b)
		if err == nil && w.register != nil {
			err = w.register.add(outcomes)
		}
		if err != nil {
			return nil, err
		}
		rows := spareRows.Get().(*[]results.Estimate)
		defer spareRows.Put(rows)
		*rows = appendRows((*rows)[:0], outcomes)
		return results.NewTable(*rows), nil
	}
	l.add(c, w)
}

// A truth is what a model should find at a point. No method sees it.
type truth struct {
	values     map[string]float64
	model      *stmar.Model // nil if the fitted one cannot express the process
	likelihood stmar.Likelihood
}

func (p *point) truthOf(m *model) truth {
	values, process := p.truthFor(m.method)
	return truth{values, process, m.Estimation.Likelihood}
}

// truthSourcesFor is nil where the model takes its true values from the regimes of the process.
func (p *point) truthSourcesFor(m *model) map[string]string {
	if _, isParametric := m.method.(parametric); isParametric && p.Model != nil {
		return nil
	}
	return p.TruthSources
}

func (t truth) logLik(o *outcome) float64 {
	if t.model != nil {
		if value, err := t.model.LogLikelihood(o.data.Series(), t.likelihood); err == nil {
			return value
		}
	}
	return math.NaN()
}

// record has what all of an outcome's rows share.
func (o *outcome) record(c results.Cell) results.Estimate {
	nan := math.NaN()
	row := results.Estimate{
		Process: c.Process, Model: c.Model, SampleSize: o.sample.size, Replication: o.sample.number,
		Status: results.StatusOK, Converged: true, Reason: strings.Join(slices.Concat(o.sample.warnings, o.warnings), "\n"),
		LogLikTruth: nan, LogLik: nan, AIC: nan, HQC: nan, BIC: nan, LastAlphaStdError: nan, Lower: nan, Upper: nan,
		RegimeObservations: nan,
	}
	if o.failure != nil {
		row.Status, row.Converged, row.Reason = results.StatusFailed, false, o.failure.Error()
	}
	if fit := o.fit; fit != nil {
		row.LogLik, row.Status, row.Converged, row.SpikeSetAside = fit.LogLik, status(fit.Fit), fit.Converged, fit.SpikeSetAside
		row.Starts, row.StartsAgreed, row.LastAlphaStdError = fit.Starts, fit.Agreed, fit.LastAlpha.StdError
		setCriteria(&row, stmar.InformationCriteria(fit.LogLik, fit.parameters, fit.Terms))
	}
	return row
}

func setCriteria(row *results.Estimate, c stmar.Criteria) {
	row.AIC, row.HQC, row.BIC = c.AIC, c.HQC, c.BIC
}

// compareOnSharedValues sets the criteria for the T values that all models see:
// given the initial values if those are extra, and otherwise all of them.
func (o *outcome) compareOnSharedValues(row *results.Estimate) {
	likelihood := stmar.Conditional
	if o.sample.initial == 0 {
		likelihood = stmar.Exact
	}
	if o.fit == nil || likelihood == o.fit.Likelihood {
		return
	}
	if value, err := o.fit.Model.LogLikelihood(o.data.Series(), likelihood); err == nil {
		setCriteria(row, stmar.InformationCriteria(value, o.fit.parameters, len(o.sample.after(0).Series())))
	}
}

// appendRows adds a row for each of the outcome's values. A failure has the model's parameters, without values.
func (o *outcome) appendRows(rows []results.Estimate, row results.Estimate, m *model, truths map[string]float64) []results.Estimate {
	switch {
	case o.result != nil:
		return appendResult(rows, row, o.result, truths)
	case o.fit != nil:
		first := len(rows)
		rows = appendParameters(rows, row, slices.Concat(o.fit.Parameters, named(o.fit.Derived, "psi_"), o.fit.Implied), truths)
		counts := regimeObservations(o.fit.Model, o.data.Series())
		for i := first; i < len(rows); i++ {
			rows[i].RegimeObservations = counts.at(rows[i].Parameter)
		}
		return rows
	default:
		blank := func(name string) stmar.Parameter {
			return stmar.Parameter{Name: name, Value: math.NaN(), StdError: math.NaN()}
		}
		return appendParameters(rows, row, lists.Map(m.names(), blank), truths)
	}
}

// regimeCounts has the observations that each regime of a mixture holds, by the name of its variance.
type regimeCounts map[string]float64

func regimeObservations(m *stmar.Model, y []float64) regimeCounts {
	if m.M() == 1 {
		return nil
	}
	counts := regimeCounts{}
	held, _ := m.Observations(y) // the fit has checked y
	for regime, count := range held {
		counts[fmt.Sprint("sigma2_", regime+1)] = count
	}
	return counts
}

func (c regimeCounts) at(parameter string) float64 {
	if count, isKnown := c[parameter]; isKnown {
		return count
	}
	return math.NaN()
}

func appendParameters(rows []results.Estimate, row results.Estimate, values []stmar.Parameter, truths map[string]float64) []results.Estimate {
	for _, p := range values {
		row.Parameter, row.Estimate, row.StdError, row.OnBound, row.Truth = p.Name, p.Value, p.StdError, p.OnBound, math.NaN()
		if truth, ok := truths[p.Name]; ok {
			row.Truth = truth
		}
		rows = append(rows, row)
	}
	return rows
}

func observedRows(m *model, o *outcome) []results.Estimate {
	row := o.record(results.Cell{Model: m.Name})
	rows := o.appendRows(nil, row, m, nil)
	if o.fit != nil {
		rows = appendParameters(rows, row, describeRegimes(o.fit.Fit), nil)
	}
	return rows
}

func named(parameters []stmar.Parameter, prefix string) []stmar.Parameter {
	return lists.Filter(parameters, func(p stmar.Parameter) bool { return strings.HasPrefix(p.Name, prefix) })
}

// describeRegimes is what an observed fit has beside its parameters: each regime's
// mean and variance, its scale if a bound of ν sets σ², and its roots' moduli.
func describeRegimes(fit *stmar.Fit) []stmar.Parameter {
	variances := named(fit.Derived, "variance_")
	all := slices.Concat(named(fit.Derived, "mu_"), variances)
	for m, scale := range named(fit.Derived, "scale_") {
		if math.IsNaN(variances[m].StdError) && !math.IsNaN(scale.StdError) {
			all = append(all, scale)
		}
	}
	for m, regime := range fit.Model.Regimes() {
		for k, modulus := range regime.RootModuli() {
			all = append(all, stmar.Parameter{Name: fmt.Sprint("root_", m+1, "_", k+1), Value: modulus, StdError: math.NaN()})
		}
	}
	return all
}
