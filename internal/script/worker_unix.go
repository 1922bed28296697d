//go:build unix

package script

import (
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

// isolate gives the worker a process group, which no Ctrl-C reaches and one signal ends.
func isolate(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return nil
}

// leaveTerminal gives the worker a session of its own. A mere process group in the background could not read the
// terminal.
func leaveTerminal(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }

func (w *worker) kill() {
	w.killed.Do(func() { _ = syscall.Kill(-w.cmd.Process.Pid, syscall.SIGKILL) }) // it may have ended
}

// lock holds a folder until it is unlocked or we end, if nobody else does.
func lock(dir string) (unlock func(), ok bool) {
	f, err := os.Open(dir)
	if err != nil || unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil {
		f.Close()
		return func() {}, false
	}
	return func() { f.Close() }, true
}

// widen lets a pipe hold a handful of requests, where the system allows that. It returns how many bytes it surely holds.
func widen(pipe *os.File) (room int) {
	const setPipeSize = 1031 // F_SETPIPE_SZ
	const leastRoom = 512
	raw, err := pipe.SyscallConn()
	if err == nil && runtime.GOOS == "linux" {
		_ = raw.Control(func(fd uintptr) { room, _ = unix.FcntlInt(fd, setPipeSize, 1<<20) })
	}
	return max(room, leastRoom)
}
