package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// Code is the scripts that the units of a cell call.
type Code struct {
	pool               *script.Pool
	generate, estimate *script.Function
}

// codeOf returns nil if there are none.
func (l *layout) codeOf(generate, estimate *script.Function) *Code {
	if generate == nil && estimate == nil {
		return nil
	}
	return &Code{l.Scripts, generate, estimate}
}

// Load checks that the scripts start, and have their functions.
func (c *Code) Load(ctx context.Context) (err error) {
	if c.generate != nil {
		err = c.pool.Load(ctx, c.generate, "generate")
	}
	if c.estimate != nil && err == nil {
		err = c.pool.Load(ctx, c.estimate, "estimate")
	}
	return err
}

// Interpreters names their versions, once they have run.
func (c *Code) Interpreters() string {
	functions := lists.Filter([]*script.Function{c.generate, c.estimate}, func(f *script.Function) bool { return f != nil })
	return strings.Join(lists.Distinct(lists.Map(functions, func(f *script.Function) string { return c.pool.Version(f.Program) })), "; ")
}

// scriptCost stands for a call until a pilot has timed it.
func scriptCost(size int) float64 { return 0.005 + 1e-5*float64(size) }

// callsFor prepares a call for each replication.
func (l *layout) callsFor(all []*Replication, purpose, stream string) []*script.Call {
	return lists.Map(all, func(r *Replication) *script.Call {
		return &script.Call{Seed: streamSeed(l.study.Seed, purpose, stream, r.size, r.number), Data: r.Data}
	})
}

// note keeps a call's warnings and its failure, and reports whether it succeeded.
func (r *Replication) note(c *script.Call) bool {
	if r.warnings = append(r.warnings, c.Warnings...); c.Failure != "" {
		r.Failure = c.Failure
	}
	return c.Failure == ""
}

func (l *layout) generate(ctx context.Context, all []*Replication, p *study.Process) error {
	calls := l.callsFor(all, "path", p.Section)
	err := l.Scripts.Generate(ctx, p.Script, calls, all[0].size)
	for i, r := range all {
		if calls[i].Failure == "" && r.model.Script == nil && calls[i].Data.Series() == nil {
			calls[i].Failure = script.Failure(fmt.Sprintf("%s: its data frame has no column y for %s to fit", p.Script.Name(), r.model.Name))
		}
		if r.note(calls[i]) {
			r.Data, r.Series = calls[i].Data, calls[i].Data.Series()
		}
	}
	return err
}

func (l *layout) estimateByScript(ctx context.Context, all []*Replication, m *study.Model, stream string) error {
	calls := l.callsFor(all, "estimate", stream)
	err := l.Scripts.Estimate(ctx, m.Script, calls)
	for i, r := range all {
		if r.note(calls[i]) {
			r.Result = &calls[i].Result
		}
	}
	return err
}

// scriptParameters lists what a script returned. One call gives both estimates and
// p-values, so they are stored together. Without either there is one nameless row.
func (r *Replication) scriptParameters() []stmar.Parameter {
	if r.Result == nil {
		return []stmar.Parameter{{Value: math.NaN(), StdError: math.NaN()}}
	}
	var parameters []stmar.Parameter
	for _, v := range r.Result.Estimates {
		parameters = append(parameters, stmar.Parameter{Name: v.Name, Value: v.Value, StdError: v.StdError})
	}
	for _, v := range r.Result.PValues {
		parameters = append(parameters, stmar.Parameter{Name: results.PValuePrefix + v.Name, Value: v.Value, StdError: v.StdError})
	}
	return parameters
}

// firstReplications is how many must all fail for a script to count as broken.
const firstReplications = 10

// unlessBroken lets a script's failure become a row only once one of the cell's
// first replications is known to succeed. So a broken script stores nothing,
// whichever unit comes first.
func (s source) unlessBroken(c results.Cell) source {
	var mutex sync.Mutex
	var works bool
	var verdict error
	failed := func(r *Replication) bool { return errors.As(r.Failure, new(script.Failure)) }
	judge := func(ctx context.Context) error {
		mutex.Lock()
		defer mutex.Unlock()
		var first error
		tries := min(c.Units, firstReplications)
		for number := 1; number <= tries && !works && verdict == nil; number++ {
			r, err := s.one(ctx, number)
			if err != nil || !failed(r) {
				works = err == nil
				return err
			}
			if first = cmp.Or(first, r.Failure); number == tries {
				verdict = fmt.Errorf("%v: the first %s all failed, so none is stored. Correct the script; the first failure was:\n  %w", c, text.Count(tries, "replication"), first)
			}
		}
		return verdict
	}
	return func(ctx context.Context, units results.Range) ([]*Replication, error) {
		all, err := s(ctx, units)
		if err == nil && slices.ContainsFunc(all, failed) {
			err = judge(ctx)
		}
		return all, err
	}
}
