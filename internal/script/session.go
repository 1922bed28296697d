package script

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Session has a core to itself until it is closed, so that its workers can hold its data.
type Session struct {
	// Quiet drops what the scripts print.
	Quiet bool

	pool *Pool
	core core
	// process is the program that draws the data, if that is known. The other workers get the files that it writes.
	process *Program
}

// Session starts no worker until one is needed.
func (p *Pool) Session() *Session { return &Session{pool: p} }

// mostWatched is how many files a process may add to its folder before it gets a new one, since they slow every scan.
const mostWatched = 500

// Close gives the workers back.
func (s *Session) Close() {
	if s.core == nil {
		return
	}
	for _, w := range s.core {
		w.held = held{}
		w.mirrored = nil
		if w.isWatched && len(w.folder.written) > w.loadedPaths+mostWatched {
			s.drop(w)
		}
	}
	s.pool.release(s.core)
	s.core = nil
}

// PeakBytes is the most memory that the workers have lately taken, or 0 where the system does not tell.
func (s *Session) PeakBytes() int { return s.core.peakBytes() }

// Load checks that the program starts and has a function for the role. It reports
// whether that is generate(n, parameters) or estimate(data, parameters).
func (s *Session) Load(ctx context.Context, f *Function, role Role) (released bool, err error) {
	u, err := s.useOf(ctx, f, role)
	if err != nil {
		return false, err
	}
	return u.released, nil
}

// A use is a function in a role, as one worker knows it.
type use struct {
	entry
	number int
	// isDefined says that the driver has been told of it, and form is that of its latest reply.
	isDefined bool
	form      *replyText
}

type useKey struct {
	function *Function
	role     Role
}

func (s *Session) useOf(ctx context.Context, f *Function, role Role) (*use, error) {
	if role == Generates {
		s.process = f.Program
	}
	w, err := s.workerFor(ctx, f)
	if err != nil {
		return nil, err
	}
	return w.useOf(f, role)
}

func (w *worker) useOf(f *Function, role Role) (*use, error) {
	key := useKey{f, role}
	if known := w.uses[key]; known != nil {
		return known, nil
	}
	if err := w.functions.checkAbsent(f); err != nil {
		return nil, err
	}
	e, err := w.functions.find(f, role)
	if err != nil {
		return nil, err
	}
	w.uses[key] = &use{entry: e, number: len(w.uses) + 1}
	return w.uses[key], nil
}

// workerFor returns one that has loaded the function's program.
func (s *Session) workerFor(ctx context.Context, f *Function) (*worker, error) {
	if s.core == nil {
		s.core = s.pool.take()
	}
	if w := s.core[f.key()]; w != nil {
		return w, s.handDown(w)
	}
	w, err := s.pool.start(f.Program)
	if err != nil {
		return nil, err
	}
	s.core[f.key()] = w
	err = s.handDown(w)
	if err == nil {
		err = s.load(ctx, w, f)
	}
	if err != nil {
		s.drop(w)
		return nil, err
	}
	return w, nil
}

// handDown gives a worker the files that the process has written as it loaded, as one interpreter would find them.
func (s *Session) handDown(w *worker) error {
	if s.process == nil {
		return nil
	}
	source := s.core[s.process.key()]
	if source == nil || source == w || slices.Contains(w.inherited, source) {
		return nil
	}
	w.inherited = append(w.inherited, source)
	return s.folderError(w.folder.inherit(source.folder))
}

// folderError takes any trouble with our own folders for the machine's.
func (s *Session) folderError(err error) error {
	if err == nil {
		return nil
	}
	for _, w := range s.core {
		s.drop(w)
	}
	return &Setback{Cause: fmt.Sprintf("a scratch folder failed (%v); set TMPDIR to a folder that has room and is not cleaned", err)}
}

var errVanished = errors.New("it has vanished")

func (s *Session) load(ctx context.Context, w *worker, f *Function) error {
	defer context.AfterFunc(ctx, w.kill)()
	r := request{action: actionLoad, seed: s.pool.Seed, isAwaited: true, isQuiet: s.pool.Quiet}
	switch {
	case f.SimDesign:
		r.text = "simdesign\n"
	case !f.hasDriver():
		r.text = commandText(f, nil)
	}
	limit := w.timeoutOf(f)
	if limit > 0 {
		limit += time.Minute // libraries load slowly from a busy file system
	}
	w.add(&r)
	w.send()
	answer, err := w.await(ctx, actionLoad, nil, limit)
	if err == nil && answer.notes.failure != "" {
		err = answer.notes.failure
	}
	failure, isFailure := errors.AsType[Failure](err)
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil && w.folder.hasVanished():
		return s.folderError(errVanished)
	case isFailure:
		return loadError(w, failure)
	case err != nil:
		return err
	case answer.notes.stop != "" && w.debugs:
		return fmt.Errorf("%s: %s", f.Name(), answer.notes.stop)
	case answer.notes.stop != "":
		return fmt.Errorf("%s cannot be run: %s; %s", f.Name(), answer.notes.stop, toInstall)
	}
	w.functions = readSignatures(answer.form.tagged("function"))
	s.pool.addTo(&s.pool.packages, answer.notes.packages)
	s.pool.noteVersion(f.Program, strings.Join(answer.form.tagged("version"), ", "))
	return nil
}

// loadError is no Failure: every call would end so.
func loadError(w *worker, failure Failure) error {
	cause := string(failure)
	if strings.HasPrefix(cause, crashed) && len(w.output.last) > 0 {
		cause += ", after printing:\n" + strings.TrimSpace(string(w.output.last))
	}
	const remedy = "Correct it. It runs in a copy of the study's folder, so if it reads a file whose name it works out, list that in files"
	return fmt.Errorf("%s cannot be loaded: %s\n%s", w.program.Name(), cause, remedy)
}

// drop ends a worker, unless that has been done.
func (s *Session) drop(w *worker) {
	if key := w.program.key(); s.core[key] == w {
		delete(s.core, key)
		s.pool.dismiss(w, time.Second/10)
	}
}
