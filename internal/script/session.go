package script

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Session has workers to itself until it is closed, so that they can hold its data.
type Session struct {
	// Shares says that several functions will get the same data, so that each needs a copy.
	Shares bool
	// Quiet drops what the scripts print.
	Quiet bool

	pool    *Pool
	workers map[homeKey]*worker
}

// Session starts no worker until one is needed.
func (p *Pool) Session() *Session { return &Session{pool: p} }

// Close gives the workers back.
func (s *Session) Close() {
	for _, w := range s.workers {
		w.slots = 0
		s.pool.release(w)
	}
	s.workers = nil
}

// PeakBytes is the most memory that the workers have lately taken, or 0 where the system does not tell.
func (s *Session) PeakBytes() (total int) {
	for _, w := range s.workers {
		total += w.recentPeak()
	}
	return total
}

// Load checks that the program starts and has a function for the role. It reports
// whether that is generate(n, parameters) or estimate(data, parameters).
func (s *Session) Load(ctx context.Context, f *Function, role Role) (released bool, err error) {
	e, err := s.entry(ctx, f, role)
	return e.released, err
}

func (s *Session) entry(ctx context.Context, f *Function, role Role) (entry, error) {
	if _, err := s.workerFor(ctx, f); err != nil {
		return entry{}, err
	}
	return s.pool.entry(f, role)
}

// workerFor returns one that has loaded the function's program.
func (s *Session) workerFor(ctx context.Context, f *Function) (w *worker, err error) {
	key := f.homeKey()
	if w = s.workers[key]; w == nil {
		if w, err = s.pool.take(f.Program); err != nil {
			return nil, err
		}
		if s.workers == nil {
			s.workers = map[homeKey]*worker{}
		}
		s.workers[key] = w
	}
	if w.loaded[f.Script] {
		return w, nil
	}
	limit := f.Timeout
	if limit > 0 {
		limit += time.Minute // libraries load slowly from a busy file system
	}
	load := request{action: actionLoad, seed: s.pool.Seed, text: requestText(f, entry{}, Data{})}
	var failure Failure
	err = w.exchange(ctx, []request{load}, limit, func(r reply) error {
		failure = r.failure
		s.pool.learn(w, f.Program, r, failure == "")
		return nil
	})
	if err != nil || failure != "" {
		s.drop(f)
		if errors.As(err, new(*Setback)) {
			return nil, err
		}
		return nil, cmp.Or(context.Cause(ctx), loadError(f, cmp.Or(err, error(failure)).Error(), string(w.output.last)))
	}
	w.loaded[f.Script] = true
	return w, nil
}

func (s *Session) drop(f *Function) {
	s.workers[f.homeKey()].stop(time.Second / 10)
	delete(s.workers, f.homeKey())
}

// loadError is no Failure: every call would end so.
func loadError(f *Function, cause, output string) error {
	if strings.HasPrefix(cause, crashed) && output != "" {
		cause += ", after printing:\n" + strings.TrimSpace(output)
	}
	return fmt.Errorf("%s cannot be loaded: %s\nCorrect it. If it reads a file whose name it works out, list that in files", f.Name(), cause)
}

// An errand is one request of a series, and what becomes of its reply.
type errand struct {
	// needs is set if the request is about data that the worker must hold.
	needs   *Draw
	request func(w *worker) request
	accept  func(reply) error
	failure *Failure
}

// run sends all requests at once, and lets the replies gather, since a system call
// for each would take as long as a quick function does. After a crash or a timeout
// the rest go to a new worker.
func (s *Session) run(ctx context.Context, f *Function, errands []errand) error {
	gather := f.Timeout == 0
	for len(errands) > 0 {
		w, err := s.restore(ctx, f, errands)
		if err != nil {
			return err
		}
		if errands = slices.DeleteFunc(errands, errand.hasLostItsData); len(errands) == 0 {
			break
		}
		requests := make([]request, len(errands))
		for i, e := range errands {
			requests[i] = e.request(w)
			requests[i].mayWait = gather && i < len(errands)-1
		}
		err = w.exchange(ctx, requests, f.Timeout, func(r reply) error {
			if r.packages != nil {
				s.pool.learn(w, f.Program, r, false)
			}
			err := errands[0].settle(f, r)
			if err == nil {
				errands = errands[1:]
			}
			return err
		})
		if err == nil {
			break
		}
		s.drop(f)
		failure, ok := errors.AsType[Failure](err)
		switch {
		case !ok:
			return err
		case strings.HasPrefix(string(failure), crashed) && gather && len(errands) > 1:
			gather = false // replies may be lost, so find out which call it was
		default:
			*errands[0].failure, errands = failure.of(f), errands[1:]
		}
	}
	return nil
}

func (e errand) hasLostItsData() bool {
	if e.needs == nil || e.needs.Failure == "" {
		return false
	}
	*e.failure = e.needs.Failure
	return true
}

// settle returns an error only if the worker cannot go on. Our drivers can after any
// error in a script. The protocol promises a command a new start.
func (e errand) settle(f *Function, r reply) error {
	var err error = r.failure
	if r.failure == "" {
		err = e.accept(r)
	} else if setback := r.failure.setback(f); setback != nil {
		return setback
	}
	if failure, ok := errors.AsType[Failure](err); ok && f.hasDriver() {
		*e.failure = failure.of(f)
		return nil
	}
	return err
}

// of puts the program's name in front, unless the failure begins with its place.
func (f Failure) of(function *Function) Failure {
	if strings.HasPrefix(string(f), strings.TrimPrefix(function.Name(), "/")+":") {
		return f
	}
	return Failure(function.Name()+": ") + f
}

// restore returns the function's worker, after drawing again any data that an earlier one took with it.
func (s *Session) restore(ctx context.Context, f *Function, errands []errand) (*worker, error) {
	for {
		w, err := s.workerFor(ctx, f)
		if err != nil {
			return nil, err
		}
		var lost []*Draw
		for _, e := range errands {
			if d := e.needs; d != nil && d.holder != w && d.Failure == "" {
				lost = append(lost, d)
			}
		}
		if lost == nil {
			return w, nil
		}
		if err := s.generate(ctx, lost[0].function, lost, modeQuiet); err != nil {
			return nil, err
		}
	}
}
