package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A trial is one test on the series of one process and sample size, or on the data.
type trial struct {
	*study.Test
	cell results.Cell
	work Work
	// series makes what a model of the test is fitted to, and fits that fit too.
	series, fits func(*study.Model) source
	stream       string
}

// forEachTrial lays out a kind of cell for each test and each source of series.
func forEachTrial(kinds ...func(*layout, trial)) func(*layout) {
	return func(l *layout) {
		s := l.study
		add := func(t trial) {
			t.cell.Test, t.cell.Units = t.Name, s.Replications
			t.cell.Parts = append(t.cell.Parts, l.defineModel(t.Null), l.defineModel(t.Alternative), l.define("test "+t.Name, t.Settings))
			for _, kind := range kinds {
				kind(l, t)
			}
		}
		for _, p := range s.Processes {
			for _, size := range p.SampleSizes {
				for _, t := range s.Tests {
					c := results.Cell{Process: p.Name, SampleSize: size, Parts: []string{l.defineProcess(p)}}
					c.NullHolds, c.Remark = nullHolds(t, p)
					c.InAnyOrder = c.NullHolds != nil && t.Restrictions() != nil && holdsInAnyOrder(t, p.Model)
					of := func(m *study.Model) study.Cell { return study.Cell{Process: p, SampleSize: size, Model: m} }
					add(trial{
						Test: t, cell: c, stream: p.Section, work: Work{Cost: testCost(t, size), Bytes: 2 * fitBytes(size), Code: l.codeOf(p.Script, nil)},
						series: func(m *study.Model) source { return l.paths(of(m)) }, fits: func(m *study.Model) source { return l.replications(of(m)) },
					})
				}
			}
		}
		for i := 0; s.Data != nil && i < len(s.Tests); i++ {
			t, of := s.Tests[i], func(m *study.Model) *observedFit { return l.fits[slices.Index(s.Models, m)] }
			add(trial{
				Test: t, cell: results.Cell{SampleSize: s.Data.InSample - t.Alternative.Spec.P, Parts: []string{l.defineData()}},
				work:   Work{Cost: testCost(t, s.Data.InSample), Bytes: 2 * fitBytes(len(s.Data.Values))},
				series: func(m *study.Model) source { return of(m).unfitted }, fits: func(m *study.Model) source { return of(m).source },
			})
		}
	}
}

// nullHolds tells a size from a power. It returns nil for a script, where the null
// has more regimes than the process and so might repeat one, and for restrictions
// on a model that is wrong.
func nullHolds(t *study.Test, p *study.Process) (holds *bool, remark string) {
	null := t.Null.Spec
	if p.Script != nil || null.M > p.Model.M() {
		return nil, ""
	}
	truth, ok := null.ArrangeLimit(p.Model)
	switch {
	case t.Restrictions() != nil && !ok:
		return nil, ""
	case t.Restrictions() != nil:
		ok = null.Satisfies(truth, t.Restrictions()...)
	case !ok && null.P > p.Model.P():
		remark = fmt.Sprintf("%s has p = %d, so the null is false for it: with p = %d all those lags enter the weights and variances, even where their coefficients are zero.",
			p.Section, p.Model.P(), null.P)
	}
	return &ok, remark
}

// holdsInAnyOrder reports whether the restrictions are as true, or as false, with any two regimes exchanged.
func holdsInAnyOrder(t *study.Test, process *stmar.Model) bool {
	spec := t.Null.Spec
	truth, _ := spec.ArrangeLimit(process)
	holds := spec.Satisfies(truth, t.Restrictions()...)
	for a := range truth.M() {
		for b := range a {
			regimes := truth.Regimes()
			regimes[a], regimes[b] = regimes[b], regimes[a]
			exchanged, _ := stmar.New(regimes...) // as valid as before
			if spec.Satisfies(exchanged, t.Restrictions()...) != holds {
				return false
			}
		}
	}
	return true
}

// addTest lays out a test as a cell that makes its own fits. They have the bits
// of the stored ones, which adding a test therefore never changes.
func (l *layout) addTest(t trial) {
	if !t.Asymptotic {
		return
	}
	c, w := t.cell, t.work
	c.Kind, w.Shared = results.Tests, c.Process == ""
	nulls := t.fits(t.Null).unlessBroken(c)
	w.Compute = func(ctx context.Context, number int) (*results.Table, error) {
		null, err := nulls.one(ctx, number)
		alternative := null
		if err == nil && t.Alternative != t.Null {
			alternative, err = t.fits(t.Alternative).one(ctx, number)
		}
		if err != nil {
			return nil, err
		}
		row := results.Test{Process: c.Process, Test: t.Name, SampleSize: c.SampleSize, Replication: number, LogLikNull: math.NaN(), LogLikAlternative: math.NaN()}
		var statistics []stmar.Statistic
		if err = cmp.Or(null.Failure, alternative.Failure); err == nil {
			statistics, err = t.statistics(ctx, &row, null, alternative)
		}
		if err != nil {
			row.Status, row.Reason, statistics = results.StatusFailed, err.Error(), t.undefined()
		}
		return results.NewTable(lists.Map(statistics, func(s stmar.Statistic) results.Test {
			row.Statistic, row.Value, row.DF = s.Name, s.Value, s.DF
			return row
		})), ctx.Err()
	}
	l.add(c, w)
}

// statistics fills in the row's status and likelihoods too.
func (t trial) statistics(ctx context.Context, row *results.Test, null, alternative *Replication) ([]stmar.Statistic, error) {
	row.Status = status(null.Fit)
	switch {
	case t.ResidualLags() != nil:
		row.LogLikNull = null.Fit.LogLik
		return null.Fit.ResidualTests(null.Series, t.ResidualLags()...)
	case t.Restrictions() != nil:
		row.LogLikAlternative = null.Fit.LogLik
		wald, err := null.Fit.Wald(ctx, null.Series, t.Restrictions()...)
		return []stmar.Statistic{wald}, err
	}
	c, err := stmar.Compare(ctx, null.Series, null.Fit, alternative.Fit, t.Alternative.Estimation)
	if err != nil {
		return nil, err
	}
	if row.LogLikNull, row.LogLikAlternative, row.Status = null.Fit.LogLik, c.Alternative.LogLik, status(null.Fit, c.Alternative); c.LR < -1e-4 {
		row.Status = results.StatusBelowNull
	}
	return []stmar.Statistic{{Name: "lr", Value: max(0, c.LR), DF: c.DF}, {Name: "wald", Value: c.Wald, DF: c.DF}}, nil
}

// undefined lists the test's statistics, for a series that has none.
func (t trial) undefined() []stmar.Statistic {
	names, df := []string{"lr", "wald"}, t.Alternative.Spec.NumParameters()-t.Null.Spec.NumParameters()
	switch {
	case t.ResidualLags() != nil:
		names = []string{"normality"}
		for _, kind := range []string{"autocorrelation_", "heteroskedasticity_"} {
			names = append(names, lists.Map(t.ResidualLags(), func(k int) string { return fmt.Sprint(kind, k) })...)
		}
	case t.Restrictions() != nil:
		names = names[1:]
	case !t.Asymptotic:
		names = names[:1]
	}
	return lists.Map(names, func(name string) stmar.Statistic { return stmar.Statistic{Name: name, Value: math.NaN(), DF: df} })
}
