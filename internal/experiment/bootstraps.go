package experiment

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// addBootstrap lays out a test's bootstrap. A simulation's units are replications,
// each with all its draws. For observed data they are the draws.
func (l *layout) addBootstrap(t trial) {
	if t.Draws == 0 {
		return
	}
	c, w := t.cell, t.work
	c.Kind = results.Bootstraps
	if t.observed != nil {
		c.Units, w.rows = t.Draws, t.observedDraws()
		l.add(c, w)
		return
	}
	size := "warp"
	if !t.Warp {
		size = strconv.Itoa(t.Draws)
	}
	c.Parts = append(slices.Clip(c.Parts), l.define("bootstrap "+t.Name, func() []study.Setting { return []study.Setting{{Key: "bootstrap", Value: size}} }))
	pairs := t.pairs(c)
	upTo := func(draws int) rowsFunc {
		return func(ctx context.Context, b *batch) (*results.Table, error) {
			nulls, alternatives, err := pairs(ctx, b)
			if err != nil {
				return nil, err
			}
			return eachUnit(b, func(number int) ([]results.Bootstrap, error) {
				i := number - b.units.First
				return t.bootstrapRows(ctx, t.start(ctx, nulls[i], alternatives[i]), number, results.Range{First: 1, Last: draws})
			})
		}
	}
	w.rows, w.part = upTo(t.Draws), upTo(1)
	w.Cost, w.Samples = w.Cost*float64(1+t.Draws), float64(1+t.Draws)/2
	l.add(c, w)
}

// observedDraws fits the data again, since they must get the same search as the draws.
func (t trial) observedDraws() rowsFunc {
	var data shared[started]
	return func(ctx context.Context, b *batch) (*results.Table, error) {
		s, err := data.get(func() (*started, error) {
			return t.start(ctx, unfitted(t.Null, t.observed), unfitted(t.Alternative, t.observed)), ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		return eachUnit(b, func(draw int) ([]results.Bootstrap, error) {
			return t.bootstrapRows(ctx, s, draw, results.Range{First: draw, Last: draw})
		})
	}
}

// A started bootstrap has the data's statistics, or else why it has none.
type started struct {
	*stmar.Bootstrap
	failure error
}

// start uses the outcomes' fits where they are the very ones that the bootstrap would make.
func (t trial) start(ctx context.Context, null, alternative *outcome) *started {
	estimator := func(m *study.Model, o *outcome) stmar.Estimator {
		e := stmar.Estimator{Spec: m.Spec, Options: m.Repeated()}
		e.Options.Seed = alternative.sample.seedFor("search")
		if o.fit != nil && e.Options.MaxPopulations == m.Estimation.MaxPopulations {
			e.Options.Known = o.fit.Fit
		}
		return e
	}
	s, y := &started{}, alternative.data.Series()
	switch {
	case alternative.sample.failure != nil, y == nil:
		s.failure = alternative.failure
	case t.ResidualLags() != nil:
		s.Bootstrap, s.failure = stmar.BootstrapResiduals(ctx, y, estimator(t.Null, null), t.ResidualLags()...)
	case t.Restrictions() != nil:
		s.Bootstrap, s.failure = stmar.BootstrapWald(ctx, y, estimator(t.Null, null), t.Restrictions()...)
	default:
		s.Bootstrap, s.failure = stmar.BootstrapComparison(ctx, y, estimator(t.Null, null), estimator(t.Alternative, alternative))
	}
	return s
}

func (t trial) bootstrapRows(ctx context.Context, s *started, unit int, draws results.Range) ([]results.Bootstrap, error) {
	rows := lists.Map(t.undefined(), func(statistic stmar.Statistic) results.Bootstrap {
		return results.Bootstrap{
			Process: t.cell.Process, Test: t.Name, SampleSize: t.cell.SampleSize, Number: unit, Statistic: statistic.Name,
			Value: math.NaN(), FirstDraw: math.NaN(), Status: results.StatusFailed,
		}
	})
	for i := range rows {
		if s.failure != nil {
			rows[i].Reason = s.failure.Error()
		} else {
			rows[i].Value, rows[i].Status = s.Statistics[i].Value, status(s.Fits...)
		}
	}
	for number := draws.First; number <= draws.Last && s.failure == nil; number++ {
		values, err := s.Draw(ctx, number)
		if err != nil {
			return nil, err
		}
		for i := range rows {
			row := &rows[i]
			if number == draws.First {
				row.FirstDraw = values[i]
			}
			if !math.IsNaN(values[i]) {
				row.Draws++
			}
			if values[i] >= row.Value {
				row.AtOrAbove++
			}
		}
	}
	return rows, ctx.Err()
}
