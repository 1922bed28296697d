package experiment

import (
	"context"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
)

// An observedFit is one model of the observed series. All of the model's cells
// need the fit. They share it within a process, and each process makes its own.
type observedFit struct {
	model  *model
	pool   *script.Pool
	sample *sample // its future is the values out of sample
	fit    shared[outcome]
}

func (o *observedFit) outcome(ctx context.Context) (*outcome, error) {
	return o.fit.get(func() (*outcome, error) {
		session := o.pool.Session()
		defer session.Close()
		own := *o.sample // a call that is cut off must leave nothing behind
		outcomes, err := o.model.analyse(ctx, session, []*sample{&own})
		if err != nil {
			return nil, err
		}
		return outcomes[0], nil
	})
}

// outcomes has the fit as the one replication.
func (o *observedFit) outcomes(ctx context.Context, _ *batch) ([]*outcome, error) {
	fit, err := o.outcome(ctx)
	if err != nil {
		return nil, err
	}
	return []*outcome{fit}, nil
}

// observe describes the series, and prepares a fit for each model.
func (l *layout) observe() {
	s, y := l.study, l.study.Data.Modelled()
	l.Manifest.Data = &results.Data{Column: s.Data.Column, Log: s.Data.Log, InSample: s.Data.InSample, Length: len(y)}
	if s.Data.Label != s.Data.Column {
		l.Manifest.Data.Label = s.Data.Label
	}
	for _, m := range s.Models {
		inSample := y[:s.Data.InSample]
		o := &observedFit{pool: l.Scripts, model: modelOf(withOrder(m, s, inSample), nil, s.Forecast)}
		p := o.model.Spec.P
		o.sample = &sample{seed: s.Seed, size: len(inSample) - p, number: 1, initial: p, future: y[len(inSample):]}
		o.sample.setSeries(inSample)
		l.fits = append(l.fits, o)
		if s.Forecast != nil && s.Forecast.RelativeTo == m.Name {
			l.Manifest.Data.RelativeTo = o.model.Name
		}
	}
}

// forEachObservedFit keeps the cells that share a fit together, so that few tasks have to make it.
func forEachObservedFit(kinds ...func(*layout, *observedFit)) func(*layout) {
	return func(l *layout) {
		for _, o := range l.fits {
			if _, hasFit := o.model.method.(forecasting); !hasFit {
				l.addForecasts(o) // which a script may make without one
				continue
			}
			for _, add := range kinds {
				add(l, o)
			}
		}
	}
}

// ofFit completes a cell that rests on an observed fit. The cell has its kind, its
// units, and any parts beside the data and the model.
func (l *layout) ofFit(o *observedFit, c results.Cell, w Work) (results.Cell, Work) {
	c.SampleSize, c.Model = o.sample.size, o.model.Name
	c.Parts = append([]string{l.defineData(), l.defineModel(o.model)}, c.Parts...)
	w.Shared, w.Bytes = w.Code == nil, w.Bytes+200*(o.model.Spec.M+4)*len(l.study.Data.Values)
	return c, w
}

// addOfFit adds such a cell, whose rows follow from the fit.
func addOfFit[R results.Row](l *layout, o *observedFit, c results.Cell, w Work, rows func(ctx context.Context, fit *outcome, unit int) ([]R, error)) {
	w.rows = func(ctx context.Context, b *batch) (*results.Table, error) {
		fit, err := o.outcome(ctx)
		if err != nil {
			return nil, err
		}
		return eachUnit(b, func(unit int) ([]R, error) { return rows(ctx, fit, unit) })
	}
	l.add(l.ofFit(o, c, w))
}
