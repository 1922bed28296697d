//go:build unix

package jobs

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
)

// awaitWarning returns a channel that is closed when SLURM warns of the time limit.
func awaitWarning(log io.Writer) <-chan struct{} {
	signals, warned := make(chan os.Signal, 1), make(chan struct{})
	signal.Reset(syscall.SIGUSR1) // it must not end the calls under way
	signal.Notify(signals, syscall.SIGUSR1)
	go func() {
		<-signals
		_, _ = fmt.Fprintln(log, logWarned)
		close(warned)
	}()
	return warned
}
