package script

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"time"
)

// Attendance is for calls that a person watches. Only one session of its pool may be open at a time.
type Attendance struct {
	// Output gets what the programs print, at once and without a limit.
	Output *os.File
	// Terminal, if set, is where a debugger reads its commands.
	Terminal *os.File
	// CasePath, if set, is where a driver saves the arguments of each call, until one has failed: R's if it ends in
	// .rds, and Python's if in .pkl. The lines that repeat the call go beside it, with the suffix [CaseLines]. They
	// read CaseName.
	CasePath, CaseName string
	// Keep, if set, is called with each file that a program has left in its scratch folder, before that is removed.
	Keep func(program, name, path string)
}

// CaseLines is the suffix of the file that says how to use a saved case.
const CaseLines = ".lines"

// debuggers match a line that could start one. A needless match costs nothing but the timeout.
var debuggers = map[*language]*regexp.Regexp{
	inR:      regexp.MustCompile(`(?m)^[ \t]*([^#\s].*)?\b(browser\b|debug(once)?\s*\()`),
	inPython: regexp.MustCompile(`(?m)^[ \t]*([^#\s].*)?\b(breakpoint\s*\(|i?pdb\b)`),
}

// NamesDebugger reports whether one of the program's scripts may call browser, breakpoint or the like.
func (p *Program) NamesDebugger() bool {
	for name, content := range p.Files {
		isOwn := p.hasDriver() && (&Program{Script: name}).language() == p.language()
		if isOwn && debuggers[p.language()].Match(content) {
			return true
		}
	}
	return false
}

// debugs reports whether the program gets the terminal.
func (a *Attendance) debugs(p *Program) bool {
	return a != nil && a.Terminal != nil && p.NamesDebugger()
}

// rAtTerminal is how R must start for its debugger to read the terminal. Its profile then starts the driver.
var rAtTerminal = []string{"R", "--interactive", "--quiet", "--no-save", "--no-restore", "--args"}

// attach connects a command, whose driver is in the given folder, to the person.
func (a *Attendance) attach(cmd *exec.Cmd, p *Program, driver string) {
	cmd.Stdout = a.Output
	cmd.Stderr = a.Output
	if a.CasePath != "" {
		cmd.Env = append(cmd.Env, "MCRUN_CASE="+a.CasePath, "MCRUN_CASE_NAME="+a.CaseName)
	}
	if !a.debugs(p) {
		return
	}
	cmd.Stdin = a.Terminal
	cmd.Env = append(cmd.Env, "MCRUN_DEBUG=1")
	if p.language() == inR {
		cmd.Env = append(cmd.Env, "MCRUN_PROFILE="+os.Getenv("R_PROFILE_USER"))
		cmd.Env = append(cmd.Env, "R_PROFILE_USER="+filepath.Join(driver, "terminal.R"))
	}
	leaveTerminal(cmd)
}

// timeoutOf is 0 for a worker that may wait for a person.
func (w *worker) timeoutOf(f *Function) time.Duration {
	if w.debugs {
		return 0
	}
	return f.Timeout
}

// handOver passes on the files that an ended worker has left.
func (a *Attendance) handOver(w *worker, names []string) {
	if a == nil || a.Keep == nil {
		return
	}
	for _, name := range names {
		a.Keep(w.program.Name(), name, filepath.Join(w.folder.dir, name))
	}
}
