package experiment

import (
	"cmp"
	"context"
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
	if f.Scheme != "fixed" {
		w.Cost += m.method.(forecasting).refitCost(terms) / float64(f.RefitEvery)
	}
	w.Cost *= float64(origins)
	return w
}

// addForecasts lays out a forecast from the last in-sample value, and from each
// later one that has a successor. The fan is the first of them, step by step.
func (l *layout) addForecasts(o *observedFit) {
	settings, data := l.study.Forecast, l.study.Data
	if settings == nil {
		return
	}
	l.Manifest.Data.Cumulated = settings.Cumulate
	f := newForecaster(settings, o.model, o.sample, o.outcome)
	f.values, f.dates, f.initial = data.Values, data.Dates, 0
	add := func(kind results.Kind, origins int, paths stmar.Paths) {
		addOfFit(l, o, results.Cell{Kind: kind, Units: origins, Parts: []string{l.define("forecast", f.Settings)}}, forecastWork(settings, o.model, data.InSample, 1, paths),
			func(ctx context.Context, _ *outcome, origin int) ([]results.Forecast, error) {
				return f.rows(ctx, results.Forecast{Model: o.model.Name, Number: origin, SampleSize: data.InSample}, origin, paths)
			})
	}
	add(results.Forecasts, f.Origins, stmar.Paths{Count: f.Paths, Horizons: f.Horizons, Exp: data.Log, Cumulate: f.Cumulate})
	l.addRefits(o, f)
	steps := slices.Max(f.Horizons)
	add(results.Fans, 1, stmar.Paths{Count: min(f.Paths, fanValues/steps), Horizons: everyStep(steps), Exp: data.Log})
}

func everyStep(n int) []int {
	steps := make([]int, n)
	for i := range steps {
		steps[i] = i + 1
	}
	return steps
}

// rows completes the row for each horizon and level, from an origin that counts from 1.
func (f *forecaster) rows(ctx context.Context, row results.Forecast, origin int, paths stmar.Paths) ([]results.Forecast, error) {
	known, nan := f.inSample+origin-1, math.NaN()
	if row.Origin = known - f.initial; f.dates != nil {
		row.Date = f.dates[known-1]
	}
	outcomes := lists.Map(paths.Horizons, func(h int) float64 { return realised(f.values[min(known, len(f.values)):], h, paths.Cumulate) })
	none := forecast.Forecast{Median: nan, Mean: nan, CRPS: nan, Intervals: slices.Repeat([]forecast.Interval{{Upper: nan, Low: nan, High: nan, Lower: nan}}, len(f.Levels))}
	forecasts := slices.Repeat([]forecast.Forecast{none}, len(outcomes))
	m, due, err := f.modelAt(ctx, origin)
	if row.Refit = due; m != nil {
		// All models share their random numbers, which sharpens comparisons between them.
		paths.Seed = script.StreamSeed(f.seed, "forecast", f.stream, 0, row.Origin)
		forecasts, err = forecast.Score(ctx, m, f.y[:known], paths, f.Levels, outcomes)
	}
	var rows []results.Forecast
	for i, made := range forecasts {
		row.Horizon, row.Outcome, row.Median, row.Mean, row.CRPS = paths.Horizons[i], outcomes[i], made.Median, made.Mean, made.CRPS
		row.QLIKE, row.SquaredError = forecast.QLIKE(row.Outcome, row.Median), (row.Outcome-row.Median)*(row.Outcome-row.Median)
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
