package experiment

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// endings follows the states in which one function leaves the random number generators. Each replication has a
// stream of its own, so two end in the same state only if the function sets a seed.
type endings struct {
	mutex sync.Mutex
	// latest has the replication of each recent ending, and pairs the replications that have shared one.
	latest map[uint64]int
	pairs  [][2]int
	// first has the earliest few, as lines of a stamp. They show a seed where each task computes few replications.
	first []string
}

const (
	recentEndings = 256
	// enoughPairs rules out chance, even for a generator with a small state.
	enoughPairs = 3
)

// add returns the pairs once, when there are enough.
func (e *endings) add(c *script.Call) [][2]int {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	for _, ending := range c.Endings {
		if len(e.pairs) == enoughPairs {
			return nil
		}
		if len(e.first) < enoughPairs {
			e.first = append(e.first, fmt.Sprintf("%x\t%d", ending, c.Replication))
		}
		if e.latest == nil || len(e.latest) >= recentEndings {
			e.latest = make(map[uint64]int, recentEndings)
		}
		other, isKnown := e.latest[ending]
		e.latest[ending] = c.Replication
		isNew := !slices.ContainsFunc(e.pairs, func(pair [2]int) bool { return pair[1] == c.Replication })
		if !isKnown || other == c.Replication || !isNew {
			continue
		}
		e.pairs = append(e.pairs, [2]int{other, c.Replication})
		if len(e.pairs) == enoughPairs {
			return e.pairs
		}
	}
	return nil
}

// lines returns the first endings under the name of their function, and whether it is known to set a seed.
func (e *endings) lines(name string) (lines []string, setsSeed bool) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	for _, line := range e.first {
		lines = append(lines, name+"\t"+line)
	}
	return lines, len(e.pairs) == enoughPairs
}

// describeEndings adds what is known of the seeds of a cell's process and model to its stamp.
func describeEndings(w Work, stamp *results.Stamp) {
	if w.audit == nil {
		return
	}
	var all []string
	add := func(e *endings, name string) {
		lines, setsSeed := e.lines(name)
		all = append(all, lines...)
		if setsSeed {
			stamp.Remarks = strings.TrimPrefix(stamp.Remarks+"\n"+text.SeedRemark(name), "\n")
		}
	}
	if code := w.point.code(); code != nil {
		add(&w.point.endings, "generate in "+code[0].Name())
	}
	add(&w.audit.endings, "the model "+w.audit.model.Name)
	stamp.Endings = strings.Join(all, "\n")
}

// watchDraws stops a run in which a seed makes some replications copies of others. It leaves any other seed to a remark.
func (b *batch) watchDraws(ctx context.Context) error {
	if b.isWatched || b.drawn == nil || b.drawn[0].drawn == nil {
		return nil
	}
	b.isWatched = true
	for _, s := range b.drawn {
		if pairs := b.endings.add(&s.drawn.Call); pairs != nil {
			return b.judgePairs(ctx, pairs)
		}
	}
	return nil
}

func (b *batch) judgePairs(ctx context.Context, pairs [][2]int) error {
	defer b.hush()()
	for _, pair := range pairs {
		var traces [2]script.Trace
		for i, number := range pair {
			trace, err := b.traceOf(ctx, number)
			if err != nil || trace.Data == "" {
				return err
			}
			traces[i] = trace
		}
		// Discrete data may be equal by chance, but some generator is then left in another state.
		if traces[0] != traces[1] {
			return nil
		}
	}
	return fmt.Errorf("%s: some replications are copies of each other, as %d and %d are, %s", b.drawn[0].source, pairs[0][0], pairs[0][1], becauseOfSeed)
}

// traceOf draws a replication for no model.
func (b *batch) traceOf(ctx context.Context, number int) (script.Trace, error) {
	other := b.only(number)
	other.needs = needs{}
	other.probe = true
	samples, err := other.samples(ctx)
	if err != nil {
		return script.Trace{}, err
	}
	return samples[0].drawn.Trace, nil
}

// watchModel follows the endings of a script's model.
func (b *batch) watchModel(a *audit) {
	if a == nil || a.model.code() == nil {
		return
	}
	for _, s := range b.drawn {
		a.endings.add(&s.analysisOf(a.model.code()[0].Function).Call)
	}
}
