package experiment

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

func (l *layout) addEstimates() {
	s := l.study
	for _, c := range s.Cells() {
		l.add(results.Cell{
			Kind: results.Estimates, Process: c.Process.Name, SampleSize: c.SampleSize, Model: c.Model.Name, Units: s.Replications,
			Parts: []string{l.defineProcess(c.Process), l.defineModel(c.Model)},
		}, Work{
			Cost:   fitCost(c.Model, c.SampleSize),
			Bytes:  fitBytes(c.SampleSize),
			Replay: func(ctx context.Context, number int) *Replication { return replicate(ctx, s, c, number) },
			Compute: func(ctx context.Context, number int) (*results.Table, error) {
				return results.NewTable(replicate(ctx, s, c, number).rows()), ctx.Err()
			},
		})
	}
	for _, o := range l.fits {
		w := Work{Cost: 0.01, Replay: func(ctx context.Context, _ int) *Replication { return o.replication(ctx) }}
		if o.model.Family == study.StMAR {
			w.Cost = fitCost(o.model, s.Data.InSample)
		}
		l.addOfFit(o, results.Cell{Kind: results.Estimates, Units: 1}, w, func(_ context.Context, r *Replication, _ int) (*results.Table, error) {
			return results.NewTable(r.rows()), nil
		})
	}
}

func (r *Replication) rows() []results.Estimate {
	nan := math.NaN()
	row := results.Estimate{
		Process: r.process, Model: r.model.Name, SampleSize: r.terms(), Replication: r.number,
		LogLikTruth: r.LogLikTruth, LogLik: nan, AIC: nan, HQC: nan, BIC: nan, LastAlphaStdError: nan,
	}
	var parameters []stmar.Parameter
	if fit := r.Fit; fit != nil {
		parameters = slices.Concat(fit.Parameters, fit.Implied)
		if r.process == "" { // a simulation's fits must all have the same rows
			parameters = append(parameters, boundScales(fit)...)
		}
		row.LogLik, row.AIC, row.HQC, row.BIC = fit.LogLik, r.criteria.AIC, r.criteria.HQC, r.criteria.BIC
		row.Status, row.Converged, row.SpikeSetAside = status(fit), fit.Converged, fit.SpikeSetAside
		row.Starts, row.StartsAgreed, row.LastAlphaStdError = fit.Starts, fit.Agreed, fit.LastAlpha.StdError
	} else {
		row.Status, row.Reason = results.StatusFailed, r.Failure.Error()
		for _, name := range slices.Concat(r.model.Spec.Names(), stmar.ImpliedNames()) {
			parameters = append(parameters, stmar.Parameter{Name: name, Value: nan, StdError: nan})
		}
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
func boundScales(fit *stmar.Fit) []stmar.Parameter {
	return slices.DeleteFunc(slices.Clone(fit.Scales), func(scale stmar.Parameter) bool {
		return math.IsNaN(scale.StdError) || !slices.ContainsFunc(fit.Parameters, func(p stmar.Parameter) bool {
			return p.Name == strings.Replace(scale.Name, "scale", "sigma2", 1) && math.IsNaN(p.StdError)
		})
	})
}
