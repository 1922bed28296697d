package script

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Call is one use of a function: what it is given beside its data, and how it went.
type Call struct {
	Seed [32]byte
	// N is the sample size, or 0 if the study has none.
	N, Replication int
	Warnings       []string
	// Failure is empty unless this call failed.
	Failure Failure
}

// Err is the call's Failure, or nil.
func (c *Call) Err() error {
	if c.Failure == "" {
		return nil
	}
	return c.Failure
}

func (c *Call) request(action int, text string) request {
	return request{action: action, n: c.N, replication: c.Replication, seed: c.Seed, text: text}
}

// A Draw is a call of generate. A script's data stay in its worker, for the rest of the session.
type Draw struct {
	Call
	// Probe asks for the Trace.
	Probe bool
	Trace Trace

	// Data is set by [Session.Export], or else Refusal says why it cannot be.
	Data    Data
	Refusal Failure

	function *Function
	holder   *worker
	slot     int
}

// A Trace tells two draws apart.
type Trace struct {
	// Data is a checksum of the data. Generators is one of the state in which the call
	// left the random number generators, or is empty if it used none that mcrun knows.
	Data, Generators string
}

// An Analysis is a call of a model's function, on the data of Draw or else on Data.
type Analysis struct {
	Call
	Draw *Draw
	Data Data
	// AsDrawn gives a released function the data that an interpreter holds, and not their numbers.
	AsDrawn bool
	Result  Result
}

func (s *Session) modes(more ...string) []string {
	if s.Quiet {
		return append(more, modeQuiet)
	}
	return more
}

// Generate calls generate once for each draw.
func (s *Session) Generate(ctx context.Context, f *Function, draws []*Draw) error {
	return s.generate(ctx, f, draws, s.modes()...)
}

func (s *Session) generate(ctx context.Context, f *Function, draws []*Draw, modes ...string) error {
	e, err := s.entry(ctx, f, Generates)
	if err != nil {
		return err
	}
	if e.released && draws[0].N == 0 {
		return fmt.Errorf("%s has generate(n, parameters), which needs sample_sizes; add them to the study, or write generate(condition)", f.Name())
	}
	texts := map[bool]string{false: requestText(f, e, Data{}, modes...), true: requestText(f, e, Data{}, append(modes, modeProbe)...)}
	return s.run(ctx, f, lists.Map(draws, func(d *Draw) errand {
		d.function = f
		return errand{
			failure: &d.Failure,
			request: func(w *worker) request {
				r := d.request(actionGenerate, texts[d.Probe])
				w.slots++
				d.holder, d.slot, r.slot = w, w.slots, w.slots
				return r
			},
			accept: d.accept,
		}
	}))
}

func (d *Draw) accept(r reply) (err error) {
	d.Warnings = r.warnings
	if d.function.hasDriver() {
		if d.Probe {
			d.Trace = Trace{strings.Join(r.tagged("data"), ""), strings.Join(r.tagged("generators"), "")}
		}
		return nil
	}
	if d.Data, err = r.data(d.N); d.Probe {
		d.Trace.Data = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, r.numbers)))
		// Nothing is known of a command's generator, and whole numbers may be equal by chance.
		if !slices.ContainsFunc(r.numbers, func(x float64) bool { return x != math.Trunc(x) }) {
			d.Trace.Generators = fmt.Sprint(d.Replication)
		}
	}
	return err
}

// Export gets the draws' data as numbers, for another language or for one of our models. They must be of one function.
func (s *Session) Export(ctx context.Context, draws []*Draw) error {
	draws = lists.Filter(draws, func(d *Draw) bool { return d.Failure == "" && d.Refusal == "" && d.Data.Columns == nil })
	if draws == nil {
		return nil
	}
	f := draws[0].function
	e, err := s.entry(ctx, f, Generates)
	if err != nil {
		return err
	}
	text := requestText(f, e, Data{}, s.modes(modeHeld)...)
	return s.run(ctx, f, lists.Map(draws, func(d *Draw) errand {
		return errand{
			needs: d, failure: &d.Refusal,
			request: func(*worker) request { return request{action: actionExport, slot: d.slot, text: text} },
			accept: func(r reply) (err error) {
				rows := 0
				if e.released {
					rows = d.N
				}
				d.Data, err = r.data(rows)
				return err
			},
		}
	}))
}

