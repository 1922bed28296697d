package script

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// A worker is one running program.
type worker struct {
	home              *home
	cmd               *exec.Cmd
	requests, replies *os.File
	reader            *bufio.Reader
	lifeline          *os.File
	output            *tail
	// loaded has its scripts, and slots counts the draws of its session.
	loaded map[string]bool
	slots  int
	// recentBytes is the peak of memory as it was read at measured.
	recentBytes int
	measured    time.Time
	previous    *replyText
	sent        []byte // kept for its memory
	peakBytes   int
	killed      sync.Once
	ended       chan struct{}
}

// watched starts a program beside a watchdog, which waits on descriptor 5. That
// closes when mcrun ends in any way, even by SIGKILL, and the watchdog then ends
// the program and all that it started. $0 is the scratch folder.
const watched = `( (read -r _ <&5; kill -KILL $$; rm -rf -- "$0"; kill -KILL 0) >/dev/null 2>&1 3<&- 4>&- & ); exec "$@" 5<&-`

// oneThread keeps numerical libraries within the worker's core, and their sums in one order.
var oneThread = []string{
	"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1", "BLIS_NUM_THREADS=1", "VECLIB_MAXIMUM_THREADS=1",
	"NUMEXPR_NUM_THREADS=1", "NUMBA_NUM_THREADS=1", "JULIA_NUM_THREADS=1", "PYTHONHASHSEED=0",
}

// rareCollections starts R with a heap that spares it most of its garbage collections.
const rareCollections = "R_NSIZE=1500k"

func (h *home) start(env []string, log io.Writer) (*worker, error) {
	w := &worker{home: h, output: &tail{log: log}, ended: make(chan struct{}), loaded: map[string]bool{}}
	w.cmd = exec.Command("/bin/sh", append([]string{"-c", watched, h.root}, h.command...)...)
	w.cmd.Dir, w.cmd.Stdout, w.cmd.Stderr, w.cmd.WaitDelay = h.startDir, w.output, w.output, time.Second/10
	w.cmd.Env = slices.Concat([]string{rareCollections}, env, oneThread, []string{"TMPDIR=" + h.root})
	err := isolate(w.cmd)
	for _, ours := range []**os.File{&w.requests, &w.replies, &w.lifeline} {
		theirs, other, failed := os.Pipe()
		if *ours = other; ours == &w.replies {
			*ours, theirs = theirs, other
		}
		defer theirs.Close()
		w.cmd.ExtraFiles, err = append(w.cmd.ExtraFiles, theirs), errors.Join(err, failed)
	}
	if err == nil {
		err = w.cmd.Start()
	}
	if err != nil {
		w.closePipes()
		return nil, fmt.Errorf("cannot start %s: %w", h.name, err)
	}
	widen(w.requests)
	w.reader = bufio.NewReaderSize(w.replies, 1<<16)
	go func() {
		_ = w.cmd.Wait() // its state says how it ended
		w.kill()
		_ = w.replies.SetReadDeadline(time.Now().Add(time.Second)) // in case a stray child holds the pipe
		close(w.ended)
	}()
	return w, nil
}

func (w *worker) closePipes() {
	for _, f := range []*os.File{w.requests, w.replies, w.lifeline} {
		f.Close()
	}
}

// stop lets the program end by itself for at most the given time.
func (w *worker) stop(grace time.Duration) {
	w.requests.Close()
	select {
	case <-w.ended:
	case <-time.After(grace):
		w.kill()
		<-w.ended
	}
	w.closePipes()
}

// exchange passes each request's reply to accept, until there is an error: ctx's
// cause, or else a [Failure]. After an error the worker must be stopped.
func (w *worker) exchange(ctx context.Context, requests []request, timeout time.Duration, accept func(reply) error) (err error) {
	defer context.AfterFunc(ctx, w.kill)()
	out := appendRequests(w.sent[:0], requests, w.home.language)
	if cap(out) <= 1<<21 {
		w.sent = out
	}
	go func() { _, _ = w.requests.Write(out) }() // if the program has ended, reading fails too
	for i := 0; i < len(requests) && err == nil; i++ {
		var answer reply
		if answer, err = w.await(ctx, &requests[i], timeout); err == nil {
			err = accept(answer)
		}
	}
	return cmp.Or(context.Cause(ctx), err)
}

func (w *worker) await(ctx context.Context, r *request, timeout time.Duration) (reply, error) {
	inTime := func() bool { return true }
	if timeout > 0 {
		inTime = time.AfterFunc(timeout, w.kill).Stop
	}
	most := maxValues
	if r.action == actionExport || r.action == actionGenerate {
		most = maxNumbers
	}
	answer, err := readReply(w.reader, most, w.previous)
	w.previous = answer.replyText
	if !inTime() {
		return answer, Failure(fmt.Sprintf("timeout: no result after %v", timeout))
	}
	if _, isFailure := errors.AsType[Failure](err); err != nil && !isFailure {
		return answer, w.crash(ctx)
	}
	return answer, err
}

const crashed = "crash: "

// crash waits a moment, since a scheduler's signal may reach the program before it reaches us.
func (w *worker) crash(ctx context.Context) error {
	w.stop(time.Second)
	wait := time.Second / 10
	if status, ok := w.cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() && status.Signal() == syscall.SIGTERM {
		wait = 2 * time.Second
	}
	select {
	case <-ctx.Done():
	case <-time.After(wait):
	}
	return Failure(crashed + "the program ended with " + strings.TrimSuffix(w.cmd.ProcessState.String(), " (core dumped)"))
}

// A tail passes output on to a log, and remembers the end of it.
type tail struct {
	log  io.Writer
	last []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.last = append(t.last, p...)
	t.last = t.last[max(0, len(t.last)-600):]
	_, _ = t.log.Write(p) // a lost log is no reason to stop
	return len(p), nil
}

var residentPeak = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// recentPeak is the most memory that the program has had since this was last asked. Only Linux tells.
func (w *worker) recentPeak() int {
	if time.Since(w.measured) < 50*time.Millisecond { // asking takes as long as some quick calls
		return w.recentBytes
	}
	w.measured = time.Now()
	folder := fmt.Sprint("/proc/", w.cmd.Process.Pid)
	status, _ := os.ReadFile(folder + "/status")
	match := residentPeak.FindSubmatch(status)
	if match == nil {
		return 0
	}
	_ = os.WriteFile(folder+"/clear_refs", []byte("5"), 0) // if the peak is not reset, it is only too high
	kilobytes, _ := strconv.Atoi(string(match[1]))         // the pattern has checked it
	w.recentBytes = kilobytes << 10
	w.peakBytes = max(w.peakBytes, w.recentBytes)
	return w.recentBytes
}
