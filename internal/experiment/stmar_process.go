package experiment

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A stmarProcess is one that the study gives by its regimes.
type stmarProcess struct{ *study.Process }

func (stmarProcess) code() Code { return nil }

// draw relies on a StMAR process being time-reversible. A path is drawn backwards
// from its end, so asking for more initial values changes none of the others, and
// models of every order see the same observations.
func (p stmarProcess) draw(ctx context.Context, samples []*sample, initial int) error {
	initial = max(initial, p.Model.P()) // a continuation needs that many
	for _, s := range samples {
		y := p.Model.Simulate(rand.New(rand.NewChaCha8(s.seedFor("path"))), s.size+initial)
		slices.Reverse(y)
		s.setSeries(y)
		s.initial = initial
	}
	return ctx.Err()
}

// continued goes on from the end of each path, so that its fits serve the forecasts too.
func (p stmarProcess) continued(ctx context.Context, b *batch, steps int) ([]*sample, error) {
	samples, err := b.samples(ctx)
	if err != nil {
		return nil, err
	}
	for _, s := range samples {
		future, err := p.Model.Continue(ctx, s.data.Series(), stmar.Paths{Count: 1, Horizons: lists.UpTo(steps), Seed: s.seedFor("future")})
		if err != nil {
			return nil, err
		}
		s.future = slices.Concat(future...)
	}
	return samples, nil
}

func (p stmarProcess) truthFor(m method) (map[string]float64, *stmar.Model) {
	if own, ok := m.(parametric); ok {
		return own.truthIn(p.Model)
	}
	return p.Truth, nil
}

// describeNull tells a size from a power. It cannot where the null has more regimes
// than the process and so might repeat one, nor for restrictions on a model that is wrong.
func (p stmarProcess) describeNull(t *study.Test, c *results.Cell) {
	null := t.Null.Spec
	truth, holds := null.ArrangeLimit(p.Model)
	switch {
	case null.M > p.Model.M(), t.Restrictions() != nil && !holds:
		return
	case t.Restrictions() != nil:
		holds, c.InAnyOrder = null.Satisfies(truth, t.Restrictions()...), holdsInAnyOrder(t, truth)
	case !holds && null.P > p.Model.P():
		c.Remark = fmt.Sprintf("%s has p = %d, so the null is false for it: with p = %d all those lags enter the weights and variances, even where their coefficients are zero.",
			p.Section, p.Model.P(), null.P)
	}
	c.NullHolds = &holds
}

// holdsInAnyOrder reports whether the restrictions are as true, or as false, with any two regimes exchanged.
func holdsInAnyOrder(t *study.Test, truth *stmar.Model) bool {
	holds := t.Null.Spec.Satisfies(truth, t.Restrictions()...)
	for a := range truth.M() {
		for b := range a {
			regimes := truth.Regimes()
			regimes[a], regimes[b] = regimes[b], regimes[a]
			exchanged, _ := stmar.New(regimes...) // as valid as before
			if t.Null.Spec.Satisfies(exchanged, t.Restrictions()...) != holds {
				return false
			}
		}
	}
	return true
}
