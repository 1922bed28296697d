package experiment

import (
	"context"
	"fmt"
	"math"

	"github.com/mcrun/mcrun/internal/lists"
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

func (p *scriptProcess) draw(ctx context.Context, session *script.Session, samples []*sample, _ int) error {
	draws := lists.Map(samples, func(s *sample) *script.Draw { return &script.Draw{Call: s.call("path"), Probe: s.probe} })
	err := session.Generate(ctx, p.function, draws)
	for i, s := range samples {
		s.drawn, s.source, s.warnings, s.failure = draws[i], p.function.Name(), draws[i].Warnings, draws[i].Err()
	}
	return err
}

// fetchData gets the data that a script holds as numbers.
func fetchData(ctx context.Context, session *script.Session, samples []*sample) error {
	held := lists.Filter(samples, func(s *sample) bool { return s.drawn != nil && s.data.Columns == nil })
	err := session.Export(ctx, lists.Map(held, func(s *sample) *script.Draw { return s.drawn }))
	for _, s := range held {
		s.data, s.failure = s.drawn.Data, s.drawn.Err()
	}
	return err
}

// continued asks for a longer series.
func (p *scriptProcess) continued(ctx context.Context, b *batch, steps int) ([]*sample, error) {
	samples := b.blanks(b.size + steps)
	err := p.draw(ctx, b.session, samples, 0)
	if err == nil {
		err = fetchData(ctx, b.session, samples)
	}
	for _, s := range samples {
		y := s.data.Series()
		if s.size = b.size; y != nil && len(y) != b.size+steps {
			s.failure = script.Failure(fmt.Sprintf("%s: to judge forecasts, generate must return n = %d values, not %d", s.source, b.size+steps, len(y)))
		} else if y != nil {
			s.setSeries(y[:b.size])
			s.future = y[b.size:]
		}
	}
	return samples, err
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

func (m scriptMethod) analyse(ctx context.Context, session *script.Session, samples []*sample) ([]*outcome, error) {
	outcomes := lists.Map(samples, func(s *sample) *outcome { return &outcome{sample: s, data: s.after(0), failure: s.failure} })
	drawn := lists.Filter(outcomes, func(o *outcome) bool { return o.failure == nil })
	analyses := lists.Map(drawn, func(o *outcome) *script.Analysis {
		return &script.Analysis{Call: o.sample.call("estimate"), Draw: o.sample.drawn, Data: o.data}
	})
	err := session.Analyse(ctx, m.function, analyses)
	for i, o := range drawn {
		o.warnings, o.failure = analyses[i].Warnings, analyses[i].Err()
		if o.failure == nil {
			o.result = &analyses[i].Result
		}
	}
	return outcomes, err
}

// appendResult stores p-values with the estimates, since one call gives both.
func appendResult(rows []results.Estimate, row results.Estimate, r *script.Result, truths map[string]float64) []results.Estimate {
	for _, v := range r.Estimates {
		row.Parameter, row.Estimate, row.StdError, row.Lower, row.Upper, row.Truth = v.Name, v.Value, v.StdError, v.Lower, v.Upper, v.Truth
		if truth, ok := truths[v.Name]; ok && math.IsNaN(v.Truth) {
			row.Truth = truth
		}
		rows = append(rows, row)
	}
	for _, v := range r.PValues {
		row.Parameter, row.Estimate, row.StdError, row.Lower, row.Upper, row.Truth = results.PValuePrefix+v.Name, v.Value, v.StdError, v.Lower, v.Upper, v.Truth
		rows = append(rows, row)
	}
	return rows
}
