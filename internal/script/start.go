package script

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// watched starts a program beside a watchdog, which waits on descriptor 5. That
// closes when mcrun ends in any way, even by SIGKILL, and the watchdog then ends
// the program and all that it started. $0 is the scratch folder.
const watched = `( (read -r _ <&5; kill -KILL $$; rm -rf -- "$0"; kill -KILL 0) >/dev/null 2>&1 3<&- 4>&- & ); exec "$@" 5<&-`

// withThreads keeps numerical libraries within the worker's cores, and their sums in one order.
func withThreads(n int) []string {
	names := []string{
		"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
		"NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "JULIA_NUM_THREADS",
	}
	if n > 1 { // otherwise mclapply keeps its default, which decides its random numbers
		names = append(names, "MC_CORES")
	}
	var env []string
	for _, name := range names {
		env = append(env, fmt.Sprint(name, "=", max(1, n)))
	}
	return env
}

// start runs the program in a new folder. It has not been loaded yet.
func (p *Pool) start(program *Program) (*worker, error) {
	p.cleared.Do(clearScratch)
	scratch, err := newFolder(p.Files)
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return nil, &Setback{Cause: fmt.Sprintf("there is no room for a scratch folder (%v); set TMPDIR to a folder with more", err)}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a scratch folder for %s: %w; set TMPDIR to a folder that you may write to", program.Name(), err)
	}
	w := &worker{program: program, folder: scratch, output: &tail{log: poolLog{p}}, ended: make(chan struct{}), uses: map[useKey]*use{}}
	w.debugs = p.Attended.debugs(program)
	w.cmd, err = p.commandFor(program, scratch)
	if err == nil {
		w.cmd.Stdout = w.output
		w.cmd.Stderr = w.output
		if p.Attended != nil {
			p.Attended.attach(w.cmd, program, filepath.Join(scratch.root, driverFolder))
		}
		err = w.launch()
	}
	if err != nil {
		scratch.remove()
		return nil, fmt.Errorf("cannot run %s: %w", program.Name(), err)
	}
	return w, nil
}

func (p *Pool) commandFor(program *Program, scratch *folder) (*exec.Cmd, error) {
	env := p.Env
	if env == nil {
		env = os.Environ()
	}
	words := slices.Clone(program.Command)
	startDir := scratch.dir
	if l := program.language(); program.hasDriver() {
		driver := filepath.Join(scratch.root, driverFolder)
		files, err := fs.Sub(drivers, l.driverFolder)
		if err != nil {
			return nil, err
		}
		if err := os.CopyFS(driver, files); err != nil {
			return nil, err
		}
		words = append(slices.Clone(l.interpreter), filepath.Join(driver, l.driverMain))
		if l == inR && p.Attended.debugs(program) {
			words = slices.Clone(rAtTerminal)
		}
		words = append(words, driver, scratch.dir, strings.TrimPrefix(program.Script, "/"))
		words[0] = projectInterpreter(p.Project, words[0], env)
		if hasProfile(p.Project) {
			startDir = p.Project
		}
	}
	if !strings.Contains(words[0], "/") {
		var err error
		if words[0], err = lookUp(words[0], env); err != nil {
			return nil, err
		}
	}
	cmd := exec.Command("/bin/sh", slices.Concat([]string{"-c", watched, scratch.root}, words)...)
	cmd.Dir = startDir
	cmd.Env = slices.Concat(program.language().defaults, env, withThreads(p.Threads), []string{"PYTHONHASHSEED=0", "TMPDIR=" + scratch.root})
	return cmd, isolate(cmd)
}

// lookUp searches the PATH of env, which may not be our own.
func lookUp(name string, env []string) (string, error) {
	for _, entry := range env {
		folders, isPath := strings.CutPrefix(entry, "PATH=")
		if !isPath {
			continue
		}
		for _, folder := range filepath.SplitList(folders) {
			found, err := exec.LookPath(filepath.Join(folder, name))
			if err == nil && filepath.IsAbs(found) {
				return found, nil
			}
		}
	}
	return "", fmt.Errorf("%s is not on the PATH; %s", name, toInstall)
}

const toInstall = `install it, or on a cluster load it with a line such as setup = ["module load ..."] in [slurm]`

// launch gives the program its three pipes, and starts it.
func (w *worker) launch() (err error) {
	defer func() {
		if err != nil {
			w.closePipes()
		}
	}()
	var theirRequests, theirReplies, theirLifeline *os.File
	if theirRequests, w.requests, err = os.Pipe(); err != nil {
		return err
	}
	defer theirRequests.Close()
	if w.replies, theirReplies, err = os.Pipe(); err != nil {
		return err
	}
	defer theirReplies.Close()
	if theirLifeline, w.lifeline, err = os.Pipe(); err != nil {
		return err
	}
	defer theirLifeline.Close()

	w.cmd.ExtraFiles = []*os.File{theirRequests, theirReplies, theirLifeline}
	w.cmd.WaitDelay = time.Second / 10
	if err := w.cmd.Start(); err != nil {
		return err
	}
	w.room = widen(w.requests)
	w.reader = bufio.NewReaderSize(w.replies, 1<<16)
	go func() {
		_ = w.cmd.Wait()                                           // its state says how it ended
		_ = w.replies.SetReadDeadline(time.Now().Add(time.Second)) // in case a stray child holds the pipe
		w.kill()
		close(w.ended)
	}()
	return nil
}
