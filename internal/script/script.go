// Package script runs a user's R, Python or other program, so that its results are those of the plain loop
//
//	for each replication:
//	    seed; data <- generate(condition)
//	    for each model of the file: seed; analyse(condition, a copy of data)
//
// It knows nothing of StMAR or of studies.
//
// A [Pool] has a core for each caller that is at work, and a [Session] is the use of one. A core has a worker
// for each file: an interpreter in a scratch folder of its own (worker.go, folder.go). Our drivers, in the
// folder drivers, make an interpreter answer the requests of protocol.go. Any other program is a command, and
// speaks the public protocol of command.go.
//
// loop.go turns replications into steps, each of which is one request. steps.go sends them, and repeats
// those that an interpreter needs after a crash. entry.go finds the function for a role. result.go and data.go
// read what the functions return.
//
// A function is "released" if it has the older form generate(n, parameters) or estimate(data, parameters).
package script

import (
	"cmp"
	"path/filepath"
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

// A programKey is equal for programs that are one file, and so share their worker.
type programKey struct {
	script    string
	simDesign bool
	command   string
}

func (p *Program) key() programKey {
	return programKey{p.Script, p.SimDesign, strings.Join(p.Command, "\x00")}
}

// IsOneFileWith reports whether both programs run in the same interpreter.
func (p *Program) IsOneFileWith(other *Program) bool { return p == other || p.key() == other.key() }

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
	// Absent marks each role that the study would use, but has not found in the source. It is an error if the interpreter finds it.
	Absent [roleCount]bool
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
