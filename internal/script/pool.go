package script

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Pool starts a worker for each program and each caller at a time, and keeps it.
// Programs share no interpreter, so that one cannot change another's results. Set
// the fields before the first call. The zero value starts nothing by itself.
type Pool struct {
	// Seed is for whatever a program draws while it loads.
	Seed [32]byte
	// Env is the workers' environment; nil means ours.
	Env []string
	// Log gets what the programs print, up to maxLog bytes; nil discards it.
	Log io.Writer

	mutex  sync.Mutex
	homes  map[*Program]*home
	idle   []*worker
	logged int
}

const maxLog = 1 << 20

type poolLog struct{ *Pool }

func (l poolLog) Write(p []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.Log == nil || l.logged >= maxLog {
		return len(p), nil
	}
	if l.logged += len(p); l.logged >= maxLog {
		p = slices.Concat(p[:len(p)-(l.logged-maxLog)], []byte("\n[mcrun: this log is full; 'mcrun replay' shows one replication's output]\n"))
	}
	return l.Log.Write(p)
}

// A Call is one use of a function: what it is given, and what came of it.
type Call struct {
	Seed [32]byte
	// Data is what generate returns, and what estimate is given.
	Data     Data
	Result   Result
	Warnings []string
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

// Generate calls generate for n values, once for each call.
func (p *Pool) Generate(ctx context.Context, f *Function, calls []*Call, n int) error {
	return p.run(ctx, f, calls, func(*Call) request { return request{action: actionGenerate, n: n} },
		func(c *Call, r *reply) (err error) {
			c.Data, err = r.data(n)
			return err
		})
}

// Estimate calls estimate on each call's data.
func (p *Pool) Estimate(ctx context.Context, f *Function, calls []*Call) error {
	return p.run(ctx, f, calls, func(c *Call) request {
		return request{action: actionEstimate, n: len(c.Data.Columns[0]), data: c.Data}
	},
		func(c *Call, r *reply) (err error) {
			c.Result, err = r.result()
			return err
		})
}

// run sends all requests at once, and lets the replies gather, since a system call
// for each would take as long as a quick function does. A worker whose call fails may be left in any
// state, so the rest go to a new one.
func (p *Pool) run(ctx context.Context, f *Function, calls []*Call, ask func(*Call) request, accept func(*Call, *reply) error) error {
	gather := f.Timeout == 0
	for len(calls) > 0 {
		requests := lists.Map(calls, ask)
		for i, c := range calls {
			requests[i].seed, requests[i].parameters, requests[i].mayWait = c.Seed, f.Parameters, gather && i < len(calls)-1
		}
		w, err := p.take(ctx, f)
		if err != nil {
			return err
		}
		err = w.exchange(ctx, requests, f.Timeout, func(r *reply) error {
			err := accept(calls[0], r)
			if err == nil {
				calls[0].Warnings, calls = r.warnings, calls[1:]
			}
			return err
		})
		p.release(w, err == nil)
		failure, ok := errors.AsType[Failure](err)
		if !ok {
			return err
		}
		if strings.HasPrefix(string(failure), crashed) && gather && len(calls) > 1 {
			gather = false // replies may be lost, so find out which call it was
			continue
		}
		if !strings.HasPrefix(string(failure), strings.TrimPrefix(f.Name(), "/")+":") {
			failure = Failure(f.Name()+": ") + failure
		}
		calls[0].Failure, calls = failure, calls[1:]
	}
	return nil
}

// Load checks that the program starts, and has the function.
func (p *Pool) Load(ctx context.Context, f *Function, function string) error {
	w, err := p.take(ctx, f)
	if err != nil {
		return err
	}
	defer p.release(w, true)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !slices.Contains(w.home.functions, function) {
		return fmt.Errorf("%s does not define the function %s; a process needs generate(n, parameters), and a model estimate(data, parameters)", f.Name(), function)
	}
	return nil
}

func (p *Pool) take(ctx context.Context, f *Function) (*worker, error) {
	w, h, err := p.reserve(f.Program)
	if w != nil || err != nil {
		return w, err
	}
	if w, err = h.start(p.Env, poolLog{p}); err != nil {
		return nil, err
	}
	limit := f.Timeout
	if limit > 0 {
		limit += time.Minute // libraries load slowly from a busy file system
	}
	var answer *reply
	err = w.exchange(ctx, []request{{action: actionLoad, seed: p.Seed, parameters: f.Parameters}}, limit, func(r *reply) error {
		answer = r
		return nil
	})
	if err != nil {
		p.release(w, false)
		return nil, cmp.Or(context.Cause(ctx), loadError(f, err.Error(), string(w.output.last)))
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	h.version, h.functions = strings.Join(answer.tagged("version"), ", "), answer.tagged("function")
	return w, nil
}

// loadError is no Failure: every call would end so.
func loadError(f *Function, cause, output string) error {
	if strings.HasPrefix(cause, crashed) && output != "" {
		cause += ", after printing:\n" + strings.TrimSpace(output)
	}
	return fmt.Errorf("%s cannot be loaded: %s\nCorrect it. Any other file that it reads must be listed in files", f.Name(), cause)
}

// reserve returns an idle worker, or else the home to start one in.
func (p *Pool) reserve(program *Program) (*worker, *home, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.homes == nil {
		if p.homes = map[*Program]*home{}; p.Env == nil {
			p.Env = os.Environ()
		}
	}
	if p.homes[program] == nil {
		h, err := newHome(program, p.Env)
		if err != nil {
			return nil, nil, err
		}
		p.homes[program] = h
	}
	for i, w := range slices.Backward(p.idle) {
		if w.home.Program == program {
			p.idle = slices.Delete(p.idle, i, i+1)
			return w, nil, nil
		}
	}
	return nil, p.homes[program], nil
}

func (p *Pool) release(w *worker, healthy bool) {
	if !healthy {
		p.retire(w, time.Second/10)
		return
	}
	peak := w.recentPeak()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle, w.home.recentBytes = append(p.idle, w), peak
}

// PeakBytes is the most memory that the program took in its latest calls, or 0 where the system does not tell.
func (p *Pool) PeakBytes(program *Program) int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if h := p.homes[program]; h != nil {
		return h.recentBytes
	}
	return 0
}

func (p *Pool) retire(w *worker, grace time.Duration) {
	w.stop(grace)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	w.home.peakBytes = max(w.home.peakBytes, w.peakBytes, peakMemory(w.cmd.ProcessState))
}

// Version is what the program's interpreter calls itself, once it has run.
func (p *Pool) Version(program *Program) string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if h := p.homes[program]; h != nil {
		return h.version
	}
	return ""
}

// Close ends the workers; no call may be under way. It returns the most memory
// that one caller's workers took. The pool can then be used again.
func (p *Pool) Close() (bytes int) {
	var ending sync.WaitGroup
	for _, w := range p.idle {
		ending.Go(func() { p.retire(w, 2*time.Second) })
	}
	ending.Wait()
	for _, h := range p.homes {
		bytes += h.peakBytes
		_ = os.RemoveAll(h.root) // the system clears its own scratch space in the end
	}
	p.homes, p.idle, p.logged = nil, nil, 0
	return bytes
}
