package slurm

import (
	"context"
	"os/exec"
	"strings"
	"time"
)

// EnvironmentAfter returns what a task's environment is once the setup lines have run, or nil if there are none.
func EnvironmentAfter(ctx context.Context, setup []string) ([]string, error) {
	if len(setup) == 0 {
		return nil, nil
	}
	const mark = "mcrun-environment\x00"
	const show = `printf 'mcrun-environment\0'; command -p env -0`
	cmd := exec.CommandContext(ctx, "bash", "-c", Script(setup), "bash", "bash", "-c", show)
	cmd.WaitDelay = time.Second
	out, err := cmd.Output()
	_, entries, _ := strings.Cut(string(out), mark)
	return strings.Split(strings.TrimSuffix(entries, "\x00"), "\x00"), err
}
