package experiment

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

func (l *layout) addSimulatedForecasts() {
	for _, p := range l.points {
		for _, m := range p.models {
			if m.forecasts() && l.study.Forecast != nil {
				l.addForecastsAt(p, m)
			}
		}
	}
}

// addForecastsAt lays out a cell whose units are replications, each with all of its origins.
func (l *layout) addForecastsAt(p *point, m *model) {
	settings := l.study.Forecast
	l.Manifest.RelativeTo = settings.RelativeTo
	paths := stmar.Paths{Count: settings.Paths, Horizons: settings.Horizons, Cumulate: settings.Cumulate}
	steps := settings.Origins - 1 + slices.Max(settings.Horizons)

	c, w := l.ofPoint(p, results.Cell{Kind: results.Forecasts, Model: m.Name, Parts: []string{l.defineModel(m), l.define("forecast", settings.Settings)}})
	own := forecastWork(settings, m, p.size, settings.Origins, paths)
	w.Cost, w.Bytes = own.Cost+m.cost(p.size), w.Bytes+own.Bytes+2200*steps
	w.Code = slices.Concat(w.Code, own.Code)

	fromOrigins := func(origins int) rowsFunc {
		return forecastRows(c, func(ctx context.Context, b *batch, number int) (rows []results.Forecast, err error) {
			samples, err := b.withFuture(ctx, steps)
			if err != nil {
				return nil, err
			}
			f := newForecaster(settings, m, samples[number-b.units.First], func(ctx context.Context) (*outcome, error) {
				outcomes, err := b.analyse(ctx, m, samples)
				if err != nil {
					return nil, err
				}
				return outcomes[number-b.units.First], nil
			})
			f.stream = fmt.Sprint(p.Section, " ", number)
			for origin := 1; origin <= origins && err == nil; origin++ {
				var more []results.Forecast
				more, err = f.rows(ctx, b.session, results.Forecast{Process: p.Name, SampleSize: p.size, Model: m.Name, Number: number}, origin, paths)
				rows = append(rows, more...)
			}
			return rows, err
		})
	}
	tried := min(settings.Origins, 10)
	w.rows, w.part, w.Samples = fromOrigins(settings.Origins), fromOrigins(tried), float64(settings.Origins)/float64(tried)
	l.add(c, w)
}
