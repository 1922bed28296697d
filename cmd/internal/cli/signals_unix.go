//go:build unix

package cli

import (
	"os"
	"syscall"
)

// SIGUSR1 is the warning that a SLURM task's time is nearly up.
var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1}
