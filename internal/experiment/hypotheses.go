package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

func (l *layout) addTests() {
	s := l.study
	for _, p := range s.Processes {
		for _, size := range p.SampleSizes {
			for _, t := range s.Tests {
				c := results.Cell{Process: p.Name, SampleSize: size, Parts: []string{l.defineProcess(p)}}
				c.NullHolds, c.Remark = nullHolds(t, p)
				l.addTest(t, c,
					Work{Cost: fitCost(t.Null, size) + fitCost(t.Alternative, size), Bytes: 2 * fitBytes(size), Code: l.codeOf(p.Script, nil)},
					func(m *study.Model) source { return l.replications(study.Cell{Process: p, SampleSize: size, Model: m}) })
			}
		}
	}
	if s.Data == nil {
		return
	}
	for _, t := range s.Tests {
		l.addTest(t, results.Cell{SampleSize: s.Data.InSample - t.Null.Spec.P, Parts: []string{l.defineData()}},
			Work{Cost: 0.01, Shared: true, Bytes: fitBytes(len(s.Data.Values))},
			func(m *study.Model) source { return l.fits[slices.Index(s.Models, m)].source })
	}
}

// nullHolds tells a size from a power. It returns nil for a script, and where
// the null has more regimes than the process, and so might repeat one.
func nullHolds(t *study.Test, p *study.Process) (holds *bool, remark string) {
	null := t.Null.Spec
	if p.Script != nil || null.M > p.Model.M() {
		return nil, ""
	}
	_, ok := null.ArrangeLimit(p.Model)
	if !ok && null.P > p.Model.P() {
		remark = fmt.Sprintf("%s has p = %d, so the null is false for it: with p = %d all those lags enter the weights and variances, even where their coefficients are zero.",
			p.Section, p.Model.P(), null.P)
	}
	return &ok, remark
}

// addTest lays out a test as a cell that makes its own two fits. They have the
// bits of the stored ones, which adding a test therefore never changes.
func (l *layout) addTest(t *study.Test, c results.Cell, w Work, fits func(*study.Model) source) {
	c.Kind, c.Test, c.Units = results.Tests, t.Name, l.study.Replications
	c.Parts = append(c.Parts, l.defineModel(t.Null), l.defineModel(t.Alternative), l.define("test "+t.Name, t.Settings))
	nulls, alternatives := fits(t.Null).unlessBroken(c), fits(t.Alternative)
	w.Compute = func(ctx context.Context, number int) (*results.Table, error) {
		null, err := nulls.one(ctx, number)
		if err != nil {
			return nil, err
		}
		alternative, err := alternatives.one(ctx, number)
		if err != nil {
			return nil, err
		}
		row := results.Test{Process: c.Process, Test: t.Name, SampleSize: c.SampleSize, Replication: number}
		rows := testRows(ctx, row, null, alternative, t.Alternative.Estimation)
		return results.NewTable(rows), ctx.Err()
	}
	l.add(c, w)
}

func testRows(ctx context.Context, row results.Test, null, alternative *Replication, options stmar.Options) []results.Test {
	nan := math.NaN()
	lr, wald, err := nan, nan, cmp.Or(null.Failure, alternative.Failure)
	row.DF = alternative.model.Spec.NumParameters() - null.model.Spec.NumParameters()
	var c *stmar.Comparison
	if err == nil {
		c, err = stmar.Compare(ctx, null.Series, null.Fit, alternative.Fit, options)
	}
	if err != nil {
		row.Status, row.Reason, row.LogLikNull, row.LogLikAlternative = results.StatusFailed, err.Error(), nan, nan
	} else {
		lr, wald, row.LogLikNull, row.LogLikAlternative = max(0, c.LR), c.Wald, null.Fit.LogLik, c.Alternative.LogLik
		if row.Status = status(null.Fit); row.Status == results.StatusOK {
			row.Status = status(c.Alternative)
		}
		if c.LR < -1e-4 {
			row.Status = results.StatusBelowNull
		}
	}
	rows := []results.Test{row, row}
	rows[0].Statistic, rows[0].Value, rows[1].Statistic, rows[1].Value = "lr", lr, "wald", wald
	return rows
}
