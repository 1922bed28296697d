package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/agreement"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

const (
	// quickSeconds is the time of a replication that any process can afford to compute once more.
	quickSeconds = 2.0
	// copiesInARow is how many replications must be the same for chance to be ruled out.
	copiesInARow = 10
)

const becauseOfSeed = "because generate sets a seed, perhaps in a function that it calls.\n" +
	"Remove set.seed, np.random.seed, random_state or the like, since mcrun seeds each replication. Draw what should stay fixed at the top of the script"

// checkCopies stops a run whose script draws the same data in every replication. The
// first batch of a point checks. The others wait a little, so that no copy is stored.
func (e *Experiment) checkCopies(ctx context.Context, b *batch, cells []int) error {
	if b.point == nil || b.code() == nil || e.Manifest.Cells[cells[0]].Units < 2 {
		return nil
	}
	if !b.probed.Swap(true) {
		err := e.findCopies(ctx, b, cells)
		if err != nil && ctx.Err() != nil || errors.As(err, new(*script.Setback)) { // the next batch checks
			b.probed.Store(false)
			return err
		}
		b.copies = err
		close(b.judged)
	}
	select {
	case <-b.judged:
		return b.copies
	case <-time.After(2 * quickSeconds * time.Second):
		return nil
	}
}

// findCopies usually costs one more call of generate. Data may be equal by chance,
// but the generators are then left in different states.
func (e *Experiment) findCopies(ctx context.Context, b *batch, cells []int) error {
	b.probe = true
	samples, err := b.samples(ctx)
	if err != nil || samples[0].failure != nil || b.drawingSeconds() > quickSeconds && b.units.First > 1 {
		return err
	}
	defer b.hush()()
	first, alike := samples[0].drawn.Trace, []*batch{}
	for number := b.units.First + 1; len(alike) < copiesInARow; number++ {
		other := b.only(number)
		other.probe = true
		drawn, err := other.samples(ctx)
		if err != nil || drawn[0].drawn.Trace != first {
			return err
		}
		alike = append(alike, other)
	}
	copies := fmt.Sprintf("%s: the replications are copies of each other: %d in a row have the same data", samples[0].source, copiesInARow)
	if first.Generators != "" {
		return fmt.Errorf("%s, %s", copies, becauseOfSeed)
	}
	return e.judgeFixedData(ctx, alike, cells, copies)
}

// judgeFixedData accepts one set of data if the models draw random numbers of their own, as in a study of a bootstrap.
// It also accepts round results at a point of a grid, as where a probability is 0.
func (e *Experiment) judgeFixedData(ctx context.Context, alike []*batch, cells []int, copies string) error {
	estimates := lists.Filter(cells, func(cell int) bool { return e.Work[cell].audit != nil })
	point := alike[0].point
	isDegenerate := len(point.Factors) > 0
	for _, cell := range estimates {
		var first *results.Table
		for _, b := range alike {
			rows, err := e.Work[cell].rows(ctx, b)
			if err != nil {
				return err
			}
			first = cmp.Or(first, rows)
			isDegenerate = isDegenerate && agreement.AreRound(rows.Values("", "estimate"))
			isResult := func(d results.Difference) bool { return !text.NamesValue(e.Work[cell].audit.model.Timings, d.Name) }
			if len(e.Work[cell].Code) > 1 && slices.ContainsFunc(first.Differences(rows), isResult) {
				e.Work[cell].audit.remark(fmt.Sprintf("%s returns the same data in every replication, so only the models' own random numbers vary.", b.code()[0].Name()))
				return nil
			}
		}
	}
	if len(estimates) < len(alike[0].models) { // a model that is not computed now may be the random one
		return nil
	}
	if isDegenerate {
		for _, cell := range estimates {
			e.Work[cell].audit.remark(fmt.Sprintf("At %s, generate draws no random numbers, so every replication has the same results.", point.Name))
		}
		return nil
	}
	return fmt.Errorf("%s and the same results.\n"+
		"At %s, generate uses no random numbers that mcrun can seed. Look for a generator with a seed of its own, as in with_seed, RandomState(1) or "+
		"compiled code. If the data are meant to be fixed there, let generate draw one number that it does not use, as runif(1) does", copies, point.Name)
}

// hush keeps what a check's calls print out of the log, until the returned function is called.
func (b *batch) hush() (end func()) {
	b.session.Quiet = true
	return func() { b.session.Quiet = false }
}
