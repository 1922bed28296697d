package jobs

import (
	"context"
	"time"

	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// work says how to compute the units of one cell.
type work struct {
	compute func(ctx context.Context, unit int) (*results.Table, error)
	batch   int
	// cost guesses the seconds that a unit takes. A pilot corrects it.
	cost float64
	// bytes bounds the memory that computing a unit takes.
	bytes int
	// shared says that the units rest on a slow fit that is made once, so timing one would mislead.
	shared bool
	// replay is set for cells of estimates.
	replay func(ctx context.Context, number int) *Replication
}

// A layout builds a study's manifest and the work of its cells side by side.
type layout struct {
	study    *study.Study
	manifest *results.Manifest
	work     []work
}

func layOut(s *study.Study) (*results.Manifest, []work) {
	l := &layout{study: s, manifest: &results.Manifest{
		FormatVersion: results.FormatVersion,
		Name:          s.Name,
		Version:       version.String(),
		Created:       time.Now().UTC().Truncate(time.Second),
		Warnings:      s.Warnings,
		Definitions:   map[string][]results.Setting{},
		Models:        map[string]results.Model{},
	}}
	if s.Data != nil {
		l.addObserved()
	}
	for _, c := range s.Cells() {
		l.addSimulated(c)
	}
	for _, p := range s.Processes {
		for _, size := range p.SampleSizes {
			l.addSimulatedTests(p, size)
		}
	}
	return l.manifest, l.work
}

func (l *layout) add(c results.Cell, w work) {
	c.Parts = append([]string{l.define("study", l.study.Settings)}, c.Parts...)
	l.manifest.Add(c)
	l.work = append(l.work, w)
}

// define records a part of the study the first time that it is used, and returns its name.
func (l *layout) define(part string, settings func() []study.Setting) string {
	if l.manifest.Definitions[part] == nil {
		for _, s := range settings() {
			l.manifest.Definitions[part] = append(l.manifest.Definitions[part], results.Setting(s))
		}
	}
	return part
}

func (l *layout) defineModel(m *study.Model) string {
	if _, known := l.manifest.Models[m.Name]; !known {
		described := results.Model{P: m.Spec.P, M: m.Spec.M, Classes: m.Spec.Classes(), Reference: m.Family != study.StMAR}
		for _, smaller := range l.study.Nested(m) {
			described.Nested = append(described.Nested, smaller.Name)
		}
		l.manifest.Models[m.Name] = described
	}
	return l.define("model "+m.Name, m.Settings)
}

func (l *layout) addSimulated(c study.Cell) {
	s := l.study
	l.add(results.Cell{
		Kind: results.Estimates, Process: c.Process.Name, SampleSize: c.SampleSize, Model: c.Model.Name, Units: s.Replications,
		Parts: []string{l.define("process "+c.Process.Name, c.Process.Settings), l.defineModel(c.Model)},
	}, work{
		batch:  s.BatchSize,
		cost:   fitCost(c.Model, c.SampleSize, s.Estimation),
		bytes:  fitBytes(c.SampleSize),
		replay: func(ctx context.Context, number int) *Replication { return replicate(ctx, s, c, number) },
		compute: func(ctx context.Context, number int) (*results.Table, error) {
			r := replicate(ctx, s, c, number)
			return results.NewTable(r.rows()), ctx.Err()
		},
	})
}

func (l *layout) addSimulatedTests(p *study.Process, size int) {
	s := l.study
	for _, t := range s.Tests {
		l.addTest(t, results.Cell{Process: p.Name, SampleSize: size, Parts: []string{l.define("process "+p.Name, p.Settings)}},
			work{cost: fitCost(t.Null, size, s.Estimation) + fitCost(t.Alternative, size, s.Estimation), bytes: 2 * fitBytes(size)},
			func(ctx context.Context, m *study.Model, number int) *Replication {
				return replicate(ctx, s, study.Cell{Process: p, SampleSize: size, Model: m}, number)
			})
	}
}
