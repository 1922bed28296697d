package experiment

import (
	"context"
	"math"
	"slices"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// fanValues bounds paths × steps in a fan chart, which keeps every step.
const fanValues = 4_000_000

// addForecasts lays out the fixed scheme: the fit stays as it is, and a
// forecast is made from the last in-sample value and from each later one that
// has a successor. The fan is the first of them, step by step.
func (l *layout) addForecasts(o *observedFit) {
	f, data := l.study.Forecast, l.study.Data
	if f == nil {
		return
	}
	l.Manifest.Data.Cumulated = f.Cumulate
	steps := f.Horizons[len(f.Horizons)-1]
	add := func(kind results.Kind, origins int, paths stmar.Paths) {
		spec := o.model.Spec
		step := (3.5 + float64(spec.M)*(1.2+0.01*float64(spec.P*min(spec.P, 8)))) * 1e-9
		l.addOfFit(o, results.Cell{Kind: kind, Units: origins, Parts: []string{l.define("forecast", f.Settings)}},
			Work{Cost: float64(paths.Count*steps) * step, Bytes: 8 * paths.Count * len(paths.Horizons)},
			func(ctx context.Context, r *Replication, number int) (*results.Table, error) {
				return o.forecastRows(ctx, r, number, paths)
			})
	}
	add(results.Forecasts, max(1, len(data.Values)-data.InSample), stmar.Paths{Count: f.Paths, Horizons: f.Horizons, Exp: data.Log, Cumulate: f.Cumulate})
	everyStep := make([]int, steps)
	for i := range everyStep {
		everyStep[i] = i + 1
	}
	add(results.Fans, 1, stmar.Paths{Count: min(f.Paths, fanValues/steps), Horizons: everyStep, Exp: data.Log})
}

func (o *observedFit) forecastRows(ctx context.Context, r *Replication, number int, paths stmar.Paths) (*results.Table, error) {
	data, levels, nan := o.study.Data, o.study.Forecast.Levels, math.NaN()
	row := results.Forecast{Model: o.model.Name, Number: number, Origin: data.InSample + number - 1}
	if data.Dates != nil {
		row.Date = data.Dates[row.Origin-1]
	}
	var forecasts []forecast.Forecast
	if r.Fit != nil {
		// All models share their random numbers, which sharpens comparisons between them.
		paths.Seed = streamSeed(o.study.Seed, "forecast", "", 0, row.Origin)
		var err error
		if forecasts, err = forecast.Simulate(ctx, r.Fit.Model, o.y[:row.Origin], paths, levels); err != nil {
			return nil, err
		}
	}
	var rows []results.Forecast
	for i, horizon := range paths.Horizons {
		f := forecast.Forecast{Median: nan, Intervals: slices.Repeat([]forecast.Interval{{Upper: nan, Low: nan, High: nan}}, len(levels))}
		if forecasts != nil {
			f = forecasts[i]
		}
		row.Horizon, row.Median, row.Outcome = horizon, f.Median, realised(data.Values[row.Origin:], horizon, paths.Cumulate)
		row.QLIKE, row.SquaredError = forecast.QLIKE(row.Outcome, f.Median), (row.Outcome-f.Median)*(row.Outcome-f.Median)
		for j, in := range f.Intervals {
			row.Level, row.Upper, row.Low, row.High = levels[j], in.Upper, in.Low, in.High
			rows = append(rows, row)
		}
	}
	return results.NewTable(rows), nil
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
