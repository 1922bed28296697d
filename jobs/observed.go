package jobs

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// An observedFit is one model of the observed series. All of the model's cells
// need the fit. They share it within a process, and each process makes its own.
type observedFit struct {
	study *study.Study
	model *study.Model
	y     []float64 // the whole series, on the model's scale

	mutex sync.Mutex
	done  *Replication
}

func (o *observedFit) inSample() []float64 { return o.y[:o.study.Data.InSample] }

func (o *observedFit) replication(ctx context.Context) *Replication {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.done != nil {
		return o.done
	}
	r := &Replication{Series: o.inSample(), LogLikTruth: math.NaN(), model: o.model, number: 1}
	switch o.model.Family {
	case study.AR:
		r.setRegression(forecast.AR(r.Series, o.model.Spec.P))
	case study.HAR:
		r.setRegression(forecast.HAR(r.Series))
	default:
		r.estimate(ctx, o.study)
	}
	if ctx.Err() == nil {
		o.done = r
	}
	return r
}

// setRegression presents a regression as a fit with one maximum.
func (r *Replication) setRegression(fitted *forecast.Regression, err error) {
	if r.Failure = err; err != nil {
		return
	}
	r.criteria, r.Fit = fitted.Criteria(), &stmar.Fit{
		Model: fitted.Model, LogLik: fitted.LogLik, Terms: fitted.Terms, Parameters: fitted.Parameters,
		LastAlpha: stmar.Parameter{StdError: math.NaN()}, Converged: true, Starts: 1, Agreed: 1,
		Maxima: []stmar.Maximum{{Model: fitted.Model, LogLik: fitted.LogLik, Starts: 1}},
	}
	values := fitted.Model.Values()
	for _, name := range stmar.ImpliedNames() {
		r.Fit.Implied = append(r.Fit.Implied, stmar.Parameter{Name: name, Value: values[name], StdError: math.NaN()})
	}
}

// withOrder gives an AR model without an order the one that BIC prefers, and
// names it after that unless it has a name of its own.
func withOrder(m *study.Model, s *study.Study, y []float64) *study.Model {
	if m.Family != study.AR || m.Spec.P > 0 {
		return m
	}
	chosen := *m
	p, _ := forecast.ChooseAR(y, max(1, min(30, len(y)/10))) // if this fails so does the fit, which says why
	chosen.Spec.P = max(1, p)
	if m.Name == "AR" {
		chosen.Name = fmt.Sprintf("AR(%d)", chosen.Spec.P)
		if slices.ContainsFunc(s.Models, func(other *study.Model) bool { return other.Name == chosen.Name }) {
			chosen.Name += " by BIC"
		}
	}
	return &chosen
}

// addObserved lays out the fits first, so that workers start on different
// models instead of waiting for one.
func (l *layout) addObserved() {
	s, y := l.study, l.study.Data.Modelled()
	l.manifest.Data = &results.Data{Column: s.Data.Column, Log: s.Data.Log, InSample: s.Data.InSample, Length: len(y)}
	fits := make([]*observedFit, len(s.Models))
	for i, m := range s.Models {
		o := &observedFit{study: s, model: withOrder(m, s, y[:s.Data.InSample]), y: y}
		fits[i] = o
		cost := 0.01
		if m.Family == study.StMAR {
			cost = fitCost(m, s.Data.InSample, s.Estimation)
		}
		l.addObservedCell(o, results.Estimates, 1, work{
			cost: cost, replay: func(ctx context.Context, _ int) *Replication { return o.replication(ctx) },
		}, func(_ context.Context, r *Replication, _ int) (*results.Table, error) {
			return results.NewTable(r.rows()), nil
		})
		if s.Forecast != nil && s.Forecast.RelativeTo == m.Name {
			l.manifest.Data.RelativeTo = o.model.Name
		}
	}
	for _, o := range fits {
		l.addObservedCell(o, results.Maxima, 1, work{cost: 0.001}, maximaRows)
		l.addObservedCell(o, results.Curves, 1, work{cost: 1e-5 * float64(len(y))}, curveRows)
		if s.Forecast != nil {
			l.addForecasts(o)
		}
	}
	for _, t := range s.Tests {
		l.addTest(t, results.Cell{SampleSize: s.Data.InSample - t.Null.Spec.P, Parts: []string{l.define("data", s.Data.Settings)}},
			work{cost: 0.01, shared: true, bytes: fitBytes(len(y))},
			func(ctx context.Context, m *study.Model, _ int) *Replication {
				return fits[slices.Index(s.Models, m)].replication(ctx)
			})
	}
}

func (l *layout) addObservedCell(o *observedFit, kind results.Kind, units int, w work, rows func(context.Context, *Replication, int) (*results.Table, error)) {
	s := l.study
	parts := []string{l.define("data", s.Data.Settings), l.defineModel(o.model)}
	if kind == results.Forecasts || kind == results.Fans {
		parts = append(parts, l.define("forecast", s.Forecast.Settings))
	}
	w.batch, w.shared, w.bytes = s.BatchSize, true, w.bytes+200*(o.model.Spec.M+4)*len(o.y)
	w.compute = func(ctx context.Context, unit int) (*results.Table, error) {
		r := o.replication(ctx)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return rows(ctx, r, unit)
	}
	l.add(results.Cell{Kind: kind, SampleSize: s.Data.InSample - o.model.Spec.P, Model: o.model.Name, Units: units, Parts: parts}, w)
}
