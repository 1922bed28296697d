package jobs

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/mcrun/mcrun/internal/text"
)

// A local run shows that it is under way by a file that it keeps touching. No lock
// would work on every file system, and a file that is left after a kill soon grows stale.
const (
	heartbeatPrefix = "local-"
	heartbeatEvery  = 10 * time.Second
	// heartbeatStale allows for a file system that shows another node's changes late.
	heartbeatStale = heartbeatEvery + settleTime
)

func heartbeatOf(host string) string { return heartbeatPrefix + text.Slug(host) + "." }

// announceLocal returns the function that ends the announcement. A run goes on without one if it must.
func announceLocal(runDir string) (end func()) {
	host, _ := os.Hostname()
	path := filepath.Join(runDir, logFolder, heartbeatOf(host)+strconv.Itoa(os.Getpid()))
	for _, stale := range heartbeats(runDir, false) {
		_ = os.Remove(filepath.Join(runDir, logFolder, stale))
	}
	beat := func() { _ = os.WriteFile(path, []byte(time.Now().Format(time.DateTime)+"\n"), 0o666) }
	beat()
	ended := make(chan struct{})
	go func() {
		for {
			select {
			case <-ended:
				return
			case <-time.After(heartbeatEvery):
				beat()
			}
		}
	}()
	return func() {
		ended <- struct{}{}
		_ = os.Remove(path)
	}
}

// heartbeats names the files of the local runs that are alive, or of those that are not.
func heartbeats(runDir string, alive bool) []string {
	entries, _ := os.ReadDir(filepath.Join(runDir, logFolder)) // a run without logs has none
	host, _ := os.Hostname()
	var names []string
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), heartbeatPrefix) {
			continue
		}
		info, err := entry.Info()
		beats := err == nil && time.Since(info.ModTime()) < heartbeatStale
		if pid, isHere := strings.CutPrefix(entry.Name(), heartbeatOf(host)); isHere {
			beats = beats && processExists(pid)
		}
		if beats == alive {
			names = append(names, entry.Name())
		}
	}
	return names
}

func processExists(pid string) bool {
	number, _ := strconv.Atoi(pid)
	process, err := os.FindProcess(number)
	return err == nil && !errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}
