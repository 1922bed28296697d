//go:build !unix

package script

import (
	"errors"
	"os"
	"os/exec"
)

func isolate(*exec.Cmd) error {
	return errors.New("scripts need Linux or macOS; on Windows, run mcrun in WSL")
}

func leaveTerminal(*exec.Cmd) {}

func (*worker) kill() {}

func lock(string) (unlock func(), ok bool) { return func() {}, false }

func widen(*os.File) int { return 0 }
