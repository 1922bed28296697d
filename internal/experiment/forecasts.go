package experiment

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// fanValues bounds paths × steps in a fan chart, which keeps every step.
const fanValues = 4_000_000

// forecastWork is that of forecasts from so many origins.
func forecastWork(f *study.Forecast, m *model, terms, origins int, paths stmar.Paths) Work {
	w, spec := Work{Cost: 1e-3}, m.Spec
	if steps := slices.Max(paths.Horizons); steps > 1 {
		w.Cost += float64(paths.Count*steps) * (3.5 + float64(spec.M)*(1.2+0.01*float64(spec.P*min(spec.P, 8)))) * 1e-9
		w.Bytes = 8 * paths.Count * len(paths.Horizons)
	}
	if m.ahead != nil {
		w.Cost, w.Bytes, w.Code = w.Cost+m.cost(terms), 24*paths.Count*slices.Max(paths.Horizons), Code{{m.ahead, script.Predicts}}
	} else if f.Scheme != "fixed" {
		w.Cost += m.method.(forecasting).refitCost(terms) / float64(f.RefitEvery)
	}
	w.Cost *= float64(origins)
	return w
}

// addForecasts lays out a forecast from the last in-sample value, and from each
// later one that has a successor. The fan is the first of them, step by step.
func (l *layout) addForecasts(o *observedFit) {
	settings, data := l.study.Forecast, l.study.Data
	if settings == nil || !o.model.forecasts() {
		return
	}
	l.Manifest.Data.Cumulated = settings.Cumulate
	f := newForecaster(settings, o.model, o.sample, o.outcome)
	f.values, f.dates, f.initial = data.Values, data.Dates, 0
	add := func(kind results.Kind, origins int, paths stmar.Paths) {
		c, w := l.ofFit(o, results.Cell{Kind: kind, Units: origins, Parts: []string{l.define("forecast", f.Settings)}}, forecastWork(settings, o.model, data.InSample, 1, paths))
		w.rows = forecastRows(c, func(ctx context.Context, b *batch, origin int) ([]results.Forecast, error) {
			return f.rows(ctx, b.session, results.Forecast{Model: o.model.Name, Number: origin, SampleSize: data.InSample}, origin, paths)
		})
		l.add(c, w)
	}
	add(results.Forecasts, f.Origins, stmar.Paths{Count: f.Paths, Horizons: f.Horizons, Exp: data.Log, Cumulate: f.Cumulate})
	if o.model.ahead != nil {
		return
	}
	l.addRefits(o, f)
	steps := slices.Max(f.Horizons)
	add(results.Fans, 1, stmar.Paths{Count: min(f.Paths, fanValues/steps), Horizons: lists.UpTo(steps), Exp: data.Log})
}

// A predictor forecasts from an origin that counts from 1, and scores that by the outcomes.
type predictor func(ctx context.Context, session *script.Session, origin int, paths stmar.Paths, outcomes []float64) (prediction, error)

type prediction struct {
	// forecasts is nil if there are none. If that is a script's doing, failure says why.
	forecasts []forecast.Forecast
	failure   error
	// due is the status of any fit that is made at the origin.
	due string
}

func (f *forecaster) fromFit(ctx context.Context, _ *script.Session, origin int, paths stmar.Paths, outcomes []float64) (p prediction, err error) {
	m, due, err := f.modelAt(ctx, origin)
	if p.due = due; m != nil {
		p.forecasts, err = forecast.Score(ctx, m, f.y[:f.inSample+origin-1], paths, f.Levels, outcomes)
	} else if first, _ := f.first(ctx); err == nil && errors.As(first.failure, new(script.Failure)) {
		p.failure = first.failure
	}
	return p, err
}

// rows completes the row for each horizon and level, from an origin that counts from 1.
func (f *forecaster) rows(ctx context.Context, session *script.Session, row results.Forecast, origin int, paths stmar.Paths) ([]results.Forecast, error) {
	known, nan := f.inSample+origin-1, math.NaN()
	if row.Origin = known - f.initial; f.dates != nil {
		row.Date = f.dates[known-1]
	}
	outcomes := lists.Map(paths.Horizons, func(h int) float64 { return realised(f.values[min(known, len(f.values)):], h, paths.Cumulate) })
	none := forecast.Forecast{Median: nan, Mean: nan, CRPS: nan, LogScore: nan, Intervals: slices.Repeat([]forecast.Interval{{Upper: nan, Low: nan, High: nan, Lower: nan}}, len(f.Levels))}
	// All models share their random numbers, which sharpens comparisons between them.
	paths.Seed = script.StreamSeed(f.seed, "forecast", f.stream, 0, row.Origin)
	p, err := f.predict(ctx, session, origin, paths, outcomes)
	if row.Refit = p.due; p.forecasts == nil {
		p.forecasts = slices.Repeat([]forecast.Forecast{none}, len(outcomes))
	}
	if p.failure != nil {
		row.Reason = p.failure.Error()
	}
	var rows []results.Forecast
	for i, made := range p.forecasts {
		row.Horizon, row.Outcome, row.Median, row.Mean, row.CRPS = paths.Horizons[i], outcomes[i], made.Median, made.Mean, made.CRPS
		point := made.Median
		if f.Point == "mean" {
			point = made.Mean
		}
		row.QLIKE, row.SquaredError, row.LogScore = forecast.QLIKE(row.Outcome, point), (row.Outcome-point)*(row.Outcome-point), made.LogScore
		for j, in := range made.Intervals {
			row.Level, row.Upper, row.Low, row.High, row.Lower = f.Levels[j], in.Upper, in.Low, in.High, in.Lower
			rows = append(rows, row)
		}
	}
	return rows, cmp.Or(err, ctx.Err())
}

// realised is NaN where the data ends before the horizon.
func realised(later []float64, horizon int, cumulate bool) float64 {
	if horizon > len(later) {
		return math.NaN()
	}
	if !cumulate {
		return later[horizon-1]
	}
	total := 0.0
	for _, v := range later[:horizon] {
		total += v
	}
	return total
}

// forecastRows is the work of a cell of forecasts. A unit has failed if all of its forecasts have.
func forecastRows(c results.Cell, rowsOf func(ctx context.Context, b *batch, unit int) ([]results.Forecast, error)) rowsFunc {
	checked := unlessBroken(c, func(ctx context.Context, b *batch) (outcomes []*outcome, err error) {
		for unit := b.units.First; unit <= b.units.Last && err == nil; unit++ {
			o := &outcome{sample: &sample{number: unit}}
			o.forecasts, err = rowsOf(ctx, b, unit)
			if err == nil && !slices.ContainsFunc(o.forecasts, func(row results.Forecast) bool { return row.Reason == "" }) {
				o.failure = script.Failure(o.forecasts[0].Reason)
			}
			outcomes = append(outcomes, o)
		}
		return outcomes, err
	})
	return func(ctx context.Context, b *batch) (*results.Table, error) {
		outcomes, err := checked(ctx, b)
		if err != nil {
			return nil, err
		}
		return eachUnit(b, func(unit int) ([]results.Forecast, error) { return outcomes[unit-b.units.First].forecasts, nil })
	}
}
