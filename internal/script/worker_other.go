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

func (*worker) kill() {}

func peakMemory(*os.ProcessState) int { return 0 }

func widen(*os.File) {}
