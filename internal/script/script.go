// Package script runs a user's R, Python or other program as a long-lived worker,
// by the protocol of docs/scripts.md. It knows nothing of StMAR or of studies.
package script

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A Program is a script, or a command, with all the files that it reads.
type Program struct {
	// Script is a file of R or Python. Without one there is a Command.
	Script  string
	Command []string
	// SimDesign says that the script calls that package's runSimulation, whose arguments are its functions.
	SimDesign bool
	// Files are by their names as the program knows them, with forward slashes.
	Files map[string][]byte
}

// Name is how messages call the program.
func (p *Program) Name() string { return cmp.Or(p.Script, strings.Join(p.Command, " ")) }

// A Function is one of a program's, with what it is called with.
type Function struct {
	*Program
	// Entry is its name, if the study gives one.
	Entry string
	// Condition is its first argument, and Parameters the second argument of generate(n,
	// parameters) and estimate(data, parameters). Both are as [Program.Encode] spells them.
	Condition, Parameters string
	// Timeout limits a call; 0 is no limit.
	Timeout time.Duration
	// Threads is how many cores a call uses; 0 is one.
	Threads int
}

// Data is one unnamed column, or a data frame of named ones.
type Data struct {
	Names   []string
	Columns [][]float64
	// Logical names the columns whose 0 and 1 stand for false and true. An unnamed one is "".
	Logical []string
	// Omitted says why a column of the data frame is not among these, if one is not.
	Omitted string
}

// Series is the only column, or else the one named y, or else nil.
func (d Data) Series() []float64 {
	if i := slices.Index(d.Names, "y"); i >= 0 || d.Names == nil && d.Columns != nil {
		return d.Columns[max(0, i)]
	}
	return nil
}

// A Value is one named number of a [Result]. It and all that goes with it may be NaN.
type Value struct {
	Name                          string
	Value                         float64
	StdError, Lower, Upper, Truth float64
}

// A Result is what a model's function returned.
type Result struct{ Estimates, PValues []Value }

// A Failure is that of one call. Any other error means that no call can succeed.
type Failure string

func (f Failure) Error() string { return string(f) }

// A Setback is the machine's doing, and no result: the call may succeed another time.
type Setback struct {
	Cause string
	// Memory says that more of it is the likely remedy.
	Memory bool
}

func (s *Setback) Error() string { return s.Cause }

var (
	lacksMemory = regexp.MustCompile(`cannot allocate (vector|memory)|(vector|cons) memory (exhausted|limit)|MemoryError|std::bad_alloc|CUDA out of memory`)
	lacksOther  = regexp.MustCompile(`there is no package called|ModuleNotFoundError|unable to load shared object|No space left on device|Disk quota exceeded`)
)

// setback finds an error of a script that says more about the machine, or returns nil.
func (f Failure) setback(function *Function) error {
	if memory := lacksMemory.MatchString(string(f)); memory || lacksOther.MatchString(string(f)) {
		return &Setback{string(f.of(function)), memory}
	}
	return nil
}

// StoredName is a file's place in a folder of frozen copies, whatever its path.
func StoredName(name string) string {
	parts := strings.Split(strings.ReplaceAll(name, ":", "_"), "/")
	for i, part := range parts {
		if part == ".." || part == "" {
			parts[i] = "_" + part + "_"
		}
	}
	return filepath.Join(parts...)
}
