package experiment

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// addSimulatedForecasts lays out cells whose units are replications, each with all of its origins.
func (l *layout) addSimulatedForecasts() {
	s := l.study
	if s.Forecast == nil {
		return
	}
	paths := stmar.Paths{Count: s.Forecast.Paths, Horizons: s.Forecast.Horizons, Cumulate: s.Forecast.Cumulate}
	for _, c := range lists.Filter(s.Cells(), func(c study.Cell) bool { return c.Model.Script == nil }) {
		l.Manifest.RelativeTo = s.Forecast.RelativeTo
		cell := results.Cell{
			Kind: results.Forecasts, Process: c.Process.Name, SampleSize: c.SampleSize, Model: c.Model.Name, Units: s.Replications,
			Parts: []string{l.defineProcess(c.Process), l.defineModel(c.Model), l.define("forecast", s.Forecast.Settings)},
		}
		w, continued := forecastWork(s.Forecast, c.Model, c.SampleSize, s.Forecast.Origins, paths), l.continued(c).unlessBroken(cell)
		compute := func(origins int) func(context.Context, int) (*results.Table, error) {
			return func(ctx context.Context, number int) (*results.Table, error) {
				r, err := continued.one(ctx, number)
				if err != nil {
					return nil, err
				}
				f, rows := l.forecasterOf(r, c), []results.Forecast(nil)
				for origin := 1; origin <= origins && err == nil; origin++ {
					var more []results.Forecast
					more, err = f.rows(ctx, results.Forecast{Process: cell.Process, SampleSize: c.SampleSize, Model: cell.Model, Number: number}, origin, paths)
					rows = append(rows, more...)
				}
				return results.NewTable(rows), err
			}
		}
		sampled := min(s.Forecast.Origins, 10)
		w.Compute, w.Sample, w.Samples = compute(s.Forecast.Origins), compute(sampled), float64(s.Forecast.Origins)/float64(sampled)
		w.Cost, w.Bytes, w.Code = w.Cost+fitCost(c.Model, c.SampleSize), w.Bytes+fitBytes(c.SampleSize)+2200*l.stepsPastT(), l.codeOf(c.Process.Script, nil)
		l.add(cell, w)
	}
}

func (l *layout) stepsPastT() int {
	return l.study.Forecast.Origins - 1 + slices.Max(l.study.Forecast.Horizons)
}

// continued returns fits whose Data go on past their Series. Our paths are continued
// from their end. A script is asked for a longer one.
func (l *layout) continued(c study.Cell) source {
	return func(ctx context.Context, units results.Range) ([]*Replication, error) {
		drawn, steps := c, l.stepsPastT()
		if c.Process.Script != nil {
			drawn.SampleSize += steps
		}
		r, err := l.paths(drawn).one(ctx, units.First)
		if err != nil || r.Failure != nil {
			return []*Replication{r}, err
		}
		y := r.Series
		if process := c.Process.Model; process != nil {
			future, err := process.Continue(ctx, simulatePath(l.study, c, r.number, process.P()),
				stmar.Paths{Count: 1, Horizons: everyStep(steps), Seed: streamSeed(l.study.Seed, "future", c.Process.Section, c.SampleSize, r.number)})
			if err != nil {
				return nil, err
			}
			y = slices.Concat(append([][]float64{y}, future...)...)
		}
		r.setSeries(y)
		r.Series, r.size = y[:len(y)-steps], c.SampleSize
		r.estimate(ctx, l.study.Seed, c.Process.Section)
		return []*Replication{r}, ctx.Err()
	}
}

func (l *layout) forecasterOf(r *Replication, c study.Cell) *forecaster {
	return &forecaster{
		Forecast: l.study.Forecast, seed: l.study.Seed, stream: fmt.Sprint(c.Process.Section, " ", r.number), y: r.Data.Series(), values: r.Data.Series(),
		inSample: len(r.Series), initial: len(r.Series) - c.SampleSize, first: func(context.Context) (*Replication, error) { return r, nil },
	}
}
