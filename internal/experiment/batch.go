package experiment

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A point is one process at one sample size. All of its cells share their data.
type point struct {
	*study.Process
	process
	seed   int64
	size   int
	models []*model

	// The first batch to set probed checks for copies. It then sets copies, and closes judged.
	probed atomic.Bool
	judged chan struct{}
	copies error
}

// findPoints has none for observed data.
func (l *layout) findPoints() {
	type key struct {
		process *study.Process
		size    int
	}
	for _, cells := range lists.GroupBy(l.study.Cells(), func(c study.Cell) key { return key{c.Process, c.SampleSize} }) {
		p := cells[0].Process
		models := lists.Map(cells, func(c study.Cell) *model { return modelOf(c.Model, p, l.study.Forecast) })
		l.points = append(l.points, &point{Process: p, process: processOf(p), seed: l.study.Seed, size: cells[0].SampleSize, models: models, judged: make(chan struct{})})
	}
}

func (p *point) modelFor(m *study.Model) *model {
	return p.models[slices.IndexFunc(p.models, func(own *model) bool { return own.Model == m })]
}

// only returns a new batch of one unit, on the same workers.
func (b *batch) only(unit int) *batch {
	return &batch{point: b.point, session: b.session, units: results.Range{First: unit, Last: unit}}
}

// A batch is a range of units on one worker. In a simulation it draws their data,
// and fits each model to them, when that is first asked for and never again.
type batch struct {
	*point
	units   results.Range
	session *script.Session
	// probe asks for the trace of the first sample.
	probe bool
	// again is a unit that is computed twice.
	again *batch
	// drawing is the time that the data have taken.
	drawing          time.Duration
	drawn, continued []*sample
	outcomes         map[analysis][]*outcome
}

// An analysis is a model on the samples that begin with this one.
type analysis struct {
	model *model
	first *sample
}

// blanks returns the batch's samples without data.
func (b *batch) blanks(size int) []*sample {
	samples := make([]*sample, b.units.Len())
	for i := range samples {
		samples[i] = &sample{seed: b.seed, stream: b.Section, size: size, number: b.units.First + i}
	}
	return samples
}

func (b *batch) samples(ctx context.Context) ([]*sample, error) {
	if b.drawn != nil {
		return b.drawn, nil
	}
	start, samples := time.Now(), b.blanks(b.size)
	initial := slices.Max(lists.Map(b.models, func(m *model) int { return m.Spec.P }))
	samples[0].probe = b.probe
	if err := b.draw(ctx, b.session, samples, initial); err != nil {
		return nil, err
	}
	b.drawn, b.drawing = samples, b.drawing+time.Since(start)
	return samples, nil
}

// fits returns the model's outcome in each replication.
func (b *batch) fits(ctx context.Context, m *model) ([]*outcome, error) {
	samples, err := b.samples(ctx)
	if err != nil {
		return nil, err
	}
	return b.analyse(ctx, m, samples)
}

// withFuture returns samples that go on for so many steps.
func (b *batch) withFuture(ctx context.Context, steps int) ([]*sample, error) {
	if b.continued == nil {
		samples, err := b.process.continued(ctx, b, steps)
		if err != nil {
			return nil, err
		}
		b.continued = samples
	}
	return b.continued, nil
}

func (b *batch) analyse(ctx context.Context, m *model, samples []*sample) ([]*outcome, error) {
	key := analysis{m, samples[0]}
	if known := b.outcomes[key]; known != nil {
		return known, nil
	}
	outcomes, err := m.analyse(ctx, b.session, samples)
	if err != nil {
		return nil, err
	}
	if b.outcomes == nil {
		b.outcomes = map[analysis][]*outcome{}
	}
	b.outcomes[key] = outcomes
	return outcomes, nil
}

// eachUnit gathers the rows of the batch's units.
func eachUnit[R results.Row](b *batch, rowsOf func(unit int) ([]R, error)) (*results.Table, error) {
	var all []R
	for unit := b.units.First; unit <= b.units.Last; unit++ {
		rows, err := rowsOf(unit)
		if err != nil {
			return nil, err
		}
		all = append(all, rows...)
	}
	return results.NewTable(all), nil
}
