package experiment

import (
	"context"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A scriptProcess is the user's function generate.
type scriptProcess struct {
	*study.Process
	pool *script.Pool
}

func (p *scriptProcess) code() Code { return Code{{p.pool, p.Script, "generate"}} }

func (p *scriptProcess) draw(ctx context.Context, samples []*sample, _ int) error {
	calls := lists.Map(samples, func(s *sample) *script.Call { return &script.Call{Seed: s.seedFor("path")} })
	err := p.pool.Generate(ctx, p.Script, calls, samples[0].size)
	for i, s := range samples {
		s.data, s.source, s.warnings, s.failure = calls[i].Data, p.Script.Name(), calls[i].Warnings, calls[i].Err()
	}
	return err
}

// continued asks for a longer series.
func (p *scriptProcess) continued(ctx context.Context, b *batch, steps int) ([]*sample, error) {
	samples := b.blanks(b.size + steps)
	err := p.draw(ctx, samples, 0)
	for _, s := range samples {
		s.size = b.size
		if y := s.data.Series(); s.failure == nil && y != nil {
			s.setSeries(y[:b.size])
			s.future = y[b.size:]
		}
	}
	return samples, err
}

func (p *scriptProcess) truthFor(method) (map[string]float64, *stmar.Model) { return p.Truth, nil }

func (*scriptProcess) describeNull(*study.Test, *results.Cell) {}

// A scriptMethod is the user's function estimate.
type scriptMethod struct {
	function *script.Function
	pool     *script.Pool
}

func newScriptMethod(l *layout, m *study.Model) method { return &scriptMethod{m.Script, l.Scripts} }

func (*scriptMethod) describe() results.Model {
	return results.Model{M: 1, Classes: []int{0}, Reference: true, Script: true}
}

// names gives a failure one nameless row.
func (*scriptMethod) names() []string { return []string{""} }

// cost stands for a call until a pilot has timed it.
func (*scriptMethod) cost(size int) float64 { return 0.005 + 1e-5*float64(size) }

func (m *scriptMethod) code() Code { return Code{{m.pool, m.function, "estimate"}} }

func (m *scriptMethod) analyse(ctx context.Context, samples []*sample) ([]*outcome, error) {
	outcomes := lists.Map(samples, func(s *sample) *outcome { return &outcome{sample: s, data: s.after(0), failure: s.failure} })
	drawn := lists.Filter(outcomes, func(o *outcome) bool { return o.failure == nil })
	calls := lists.Map(drawn, func(o *outcome) *script.Call { return &script.Call{Seed: o.sample.seedFor("estimate"), Data: o.data} })
	err := m.pool.Estimate(ctx, m.function, calls)
	for i, o := range drawn {
		o.warnings, o.failure = calls[i].Warnings, calls[i].Err()
		if o.failure == nil {
			o.setResult(&calls[i].Result)
		}
	}
	return outcomes, err
}

// setResult stores p-values with the estimates, since one call gives both.
func (o *outcome) setResult(r *script.Result) {
	o.result, o.values = r, make([]stmar.Parameter, 0, len(r.Estimates)+len(r.PValues))
	for _, v := range r.Estimates {
		o.values = append(o.values, stmar.Parameter{Name: v.Name, Value: v.Value, StdError: v.StdError})
	}
	for _, v := range r.PValues {
		o.values = append(o.values, stmar.Parameter{Name: results.PValuePrefix + v.Name, Value: v.Value, StdError: v.StdError})
	}
}
