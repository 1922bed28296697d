package script

import (
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

// A Pool keeps the workers that no [Session] is using. All scripts of one language
// share a worker, so that data need not leave it. Set the fields before the first
// call. The zero value starts nothing by itself.
type Pool struct {
	// Seed is for whatever a program draws while it loads.
	Seed [32]byte
	// Files are those of all the programs.
	Files map[string][]byte
	// Project is the folder whose .Rprofile or virtual environment applies, or "".
	Project string
	// Threads is the most cores that any call uses.
	Threads int
	// Env is the workers' environment; nil means ours.
	Env []string
	// Log gets what the programs print, up to maxLog bytes; nil discards it.
	Log io.Writer

	mutex      sync.Mutex
	homes      map[homeKey]*home
	idle       []*worker
	signatures map[string]signatures // by the program's name
	packages   map[string]bool
	logged     int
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

// take returns an idle worker for the program, or starts one.
func (p *Pool) take(program *Program) (*worker, error) {
	w, h, err := p.reserve(program)
	if w != nil || err != nil {
		return w, err
	}
	return h.start(p.Env, p.Threads, poolLog{p})
}

// reserve returns an idle worker, or else the home to start one in.
func (p *Pool) reserve(program *Program) (*worker, *home, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.homes == nil {
		p.homes, p.signatures, p.packages = map[homeKey]*home{}, map[string]signatures{}, map[string]bool{}
	}
	if p.Env == nil {
		p.Env = os.Environ()
	}
	key := program.homeKey()
	if p.homes[key] == nil {
		h, err := p.newHome(program)
		if err != nil {
			return nil, nil, err
		}
		p.homes[key] = h
	}
	for i, w := range slices.Backward(p.idle) {
		if w.home == p.homes[key] {
			p.idle = slices.Delete(p.idle, i, i+1)
			return w, nil, nil
		}
	}
	return nil, p.homes[key], nil
}

func (p *Pool) release(w *worker) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, w)
}

// learn keeps what a reply says of the program's surroundings.
func (p *Pool) learn(w *worker, program *Program, r reply, loaded bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, name := range r.packages {
		p.packages[name] = true
	}
	if loaded {
		w.home.version, p.signatures[program.Name()] = strings.Join(r.tagged("version"), ", "), readSignatures(r.tagged("function"))
	}
}

func (p *Pool) entry(f *Function, role Role) (entry, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.signatures[f.Name()].find(f, role)
}

// Version is what the program's interpreter calls itself, once it has run.
func (p *Pool) Version(program *Program) string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if h := p.homes[program.homeKey()]; h != nil {
		return h.version
	}
	return ""
}

// Packages lists those that the scripts have loaded so far, each as its name and its version.
func (p *Pool) Packages() []string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Sorted(maps.Keys(p.packages))
}

// Close ends the workers; no session may be open. The pool can then be used again.
func (p *Pool) Close() {
	var ending sync.WaitGroup
	for _, w := range p.idle {
		ending.Go(func() { w.stop(2 * time.Second) })
	}
	ending.Wait()
	for _, h := range p.homes {
		_ = os.RemoveAll(h.root) // a later run clears what is left
		h.unlock()
	}
	p.homes, p.idle, p.logged = nil, nil, 0
}
