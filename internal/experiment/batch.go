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
	// endings are those of generate.
	endings endings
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
	return &batch{point: b.point, session: b.session, needs: b.needs, units: results.Range{First: unit, Last: unit}}
}

// A batch is a range of units on one worker. In a simulation it draws their data,
// and fits each model to them, when that is first asked for and never again.
type batch struct {
	*point
	units   results.Range
	session *script.Session
	needs
	// probe asks for the trace of the first sample.
	probe bool
	// isCheck says that its results are not to be stored, and isWatched that its endings have been looked at.
	isCheck, isWatched bool
	// again is a unit that is computed twice.
	again *batch
	// sampling is the time that the samples have taken. It includes that of the scripts' models that ran between the draws, which early has by function.
	sampling         time.Duration
	early            map[*script.Function]float64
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

// needs are what a batch's cells will ask of each replication.
type needs struct {
	// analyses are the scripts' functions that the cells want, and those before them in their files, in the study's order.
	analyses []*script.Function
	wanted   map[*script.Function]bool
	// numbers says that one of our own models will get the data.
	numbers bool
}

func (e *Experiment) needsOf(cells []int) needs {
	n := needs{wanted: map[*script.Function]bool{}}
	p := e.Work[cells[0]].point
	if p == nil {
		return n
	}
	for _, cell := range cells {
		w := e.Work[cell]
		if w.audit != nil && w.audit.model.code() != nil {
			n.wanted[w.audit.model.code()[0].Function] = true
		} else if e.Manifest.Cells[cell].Kind != results.Forecasts {
			n.numbers = true
		}
	}
	var files []*script.Program
	for _, m := range slices.Backward(p.models) {
		if m.code() == nil || !m.estimates() {
			continue
		}
		f := m.code()[0].Function
		isOfWantedFile := slices.ContainsFunc(files, f.IsOneFileWith)
		if n.wanted[f] && !isOfWantedFile {
			files = append(files, f.Program)
		}
		if n.wanted[f] || isOfWantedFile {
			n.analyses = append(n.analyses, f)
		}
	}
	slices.Reverse(n.analyses)
	return n
}

// samples draws the data. The scripts' models must run between the draws, unless there is only one. They then
// wait until they are asked for, so that the result of a slow one can be saved before the next begins.
func (b *batch) samples(ctx context.Context) ([]*sample, error) {
	if b.drawn != nil {
		return b.drawn, nil
	}
	start := time.Now()
	samples := b.blanks(b.size)
	initial := slices.Max(lists.Map(b.models, func(m *model) int { return m.Spec.P }))
	samples[0].probe = b.probe
	if err := b.draw(ctx, samples, initial); err != nil {
		return nil, err
	}
	for _, s := range samples {
		call := s.call("estimate")
		analyses := make([]script.Analysis, len(b.analyses))
		s.loop.Analyses = make([]*script.Analysis, len(analyses))
		for i, f := range b.analyses {
			analyses[i] = script.Analysis{Call: call, Function: f, IsWanted: b.wanted[f] && len(samples) > 1}
			s.loop.Analyses[i] = &analyses[i]
		}
		if s.drawn != nil {
			s.drawn.WantsNumbers = b.numbers
		}
	}
	if samples[0].drawn != nil || b.analyses != nil {
		if err := runScripts(ctx, b.session, samples); err != nil {
			return nil, err
		}
	}
	b.early = map[*script.Function]float64{}
	for _, s := range samples {
		for _, a := range s.loop.Analyses {
			if a.IsWanted {
				b.early[a.Function] += a.Seconds
			}
		}
	}
	b.drawn = samples
	b.sampling = time.Since(start)
	return samples, nil
}

// drawingSeconds is the time of the samples that no one model has taken.
func (b *batch) drawingSeconds() float64 {
	seconds := b.sampling.Seconds()
	for _, early := range b.early {
		seconds -= early
	}
	return max(0, seconds)
}

// earlySeconds is the time that a cell's own model took between the draws.
func (b *batch) earlySeconds(w Work) float64 {
	if w.audit == nil || w.audit.model.code() == nil {
		return 0
	}
	return b.early[w.audit.model.code()[0].Function]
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
