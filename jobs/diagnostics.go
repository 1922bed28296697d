package jobs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A thorough search can find hundreds of maxima. Of each kind, regular or
// spike, this many are stored.
const maximaKept = 20

func maximaRows(_ context.Context, r *Replication, _ int) (*results.Table, error) {
	var rows []results.Maximum
	if r.Fit == nil || r.model.Family != study.StMAR {
		return results.NewTable(rows), nil
	}
	kept := map[bool]int{}
	for i, m := range r.Fit.Maxima {
		if kept[m.Spike]++; kept[m.Spike] > maximaKept {
			continue
		}
		values := m.Model.Values()
		for _, name := range r.Fit.Spec.Names() {
			rows = append(rows, results.Maximum{
				Model: r.model.Name, Replication: 1, Rank: i + 1, LogLik: m.LogLik, Starts: m.Starts, Spike: m.Spike,
				Parameter: name, Estimate: values[name],
			})
		}
	}
	return results.NewTable(rows), nil
}

// curveRows computes what the figures of an observed fit show, so that
// reporting needs no model.
func curveRows(_ context.Context, r *Replication, _ int) (*results.Table, error) {
	var rows []results.CurvePoint
	if r.Fit == nil {
		return results.NewTable(rows), nil
	}
	m, y := r.Fit.Model, r.Series
	add := func(curve, of string, x, y float64) {
		rows = append(rows, results.CurvePoint{Model: r.model.Name, Replication: 1, Curve: curve, Of: of, X: x, Y: y})
	}
	weights, badWeights := m.MixingWeights(y)
	means, variances, badMoments := m.ConditionalMoments(y)
	residuals, badResiduals := m.QuantileResiduals(y)
	if err := errors.Join(badWeights, badMoments, badResiduals); err != nil {
		return nil, err
	}
	inTime := func(curve, of string, at func(t int) float64) {
		for t := range means {
			add(curve, of, float64(m.P()+t+1), at(t))
		}
	}
	for regime := 0; regime < m.M() && m.M() > 1; regime++ {
		inTime(results.CurveWeight, fmt.Sprint("alpha_", regime+1), func(t int) float64 { return weights[t][regime] })
	}
	inTime(results.CurveMean, "", func(t int) float64 { return means[t] })
	inTime(results.CurveVariance, "", func(t int) float64 { return variances[t] })
	inTime(results.CurveResidual, "", func(t int) float64 { return residuals[t] })
	for i := 0; i < len(r.Fit.Parameters) && r.model.Family == study.StMAR; i++ {
		p := r.Fit.Parameters[i]
		values := around(p)
		for k, logLik := range r.Fit.LogLikAlong(y, i, values) {
			add(results.CurveLogLik, p.Name, values[k], logLik)
		}
	}
	low, span := slices.Min(y), slices.Max(y)-slices.Min(y)
	for i := range 201 {
		x := low + span*(1.1*float64(i)/200-0.05)
		add(results.CurveDensity, "", x, m.Density(x))
	}
	return results.NewTable(rows), nil
}

// around spans two standard errors on each side of an estimate, or without
// them half its size.
func around(p stmar.Parameter) []float64 {
	reach, values := 2*p.StdError, make([]float64, 41)
	if math.IsNaN(reach) {
		reach = math.Abs(p.Value) / 2
	}
	for k := range values {
		values[k] = p.Value + reach*float64(k-20)/20
	}
	return values
}
