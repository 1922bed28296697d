package script

import (
	"io"
	"maps"
	"slices"
	"sync"
	"time"
)

// A Pool keeps the workers that no [Session] is using. Set the fields before the first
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
	// Attended, if set, takes the place of Log.
	Attended *Attendance
	// Quiet drops what the scripts print, in every session. It may be changed while none is open.
	Quiet bool

	cleared  sync.Once
	mutex    sync.Mutex
	idle     []core
	versions map[programKey]string
	packages map[string]bool
	unkept   map[string]bool
	logged   int
}

// A core has a worker for each program that it has needed.
type core map[programKey]*worker

const maxLog = 1 << 20

type poolLog struct{ *Pool }

func (l poolLog) Write(p []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.Log == nil || l.logged >= maxLog {
		return len(p), nil
	}
	l.logged += len(p)
	if over := l.logged - maxLog; over >= 0 {
		p = slices.Concat(p[:len(p)-over], []byte("\n[mcrun: this log is full; "+
			"'mcrun try' shows one replication's output]\n"))
	}
	return l.Log.Write(p)
}

func (p *Pool) take() core {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle) == 0 {
		return core{}
	}
	latest := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return latest
}

func (p *Pool) release(c core) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, c)
}

func (p *Pool) addTo(set *map[string]bool, names []string) {
	if len(names) == 0 {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if *set == nil {
		*set = map[string]bool{}
	}
	for _, name := range names {
		(*set)[name] = true
	}
}

// HasWrittenFiles reports whether a running worker has left a file in its folder. No session may be open.
func (p *Pool) HasWrittenFiles() bool {
	for _, c := range p.idle {
		for _, w := range c {
			if w.folder.writtenFiles() != nil {
				return true
			}
		}
	}
	return false
}

func (p *Pool) noteVersion(program *Program, version string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.versions == nil {
		p.versions = map[programKey]string{}
	}
	p.versions[program.key()] = version
}

// Version is what the program's interpreter calls itself, once it has run.
func (p *Pool) Version(program *Program) string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.versions[program.key()]
}

// Packages lists those that the scripts have loaded so far, each as its name and its version.
func (p *Pool) Packages() []string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Sorted(maps.Keys(p.packages))
}

// Unkept names the files that the ended workers had left in their folders.
func (p *Pool) Unkept() []string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Sorted(maps.Keys(p.unkept))
}

// IdleBytes is the memory of the largest core that no session is using, or 0 where the system does not tell.
func (p *Pool) IdleBytes() int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	most := 0
	for _, c := range p.idle {
		most = max(most, c.peakBytes())
	}
	return most
}

func (c core) peakBytes() (total int) {
	for _, w := range c {
		total += w.memory.recent(w.cmd.Process.Pid)
	}
	return total
}

// dismiss ends a worker, and removes its folder.
func (p *Pool) dismiss(w *worker, grace time.Duration) {
	w.end(grace)
	written := w.folder.writtenFiles()
	p.addTo(&p.unkept, written)
	p.Attended.handOver(w, written)
	w.closePipes()
	w.folder.remove()
}

// Close ends the workers; no session may be open. The pool can then be used again.
func (p *Pool) Close() {
	var ending sync.WaitGroup
	for _, c := range p.idle {
		for _, w := range c {
			ending.Go(func() { p.dismiss(w, 2*time.Second) })
		}
	}
	ending.Wait()
	p.idle = nil
	p.logged = 0
}
