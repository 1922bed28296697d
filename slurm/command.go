// Package slurm talks to sbatch, squeue, scancel, scontrol and sacctmgr, of SLURM
// 22.05 and newer. It needs no accounting database, and knows nothing of statistics.
//
// Every option goes on the command line as one argument, never through a shell
// or an #SBATCH line, and the commands run without the environment variables
// that would change their meaning.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// ErrNotInstalled says that a SLURM command is not on the PATH.
var ErrNotInstalled = errors.New("SLURM is not installed here")

// sbatch itself retries for two minutes when the controller is busy.
const commandTimeout = 150 * time.Second

// A Refusal is a command's failure, in SLURM's own words.
type Refusal struct{ Command, Message string }

func (r *Refusal) Error() string { return r.Command + " failed: " + r.Message }

func refusalMatches(err error, pattern *regexp.Regexp) bool {
	refusal, ok := errors.AsType[*Refusal](err)
	return ok && pattern.MatchString(refusal.Message)
}

// run returns a command's standard output, apart from the warnings and banners
// of its standard error.
func run(ctx context.Context, name string, args ...string) (string, error) {
	stdout, _, err := runForBoth(ctx, name, args...)
	return stdout, err
}

// rateLimited is the controller's request to come back later, since 24.05. It has done nothing.
var rateLimited = regexp.MustCompile(`(?i)rate limit exceeded`)

func runForBoth(ctx context.Context, name string, args ...string) (output, remarks string, err error) {
	for pause := time.Second; ; pause *= 2 {
		if output, remarks, err = runOnce(ctx, name, args...); !refusalMatches(err, rateLimited) {
			return output, remarks, err
		}
		if pause > time.Minute {
			return "", "", fmt.Errorf("%s; the controller is busy, so try again later", err.Error())
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func runOnce(parent context.Context, name string, args ...string) (output, remarks string, err error) {
	ctx, cancel := context.WithTimeout(parent, commandTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = slices.DeleteFunc(os.Environ(), misleads), &stdout, &stderr, time.Second
	switch err := cmd.Run(); {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return stdout.String(), stderr.String(), nil
	case errors.Is(err, exec.ErrNotFound):
		return "", "", fmt.Errorf("%w: %s was not found", ErrNotInstalled, name)
	case parent.Err() != nil:
		return "", "", context.Cause(parent)
	case ctx.Err() != nil:
		return "", "", &Refusal{name, "it timed out"}
	default: // a site's wrapper may refuse on either stream
		return "", "", &Refusal{name, cmp.Or(strings.TrimSpace(stderr.String()+stdout.String()), err.Error())}
	}
}

var (
	slurmVariable = regexp.MustCompile(`^(SBATCH|SQUEUE|SCANCEL|SCONTROL|SLURM|SRUN)_`)
	// These say where the controller is and who pays; sites set them on purpose.
	keptVariable = regexp.MustCompile(`^(SLURM_(CONF|CONF_SERVER|JWT|SACK_SOCKET)|SBATCH_(ACCOUNT|QOS))=`)
)

// misleads reports whether an environment entry could override an option, hide
// jobs, or leak the allocation of the job that is submitting.
func misleads(entry string) bool {
	return slurmVariable.MatchString(entry) && !keptVariable.MatchString(entry)
}

// Ignored lists the variables for sbatch that are set but will have no effect.
func Ignored() []string {
	var names []string
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); misleads(entry) && (strings.HasPrefix(name, "SBATCH_") || name == "SLURM_CLUSTERS") {
			names = append(names, name)
		}
	}
	return names
}

// Installed returns [ErrNotInstalled] if jobs cannot be submitted from here.
func Installed() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return fmt.Errorf("%w: sbatch was not found", ErrNotInstalled)
	}
	return nil
}

func onCluster(cluster string, args ...string) []string {
	if cluster == "" {
		return args
	}
	return append([]string{"--clusters=" + cluster}, args...)
}
