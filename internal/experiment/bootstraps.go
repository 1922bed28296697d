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
	series := t.series(t.Alternative).unlessBroken(c)
	start := func(ctx context.Context, number int) (*started, error) {
		r, err := series.one(ctx, number)
		if err != nil {
			return nil, err
		}
		return t.start(ctx, r, streamSeed(l.study.Seed, "search", t.stream, r.size, number)), ctx.Err()
	}
	computing := func(start func(context.Context, int) (*started, error), draws func(unit int) results.Range) func(context.Context, int) (*results.Table, error) {
		return func(ctx context.Context, unit int) (*results.Table, error) {
			s, err := start(ctx, unit)
			if err != nil {
				return nil, err
			}
			return t.bootstrapRows(ctx, s, unit, draws(unit))
		}
	}
	if c.Process == "" {
		var data shared[started]
		c.Units, w.Compute = t.Draws, computing(func(ctx context.Context, _ int) (*started, error) {
			return data.get(func() (*started, error) { return start(ctx, 1) })
		}, func(unit int) results.Range { return results.Range{First: unit, Last: unit} })
		l.add(c, w)
		return
	}
	size := "warp"
	if !t.Warp {
		size = strconv.Itoa(t.Draws)
	}
	c.Parts = append(slices.Clip(c.Parts), l.define("bootstrap "+t.Name, func() []study.Setting { return []study.Setting{{Key: "bootstrap", Value: size}} }))
	upTo := func(n int) func(int) results.Range {
		return func(int) results.Range { return results.Range{First: 1, Last: n} }
	}
	w.Compute, w.Sample = computing(start, upTo(t.Draws)), computing(start, upTo(1))
	w.Cost, w.Samples = w.Cost*float64(1+t.Draws), float64(1+t.Draws)/2
	l.add(c, w)
}

// A started bootstrap has the data's statistics, or else why it has none.
type started struct {
	*stmar.Bootstrap
	failure error
}

func (t trial) start(ctx context.Context, r *Replication, seed [32]byte) *started {
	estimator := func(m *study.Model) stmar.Estimator {
		e := stmar.Estimator{Spec: m.Spec, Options: m.Repeated()}
		e.Options.Seed = seed
		return e
	}
	s := &started{failure: r.Failure}
	switch {
	case s.failure != nil:
	case t.ResidualLags() != nil:
		s.Bootstrap, s.failure = stmar.BootstrapResiduals(ctx, r.Series, estimator(t.Null), t.ResidualLags()...)
	case t.Restrictions() != nil:
		s.Bootstrap, s.failure = stmar.BootstrapWald(ctx, r.Series, estimator(t.Null), t.Restrictions()...)
	default:
		s.Bootstrap, s.failure = stmar.BootstrapComparison(ctx, r.Series, estimator(t.Null), estimator(t.Alternative))
	}
	return s
}

func (t trial) bootstrapRows(ctx context.Context, s *started, unit int, draws results.Range) (*results.Table, error) {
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
	return results.NewTable(rows), nil
}
