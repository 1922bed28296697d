package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// Code is the functions of the user's that the units of a cell call.
type Code []userFunction

type userFunction struct {
	*script.Function
	role script.Role
}

// Load checks that a cell's scripts start, and have their functions.
func (e *Experiment) Load(ctx context.Context, cell int) error {
	session := e.Scripts.Session()
	defer session.Close()
	for _, f := range e.Work[cell].Code {
		if _, err := session.Load(ctx, f.Function, f.role); err != nil {
			return err
		}
	}
	return nil
}

// firstReplications is how many must all fail for a script to count as broken.
const firstReplications = 10

// unlessBroken lets a script's failure become a row only once one of the cell's
// first replications is known to succeed. So a broken script stores nothing,
// whichever unit comes first.
func unlessBroken(c results.Cell, compute outcomesFunc) outcomesFunc {
	var works atomic.Bool
	var verdict shared[error]
	failed := func(o *outcome) bool { return o.failure != nil && errors.As(o.failure, new(script.Failure)) }
	judge := func(ctx context.Context, b *batch) (*error, error) {
		var first error
		tries := min(c.Units, firstReplications)
		for number := 1; number <= tries; number++ {
			outcomes, err := compute(ctx, b.only(number))
			if err != nil || !failed(outcomes[0]) {
				return new(error), err
			}
			first = cmp.Or(first, outcomes[0].failure)
		}
		broken := fmt.Errorf("%v: the first %s all failed, so none is stored. Correct the script; the first failure was:\n  %w", c, text.Count(tries, "replication"), first)
		return &broken, nil
	}
	return func(ctx context.Context, b *batch) ([]*outcome, error) {
		outcomes, err := compute(ctx, b)
		if slices.ContainsFunc(outcomes, func(o *outcome) bool { return o.sample.number <= firstReplications && !failed(o) }) {
			works.Store(true)
		}
		if err != nil || works.Load() || b.isCheck || !slices.ContainsFunc(outcomes, failed) {
			return outcomes, err
		}
		broken, err := verdict.get(func() (*error, error) { return judge(ctx, b) })
		if err != nil {
			return nil, err
		}
		return outcomes, *broken
	}
}
