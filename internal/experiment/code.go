package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// Code is the functions of the user's that the units of a cell call.
type Code []userFunction

type userFunction struct {
	pool *script.Pool
	*script.Function
	role string
}

// Load checks that the scripts start, and have their functions.
func (c Code) Load(ctx context.Context) error {
	for _, f := range c {
		if err := f.pool.Load(ctx, f.Function, f.role); err != nil {
			return err
		}
	}
	return nil
}

// Interpreters names their versions, once they have run.
func (c Code) Interpreters() string {
	return strings.Join(lists.Distinct(lists.Map(c, func(f userFunction) string { return f.pool.Version(f.Program) })), "; ")
}

func (c Code) peakBytes() (total int) {
	for i, f := range c {
		if i == 0 || f.Program != c[0].Program {
			total += f.pool.PeakBytes(f.Program)
		}
	}
	return total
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
	judge := func(ctx context.Context, p *point) (*error, error) {
		var first error
		tries := min(c.Units, firstReplications)
		for number := 1; number <= tries; number++ {
			outcomes, err := compute(ctx, p.only(number))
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
		if err != nil || works.Load() || !slices.ContainsFunc(outcomes, failed) {
			return outcomes, err
		}
		broken, err := verdict.get(func() (*error, error) { return judge(ctx, b.point) })
		if err != nil {
			return nil, err
		}
		return outcomes, *broken
	}
}