// Analyse calls a model's function once for each analysis. Their draws, if they have any, must be of one function.
func (s *Session) Analyse(ctx context.Context, f *Function, analyses []*Analysis) error {
	return s.analyse(ctx, f, Analyses, analyses)
}

// Summarise is Analyse for the function summarise, whose Data are the results of replications.
func (s *Session) Summarise(ctx context.Context, f *Function, analyses []*Analysis) error {
	return s.analyse(ctx, f, Summarises, analyses)
}

func (s *Session) analyse(ctx context.Context, f *Function, role Role, analyses []*Analysis) error {
	e, err := s.entry(ctx, f, role)
	if err != nil || len(analyses) == 0 {
		return err
	}
	if d := analyses[0].Draw; d != nil && (!e.released || analyses[0].AsDrawn) && d.function.homeKey() == f.homeKey() {
		return s.analyseHeld(ctx, f, e, analyses)
	}
	if err := s.fetch(ctx, f, analyses, e.released); err != nil {
		return err
	}
	var text string
	var previous *Data
	ready := lists.Filter(analyses, func(a *Analysis) bool { return a.Failure == "" })
	return s.run(ctx, f, lists.Map(ready, func(a *Analysis) errand {
		if previous == nil || !slices.Equal(a.Data.Names, previous.Names) || !slices.Equal(a.Data.Logical, previous.Logical) {
			previous, text = &a.Data, requestText(f, e, a.Data, s.modes()...)
		}
		r := a.request(actionAnalyse, text)
		if r.columns = a.Data.Columns; e.released {
			r.action, r.n = actionEstimate, len(r.columns[0])
		}
		return errand{failure: &a.Failure, request: func(*worker) request { return r }, accept: a.accepting(e)}
	}))
}

func (s *Session) analyseHeld(ctx context.Context, f *Function, e entry, analyses []*Analysis) error {
	modes := s.modes(modeHeld)
	if s.Shares {
		modes = append(modes, modeCopy)
	}
	text := requestText(f, e, Data{}, modes...)
	return s.run(ctx, f, lists.Map(analyses, func(a *Analysis) errand {
		return errand{needs: a.Draw, failure: &a.Failure, accept: a.accepting(e), request: func(*worker) request {
			r := a.request(actionAnalyse, text)
			r.slot = a.Draw.slot
			return r
		}}
	}))
}

// fetch gives each analysis of a draw its data as numbers. A released function has always got logical columns as 0 and 1.
func (s *Session) fetch(ctx context.Context, f *Function, analyses []*Analysis, released bool) error {
	if analyses[0].Draw == nil {
		return nil
	}
	err := s.Export(ctx, lists.Map(analyses, func(a *Analysis) *Draw { return a.Draw }))
	for _, a := range analyses {
		if a.Data, a.Failure = a.Draw.Data, cmp.Or(a.Draw.Failure, a.Draw.Refusal); a.Failure == "" && a.Data.Omitted != "" {
			a.Failure = Failure(a.Data.Omitted).of(a.Draw.function)
		}
		if a.Failure != "" && a.Draw.Failure == "" {
			a.Failure += Failure(fmt.Sprintf(", since %s can get only numbers; a function analyse(condition, data) in the same language gets any data", f.Name()))
		}
		if released {
			a.Data.Logical = nil
		}
	}
	return err
}

func (a *Analysis) accepting(e entry) func(reply) error {
	return func(r reply) (err error) {
		a.Result, a.Warnings, err = r.result(e.released)
		return err
	}
}
