package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

func (l *layout) addCurves(o *observedFit) {
	addOfFit(l, o, results.Cell{Kind: results.Curves, Units: 1}, Work{Cost: 1e-5 * float64(len(l.study.Data.Values))},
		func(_ context.Context, first *outcome, _ int) ([]results.CurvePoint, error) {
			return curveRows(o.model.Name, first.fit, first.data.Series())
		})
}

// curveRows computes what the figures of an observed fit show, so that
// reporting needs no model.
func curveRows(model string, fit *fitted, y []float64) (rows []results.CurvePoint, err error) {
	if fit == nil {
		return nil, nil
	}
	m := fit.Model
	add := func(curve, of string, x, y float64) {
		rows = append(rows, results.CurvePoint{Model: model, Replication: 1, Curve: curve, Of: of, X: x, Y: y})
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
	for i := 0; i < len(fit.Parameters) && fit.searched; i++ {
		p := fit.Parameters[i]
		values := around(p)
		for k, logLik := range fit.LogLikAlong(y, i, values) {
			add(results.CurveLogLik, p.Name, values[k], logLik)
		}
	}
	for x := m.P(); x <= maxOrder && x < len(y); x++ {
		if logLik, err := fit.atMaximum.LogLikelihood(y[x-m.P():], stmar.Conditional); err == nil {
			add(results.CurveLogLikAfter, "", float64(x), logLik)
		}
	}
	if fit.hasUnitRoot {
		return rows, nil
	}
	low, span := slices.Min(y), slices.Max(y)-slices.Min(y)
	for i := range 201 {
		x := low + span*(1.1*float64(i)/200-0.05)
		add(results.CurveDensity, "", x, m.Density(x))
	}
	return rows, nil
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

// maxOrder is the largest p that a rival model can have.
const maxOrder = 50
