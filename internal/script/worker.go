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
	"sync/atomic"
	"syscall"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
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
	killed      sync.Once
	ended       chan struct{}
}

// watched starts a program beside a watchdog, which waits on descriptor 5. That
// closes when mcrun ends in any way, even by SIGKILL, and the watchdog then ends
// the program and all that it started. $0 is the scratch folder.
const watched = `( (read -r _ <&5; kill -KILL $$; rm -rf -- "$0"; kill -KILL 0) >/dev/null 2>&1 3<&- 4>&- & ); exec "$@" 5<&-`

// withThreads keeps numerical libraries within the worker's cores, and their sums in one order.
func withThreads(n int) []string {
	libraries := []string{
		"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
		"NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "JULIA_NUM_THREADS",
	}
	if n > 1 { // otherwise mclapply keeps its default, which decides its random numbers
		libraries = append(libraries, "MC_CORES")
	}
	return lists.Map(libraries, func(name string) string { return fmt.Sprint(name, "=", max(1, n)) })
}

// rareCollections starts R with a heap that spares it most of its garbage collections.
const rareCollections = "R_NSIZE=1500k"

func (h *home) start(env []string, threads int, log io.Writer) (*worker, error) {
	w := &worker{home: h, output: &tail{log: log}, ended: make(chan struct{}), loaded: map[string]bool{}}
	w.cmd = exec.Command("/bin/sh", append([]string{"-c", watched, h.root}, h.command...)...)
	w.cmd.Dir, w.cmd.Stdout, w.cmd.Stderr, w.cmd.WaitDelay = h.startDir, w.output, w.output, time.Second/10
	w.cmd.Env = slices.Concat([]string{rareCollections}, env, withThreads(threads), []string{"PYTHONHASHSEED=0", "TMPDIR=" + h.root})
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

// stop lets the program end by itself for at most the given time, and reports whether it did.
func (w *worker) stop(grace time.Duration) bool {
	defer w.closePipes()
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
		inTime = afterAwake(timeout, w.kill)
	}
	most := maxValues
	if r.action == actionExport || r.action == actionGenerate || r.action == actionPredict {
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

// afterAwake is time.AfterFunc without the time for which the job is suspended, or the machine asleep.
// It returns the timer's Stop.
func afterAwake(limit time.Duration, f func()) (stop func() bool) {
	var settled atomic.Bool
	var tick func()
	step := min(limit/10, time.Second)
	tick = func() {
		if limit -= step; limit > 0 && !settled.Load() {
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
	endedAlone := w.stop(time.Second)
	ending := strings.TrimSuffix(w.cmd.ProcessState.String(), " (core dumped)")
	status, _ := w.cmd.ProcessState.Sys().(syscall.WaitStatus)
	signal := syscall.Signal(status.ExitStatus() - 128) // as a shell passes it on
	if status.Signaled() {
		signal = status.Signal()
	}
	if !endedAlone || !slices.Contains([]syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGHUP}, signal) {
		return Failure(crashed + "the program ended with " + ending)
	}
	if signal == syscall.SIGTERM {
		select {
		case <-ctx.Done():
		case <-time.After(2 * time.Second):
		}
	}
	return &Setback{fmt.Sprintf("the system ended the interpreter (%s)", ending), signal == syscall.SIGKILL}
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

// recentPeak is the most memory that the program and its children have had since this was last asked. Only Linux tells.
func (w *worker) recentPeak() int {
	if time.Since(w.measured) < 50*time.Millisecond { // asking takes as long as some quick calls
		return w.recentBytes
	}
	w.measured = time.Now()
	w.recentBytes = peakOf(strconv.Itoa(w.cmd.Process.Pid))
	return w.recentBytes
}

func peakOf(pid string) (bytes int) {
	folder := "/proc/" + pid
	status, _ := os.ReadFile(folder + "/status")
	if match := residentPeak.FindSubmatch(status); match != nil {
		kilobytes, _ := strconv.Atoi(string(match[1])) // the pattern has checked it
		bytes = kilobytes << 10
		_ = os.WriteFile(folder+"/clear_refs", []byte("5"), 0) // if the peak is not reset, it is only too high
	}
	children, _ := os.ReadFile(folder + "/task/" + pid + "/children")
	for child := range strings.FieldsSeq(string(children)) {
		bytes += peakOf(child)
	}
	return bytes
}
