package script

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// A worker is one running program.
type worker struct {
	program *Program
	folder  *folder
	cmd     *exec.Cmd
	// debugs says that it has the terminal.
	debugs bool

	requests, replies, lifeline *os.File
	// room is how many bytes of requests can be written without waiting.
	room   int
	reader *bufio.Reader
	output *tail
	unsent []byte
	// seed is the latest that the driver was sent, if it has one.
	seed    [32]byte
	hasSeed bool
	killed  sync.Once
	ended   chan struct{}

	// functions are those that the script has defined, and uses those that the driver has been told of.
	functions signatures
	uses      map[useKey]*use
	held
	// inherited has the workers whose files it has been given, and mirrored is the latest draw whose files it has.
	inherited []*worker
	mirrored  *Draw
	// loadedPaths is how many paths the script had written once it had loaded, if its folder is watched.
	loadedPaths int
	isWatched   bool

	memory peak
}

func (w *worker) closePipes() {
	for _, f := range []*os.File{w.requests, w.replies, w.lifeline} {
		f.Close()
	}
}

// end lets the program end by itself for at most the given time, and reports whether it did.
func (w *worker) end(grace time.Duration) bool {
	w.requests.Close()
	select {
	case <-w.ended:
		return true
	case <-time.After(grace):
		w.kill()
		<-w.ended
		return false
	}
}

// mostKeptBytes bounds the buffer of requests that a worker keeps.
const mostKeptBytes = 1 << 21

// add puts a request among those that are to be sent.
func (w *worker) add(r *request) {
	if l := w.program.language(); l != asCommand {
		if r.action < actionLoad { // the models of one replication share theirs
			r.hasSameSeed = w.hasSeed && w.seed == r.seed
			w.seed = r.seed
			w.hasSeed = true
		}
		w.unsent = r.appendForDriver(w.unsent, l)
	} else {
		w.unsent = r.appendForCommand(w.unsent)
	}
}

// send writes the requests, which must come after the replies to all earlier ones have been read.
func (w *worker) send() {
	out := w.unsent
	w.unsent = nil
	if cap(out) <= mostKeptBytes {
		w.unsent = out[:0]
	}
	// If the program has ended, reading fails too.
	if len(out) <= w.room {
		_, _ = w.requests.Write(out)
		return
	}
	go func() { _, _ = w.requests.Write(out) }()
}

// await reads the next reply. After an error, which is a [Failure] or a [Setback], the worker must be dropped.
func (w *worker) await(ctx context.Context, a action, previous *replyText, timeout time.Duration) (reply, error) {
	isInTime := func() bool { return true }
	if timeout > 0 {
		isInTime = afterAwake(timeout, w.kill)
	}
	read := readFromCommand
	if w.program.hasDriver() {
		read = readFromDriver
	}
	answer, err := read(w.reader, a, previous)
	if !isInTime() {
		return answer, Failure(fmt.Sprintf("timeout: no result after %v", timeout))
	}
	if _, isFailure := errors.AsType[Failure](err); err != nil && !isFailure {
		return answer, w.crash(ctx)
	}
	return answer, err
}

// afterAwake is time.AfterFunc without the time for which the job is suspended, or the machine asleep.
// It returns the timer's Stop.
func afterAwake(limit time.Duration, f func()) (stop func() bool) {
	var settled atomic.Bool
	var tick func()
	step := min(limit/10, time.Second)
	tick = func() {
		limit -= step
		if limit > 0 && !settled.Load() {
			time.AfterFunc(step, tick)
		} else if !settled.Swap(true) {
			f()
		}
	}
	time.AfterFunc(step, tick)
	return func() bool { return !settled.Swap(true) }
}

const crashed = "crash: "

// crash tells a program that has ended by itself from one that was ended. After a
// SIGTERM it waits a moment, since a scheduler's signal may reach the program before it reaches us.
func (w *worker) crash(ctx context.Context) error {
	endedAlone := w.end(time.Second)
	ending := strings.TrimSuffix(w.cmd.ProcessState.String(), " (core dumped)")
	status, _ := w.cmd.ProcessState.Sys().(syscall.WaitStatus)
	signal := syscall.Signal(status.ExitStatus() - 128) // as a shell passes it on
	if status.Signaled() {
		signal = status.Signal()
	}
	isFromOutside := slices.Contains([]syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGHUP}, signal)
	if !endedAlone || !isFromOutside {
		return Failure(crashed + "the program ended with " + ending)
	}
	if signal == syscall.SIGTERM {
		select {
		case <-ctx.Done():
		case <-time.After(2 * time.Second):
		}
	}
	return &Setback{Cause: fmt.Sprintf("the system ended the interpreter (%s)", ending), Memory: signal == syscall.SIGKILL}
}

// A tail passes output on to a log, and remembers the end of it.
type tail struct {
	log  io.Writer
	last []byte
}

const tailBytes = 600

func (t *tail) Write(p []byte) (int, error) {
	t.last = append(t.last, p...)
	t.last = t.last[max(0, len(t.last)-tailBytes):]
	_, _ = t.log.Write(p) // a lost log is no reason to stop
	return len(p), nil
}
