//go:build unix

package e2e

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/creack/pty"
)

// A terminal is a real one, with mcrun in its foreground.
type terminal struct {
	*user
	cmd  *exec.Cmd
	file *os.File

	mutex  sync.Mutex
	screen []byte
	seen   int
}

func (u *user) atTerminal(args ...string) *terminal {
	u.Helper()
	t := &terminal{user: u, cmd: exec.Command(filepath.Join(binDir, "mcrun"), args...)}
	t.cmd.Dir = u.dir
	t.cmd.Env = append(os.Environ(), append(u.env, "TERM=dumb")...)
	var err error
	t.file, err = pty.StartWithSize(t.cmd, &pty.Winsize{Rows: 50, Cols: 200})
	u.check(err)
	u.Cleanup(func() {
		_ = t.cmd.Process.Kill() // it has ended already, unless the test failed
		t.file.Close()
		if u.Failed() {
			u.Logf("the screen:\n%s", t.text())
		}
	})
	go t.watch()
	return t
}

func (t *terminal) watch() {
	buffer := make([]byte, 4096)
	for {
		n, err := t.file.Read(buffer)
		t.mutex.Lock()
		t.screen = append(t.screen, buffer[:n]...)
		t.mutex.Unlock()
		if err != nil {
			return
		}
	}
}

func (t *terminal) text() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return string(t.screen)
}

// shows waits for each phrase in turn, after all that was waited for before.
func (t *terminal) shows(phrases ...string) *terminal {
	t.Helper()
	for _, phrase := range phrases {
		t.await(phrase, func() bool { return strings.Contains(t.text()[t.seen:], phrase) })
		t.seen += strings.Index(t.text()[t.seen:], phrase) + len(phrase)
	}
	return t
}

func (t *terminal) types(keys string) *terminal {
	t.Helper()
	_, err := t.file.WriteString(keys)
	t.check(err)
	return t
}

func (t *terminal) exits(status int) {
	t.Helper()
	if err := t.cmd.Wait(); !errors.As(err, new(*exec.ExitError)) {
		t.check(err)
	}
	if got := t.cmd.ProcessState.ExitCode(); got != status {
		t.Errorf("the exit status is %d, want %d", got, status)
	}
}

func TestDebuggersStopInATerminal(t *testing.T) {
	for _, c := range []struct{ interpreter, file, script, prompt, quit string }{
		{"Rscript", "s.R", `stopifnot(!interactive(), from_profile == 1, is.function(setClass))
generate <- function(condition) rnorm(condition$n)
analyse <- function(condition, data) {
  scale <- 1000
  browser()
  shift <- 41
  c(m = mean(data) + shift)
}
`, "Browse[", "Q"},
		{"python3", "s.py", `import random
def generate(condition):
    return [random.gauss(0, 1) for _ in range(condition["n"])]
def analyse(condition, data):
    scale = 1000
    breakpoint()
    shift = 41
    return {"m": sum(data) / len(data) + shift}
`, "(Pdb)", "q"},
	} {
		t.Run(c.file, func(t *testing.T) {
			u := newUser(t)
			u.needs(c.interpreter)
			u.write(".Rprofile", "from_profile <- 1\n")
			u.write(c.file, c.script)
			u.write("s.toml", "replications = 20\n[[process]]\nscript = \""+c.file+"\"\nvary = { n = [7] }\ntimeout = \"20s\"\n")

			// Without a terminal nothing stops, and the numbers are the same.
			plain := u.mcrun("try", "s.toml", "--replication", "2").says("only in a terminal").stdout
			_, value, _ := strings.Cut(plain, "  m: ")
			value, _, _ = strings.Cut(value, "\n")

			screen := u.atTerminal("try", "s.toml", "--replication", "2")
			screen.shows(c.prompt).types("scale * 3 + 21\n").shows("3021", c.prompt)
			screen.types("no_such_name\n").shows("no_such_name", "no_such_name", c.prompt)
			screen.types("n\n").shows("shift").shows(c.prompt)
			screen.types("c\n").shows("m: "+value, "How mcrun reads", "To run the whole study")
			screen.exits(0)

			screen = u.atTerminal("try", "s.toml")
			screen.shows(c.prompt).types("c\n").shows("Replication 2", c.prompt)
			screen.types(c.quit + "\n").shows("you left the debugger").exits(1)

			u.atTerminal("try", "s.toml").shows(c.prompt).types("\x03").shows("stopped by a signal").exits(130)

			u.mcrun("s.toml", "--local").lacks("failed")
			u.atTerminal("replay", "s.toml").shows(c.prompt).types("c\n").shows("It matches the stored result").exits(0)
		})
	}
}
