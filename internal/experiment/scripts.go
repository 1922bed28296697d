package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A scriptProcess is the user's function generate.
type scriptProcess struct {
	*study.Process
	function *script.Function
}

func (p *scriptProcess) code() Code { return Code{{p.function, script.Generates}} }

func (s *sample) call(purpose string) script.Call {
	return script.Call{Seed: s.seedFor(purpose), N: s.size, Replication: s.number}
}

// draw only prepares the calls, since the models of the script's file must run between them.
func (p *scriptProcess) draw(_ context.Context, samples []*sample, _ int) error {
	for _, s := range samples {
		s.drawn = &script.Draw{Call: s.call("path"), Function: p.function, Probe: s.probe}
		s.source = p.function.Name()
	}
	return nil
}

// runScripts makes the draws and the wanted analyses that the samples still lack.
func runScripts(ctx context.Context, session *script.Session, samples []*sample) error {
	loop := make([]*script.Replication, len(samples))
	for i, s := range samples {
		s.loop.Draw = s.drawn
		s.loop.Data = s.after(0)
		loop[i] = &s.loop
	}
	err := session.Run(ctx, loop)
	for _, s := range samples {
		if s.drawn == nil {
			continue
		}
		s.warnings = s.drawn.Warnings
		if s.drawn.Failure != "" {
			s.failure = s.drawn.Failure
		}
		if s.drawn.WantsNumbers && s.data.Columns == nil {
			s.data = s.drawn.Data
		}
	}
	return err
}

// fetchData gets the data that a script draws as numbers, where that has not been done.
func fetchData(ctx context.Context, session *script.Session, samples []*sample) error {
	var lacking []*sample
	for _, s := range samples {
		if s.drawn != nil && !s.drawn.WantsNumbers {
			s.drawn.WantsNumbers = true
			lacking = append(lacking, s)
		}
	}
	if lacking == nil {
		return nil
	}
	return runScripts(ctx, session, lacking)
}

// continued asks for a longer series.
func (p *scriptProcess) continued(ctx context.Context, b *batch, steps int) ([]*sample, error) {
	samples := b.blanks(b.size + steps)
	if err := p.draw(ctx, samples, 0); err != nil {
		return nil, err
	}
	if err := fetchData(ctx, b.session, samples); err != nil {
		return nil, err
	}
	for _, s := range samples {
		s.size = b.size
		y := s.data.Series()
		switch {
		case y == nil:
		case len(y) != b.size+steps:
			s.failure = script.Failure(fmt.Sprintf("%s: to judge forecasts, generate must return n = %d values, not %d", s.source, b.size+steps, len(y)))
		default:
			s.setSeries(y[:b.size])
			s.future = y[b.size:]
		}
	}
	return samples, nil
}

func (p *scriptProcess) truthFor(method) (map[string]float64, *stmar.Model) { return p.Truth, nil }

func (*scriptProcess) describeNull(*study.Test, *results.Cell) {}

// A scriptMethod is the user's function analyse, or estimate.
type scriptMethod struct{ function *script.Function }

func newScriptMethod(m *study.Model, p *study.Process) method { return scriptMethod{p.Call(m)} }

func (scriptMethod) describe() results.Model {
	return results.Model{M: 1, Classes: []int{0}, Reference: true, Script: true}
}

// names gives a failure one nameless row.
func (scriptMethod) names() []string { return []string{""} }

// cost stands for a call until a pilot has timed it.
func (scriptMethod) cost(size int) float64 { return 0.005 + 1e-5*float64(size) }

func (m scriptMethod) code() Code { return Code{{m.function, script.Analyses}} }

// analysisOf finds the function's call on this sample, or adds it.
func (s *sample) analysisOf(f *script.Function) *script.Analysis {
	i := slices.IndexFunc(s.loop.Analyses, func(a *script.Analysis) bool { return a.Function == f })
	if i >= 0 {
		return s.loop.Analyses[i]
	}
	a := &script.Analysis{Call: s.call("estimate"), Function: f}
	s.loop.Analyses = append(s.loop.Analyses, a)
	return a
}

func (m scriptMethod) analyse(ctx context.Context, session *script.Session, samples []*sample) ([]*outcome, error) {
	var lacking []*sample
	for _, s := range samples {
		if a := s.analysisOf(m.function); !a.IsDone() {
			a.IsWanted = true
			lacking = append(lacking, s)
		}
	}
	if lacking != nil {
		if err := runScripts(ctx, session, lacking); err != nil {
			return nil, err
		}
	}
	outcomes := make([]*outcome, len(samples))
	all := make([]outcome, len(samples))
	for i, s := range samples {
		a := s.analysisOf(m.function)
		o := &all[i]
		*o = outcome{sample: s, data: s.after(0), warnings: a.Warnings, failure: a.Err()}
		if o.failure == nil {
			o.result = &a.Result
		}
		outcomes[i] = o
	}
	return outcomes, nil
}

// appendResult stores p-values with the estimates, since one call gives both.
func appendResult(rows []results.Estimate, row results.Estimate, r *script.Result, truths map[string]float64) []results.Estimate {
	for _, v := range r.Estimates {
		if truth, isKnown := truths[v.Name]; isKnown && math.IsNaN(v.Truth) {
			v.Truth = truth
		}
		rows = append(rows, withValue(row, v))
	}
	for _, v := range r.PValues {
		v.Name = results.PValuePrefix + v.Name
		rows = append(rows, withValue(row, v))
	}
	return rows
}

func withValue(row results.Estimate, v script.Value) results.Estimate {
	row.Parameter = v.Name
	row.Estimate = v.Value
	row.StdError = v.StdError
	row.Lower = v.Lower
	row.Upper = v.Upper
	row.Truth = v.Truth
	return row
}
