package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// An observedFit is one model of the observed series. All of the model's cells
// need the fit. They share it within a process, and each process makes its own.
type observedFit struct {
	*layout
	model *study.Model
	y     []float64 // the whole series, on the model's scale

	fit shared[Replication]
}

func (o *observedFit) inSample() []float64 { return o.y[:o.study.Data.InSample] }

// unfitted has the in-sample series as the one replication.
func (o *observedFit) unfitted(context.Context, results.Range) ([]*Replication, error) {
	r := &Replication{LogLikTruth: math.NaN(), model: o.model, size: o.study.Data.InSample - o.model.Spec.P, number: 1}
	r.setSeries(o.inSample())
	return []*Replication{r}, nil
}

func (o *observedFit) replication(ctx context.Context) (*Replication, error) {
	return o.fit.get(func() (*Replication, error) {
		r, err := source(o.unfitted).one(ctx, 1)
		if o.model.Script != nil {
			err = o.estimateByScript(ctx, []*Replication{r}, o.model, "")
		} else {
			r.estimate(ctx, o.study.Seed, "")
		}
		return r, cmp.Or(err, ctx.Err())
	})
}

// source has the fit as the one replication.
func (o *observedFit) source(ctx context.Context, _ results.Range) ([]*Replication, error) {
	r, err := o.replication(ctx)
	return []*Replication{r}, err
}

// setRegression presents a regression as a fit with one maximum.
func (r *Replication) setRegression(fitted *forecast.Regression, err error) {
	if r.Failure = err; err != nil {
		return
	}
	r.criteria, r.parameters = fitted.Criteria(), len(fitted.Parameters)
	r.Fit = &stmar.Fit{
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

// observe describes the series, and prepares a fit for each model.
func (l *layout) observe() {
	s, y := l.study, l.study.Data.Modelled()
	l.Manifest.Data = &results.Data{Column: s.Data.Column, Log: s.Data.Log, InSample: s.Data.InSample, Length: len(y)}
	if s.Data.Label != s.Data.Column {
		l.Manifest.Data.Label = s.Data.Label
	}
	for _, m := range s.Models {
		o := &observedFit{layout: l, model: withOrder(m, s, y[:s.Data.InSample]), y: y}
		l.fits = append(l.fits, o)
		if s.Forecast != nil && s.Forecast.RelativeTo == m.Name {
			l.Manifest.Data.RelativeTo = o.model.Name
		}
	}
}

// forEachObservedFit keeps the cells that share a fit together, so that few tasks have to make it.
func forEachObservedFit(kinds ...func(*layout, *observedFit)) func(*layout) {
	return func(l *layout) {
		for _, o := range lists.Filter(l.fits, func(o *observedFit) bool { return o.model.Script == nil }) {
			for _, add := range kinds {
				add(l, o)
			}
		}
	}
}

// ofFit completes a cell that rests on an observed fit. The cell has its kind, its
// units, and any parts beside the data and the model.
func (l *layout) ofFit(o *observedFit, c results.Cell, w Work) (results.Cell, Work) {
	c.SampleSize, c.Model = l.study.Data.InSample-o.model.Spec.P, o.model.Name
	c.Parts = append([]string{l.defineData(), l.defineModel(o.model)}, c.Parts...)
	w.Shared, w.Bytes = w.Code == nil, w.Bytes+200*(o.model.Spec.M+4)*len(o.y)
	return c, w
}

// addOfFit adds such a cell, whose rows follow from the fit.
func (l *layout) addOfFit(o *observedFit, c results.Cell, w Work, rows func(context.Context, *Replication, int) (*results.Table, error)) {
	w.Compute = func(ctx context.Context, unit int) (*results.Table, error) {
		r, err := o.replication(ctx)
		if err != nil {
			return nil, err
		}
		return rows(ctx, r, unit)
	}
	l.add(l.ofFit(o, c, w))
}
