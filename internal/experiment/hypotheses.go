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
	// fits returns the outcomes of one of the test's models. In a simulation they are those of its own cell.
	fits func(*study.Model) outcomesFunc
	// observed has the data, as the alternative sees them, unless they are simulated.
	observed *sample
}

// forEachTrial lays out a kind of cell for each test and each source of series.
func forEachTrial(kinds ...func(*layout, trial)) func(*layout) {
	return func(l *layout) {
		add := func(t trial, null, alternative *model) {
			t.cell.Test = t.Name
			t.cell.Parts = append(t.cell.Parts, l.defineModel(null), l.defineModel(alternative), l.define("test "+t.Name, t.Settings))
			t.work.Cost, t.work.Bytes = testCost(t.Test, t.cell.SampleSize), 2*t.work.Bytes
			for _, kind := range kinds {
				kind(l, t)
			}
		}
		for _, p := range l.points {
			for _, test := range l.study.Tests {
				t := trial{Test: test, fits: func(m *study.Model) outcomesFunc {
					return func(ctx context.Context, b *batch) ([]*outcome, error) { return b.fits(ctx, p.modelFor(m)) }
				}}
				t.cell, t.work = l.ofPoint(p, results.Cell{})
				p.describeNull(test, &t.cell)
				add(t, p.modelFor(test.Null), p.modelFor(test.Alternative))
			}
		}
		of := func(m *study.Model) *observedFit { return l.fits[slices.Index(l.study.Models, m)] }
		for i := 0; l.fits != nil && i < len(l.study.Tests); i++ {
			test := l.study.Tests[i]
			t := trial{Test: test, observed: of(test.Alternative).sample, fits: func(m *study.Model) outcomesFunc { return of(m).outcomes }}
			t.cell = results.Cell{SampleSize: t.observed.size, Units: 1, Parts: []string{l.defineData()}}
			t.work.Bytes = fitBytes(len(l.study.Data.Values))
			add(t, of(test.Null).model, of(test.Alternative).model)
		}
	}
}

// testCost guesses the seconds of a test's fits and statistics.
func testCost(t *study.Test, terms int) float64 {
	quick := func(m *study.Model) float64 { return searchCost(m, m.Repeated(), terms) }
	switch spec := t.Null.Spec; {
	case t.ResidualLags() != nil:
		return quick(t.Null) + 4e-7*float64(spec.NumParameters()*spec.M*terms)
	case spec.M < t.Alternative.Spec.M: // a regime too many takes the longest search
		return quick(t.Null) + 8*quick(t.Alternative)
	default:
		return quick(t.Null) + quick(t.Alternative)
	}
}

// pairs returns the outcomes of the null and of the alternative.
func (t trial) pairs(c results.Cell) func(context.Context, *batch) (nulls, alternatives []*outcome, err error) {
	ofNull, ofAlternative := unlessBroken(c, t.fits(t.Null)), t.fits(t.Alternative)
	return func(ctx context.Context, b *batch) (nulls, alternatives []*outcome, err error) {
		if nulls, err = ofNull(ctx, b); err == nil {
			alternatives, err = ofAlternative(ctx, b)
		}
		return nulls, alternatives, err
	}
}

// addTest lays out a test's asymptotic statistics.
func (l *layout) addTest(t trial) {
	if !t.Asymptotic {
		return
	}
	c, w := t.cell, t.work
	c.Kind, w.Shared = results.Tests, t.observed != nil
	pairs := t.pairs(c)
	w.rows = func(ctx context.Context, b *batch) (*results.Table, error) {
		nulls, alternatives, err := pairs(ctx, b)
		if err != nil {
			return nil, err
		}
		return eachUnit(b, func(number int) ([]results.Test, error) {
			i := number - b.units.First
			return t.testRows(ctx, nulls[i], alternatives[i]), ctx.Err()
		})
	}
	l.add(c, w)
}

func (t trial) testRows(ctx context.Context, null, alternative *outcome) []results.Test {
	row := results.Test{
		Process: t.cell.Process, Test: t.Name, SampleSize: t.cell.SampleSize, Replication: null.sample.number,
		LogLikNull: math.NaN(), LogLikAlternative: math.NaN(),
	}
	var statistics []stmar.Statistic
	err := cmp.Or(null.failure, alternative.failure)
	if err == nil {
		statistics, err = t.statistics(ctx, &row, null.data.Series(), null.fit.Fit, alternative.fit.Fit)
	}
	if err != nil {
		row.Status, row.Reason, statistics = results.StatusFailed, err.Error(), t.undefined()
	}
	return lists.Map(statistics, func(s stmar.Statistic) results.Test {
		row.Statistic, row.Value, row.DF = s.Name, s.Value, s.DF
		return row
	})
}

// statistics fills in the row's status and likelihoods too.
func (t trial) statistics(ctx context.Context, row *results.Test, y []float64, null, alternative *stmar.Fit) ([]stmar.Statistic, error) {
	row.Status = status(null)
	switch {
	case t.ResidualLags() != nil:
		row.LogLikNull = null.LogLik
		return null.ResidualTests(y, t.ResidualLags()...)
	case t.Restrictions() != nil:
		row.LogLikAlternative = null.LogLik
		wald, err := null.Wald(ctx, y, t.Restrictions()...)
		return []stmar.Statistic{wald}, err
	}
	c, err := stmar.Compare(ctx, y, null, alternative, t.Alternative.Estimation)
	if err != nil {
		return nil, err
	}
	row.LogLikNull, row.LogLikAlternative, row.Status = null.LogLik, c.Alternative.LogLik, status(null, c.Alternative)
	if c.LR < -1e-4 {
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
