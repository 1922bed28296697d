package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

func (l *layout) addEstimates() {
	add := func(c results.Cell, w Work, replay source) {
		checked := replay.unlessBroken(c)
		several := func(ctx context.Context, units results.Range) ([]*results.Table, error) {
			all, err := checked(ctx, units)
			if err != nil {
				return nil, err
			}
			return lists.Map(all, func(r *Replication) *results.Table { return results.NewTable(r.rows()) }), nil
		}
		w.Replay, w.Compute = replay.one, func(ctx context.Context, number int) (*results.Table, error) {
			tables, err := several(ctx, results.Range{First: number, Last: number})
			return append(tables, nil)[0], err
		}
		if w.Code != nil {
			w.Several = several
		}
		l.add(c, w)
	}
	for _, c := range l.study.Cells() {
		add(results.Cell{
			Kind: results.Estimates, Process: c.Process.Name, SampleSize: c.SampleSize, Model: c.Model.Name, Units: l.study.Replications,
			Parts: []string{l.defineProcess(c.Process), l.defineModel(c.Model)},
		}, Work{Cost: fitCost(c.Model, c.SampleSize), Bytes: fitBytes(c.SampleSize), Code: l.codeOf(c.Process.Script, c.Model.Script)}, l.replications(c))
	}
	for _, o := range l.fits {
		c, w := l.ofFit(o, results.Cell{Kind: results.Estimates, Units: 1}, Work{Cost: fitCost(o.model, l.study.Data.InSample), Code: l.codeOf(nil, o.model.Script)})
		add(c, w, o.source)
	}
}

func (r *Replication) rows() []results.Estimate {
	nan := math.NaN()
	row := results.Estimate{
		Process: r.process, Model: r.model.Name, SampleSize: r.size, Replication: r.number,
		LogLikTruth: r.LogLikTruth, LogLik: nan, AIC: nan, HQC: nan, BIC: nan, LastAlphaStdError: nan,
	}
	var parameters []stmar.Parameter
	switch fit := r.Fit; {
	case r.model.Script != nil:
		parameters, row.Status, row.Converged = r.scriptParameters(), results.StatusOK, r.Failure == nil
	case fit != nil:
		parameters = slices.Concat(fit.Parameters, named(fit.Derived, "psi_"), fit.Implied)
		if r.process == "" {
			parameters = append(parameters, describeRegimes(fit)...)
		}
		row.LogLik, row.AIC, row.HQC, row.BIC = fit.LogLik, r.criteria.AIC, r.criteria.HQC, r.criteria.BIC
		row.Status, row.Converged, row.SpikeSetAside = status(fit), fit.Converged, fit.SpikeSetAside
		row.Starts, row.StartsAgreed, row.LastAlphaStdError = fit.Starts, fit.Agreed, fit.LastAlpha.StdError
	default:
		names := r.model.Spec.Names()
		if r.model.Family == study.HAR {
			names = []string{"phi_1_0", "phi_1_d", "phi_1_w", "phi_1_m", "sigma2_1"}
		}
		for _, name := range slices.Concat(names, stmar.ImpliedNames()) {
			parameters = append(parameters, stmar.Parameter{Name: name, Value: nan, StdError: nan})
		}
	}
	if row.Reason = strings.Join(r.warnings, "\n"); r.Failure != nil {
		row.Status, row.Reason = results.StatusFailed, r.Failure.Error()
	}
	rows := make([]results.Estimate, len(parameters))
	for i, p := range parameters {
		row.Parameter, row.Estimate, row.StdError, row.OnBound, row.Truth = p.Name, p.Value, p.StdError, p.OnBound, nan
		if truth, ok := r.truth[p.Name]; ok {
			row.Truth = truth
		}
		rows[i] = row
	}
	return rows
}

// boundScales are the scales of the regimes whose σ² has lost its standard error to a bound of ν.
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
