package slurm

import (
	"regexp"
	"strings"
)

// An Ending is why a task is no longer running.
type Ending string

// The endings that SLURM can attest.
const (
	Unknown     Ending = ""
	TimeLimit   Ending = "it reached its time limit"
	Preempted   Ending = "it was preempted"
	NodeFailure Ending = "its node failed"
	OutOfMemory Ending = "it ran out of memory"
	Cancelled   Ending = "it was cancelled"
)

var endings = []struct {
	ending Ending
	state  string
	log    *regexp.Regexp
}{
	{OutOfMemory, "OUT_OF_MEMORY", regexp.MustCompile(`(?i)oom.kill|exceeded (job )?memory limit`)},
	{TimeLimit, "TIMEOUT", regexp.MustCompile(`DUE TO TIME LIMIT`)},
	{Preempted, "PREEMPTED", regexp.MustCompile(`DUE TO PREEMPTION`)},
	{NodeFailure, "NODE_FAIL", regexp.MustCompile(`DUE TO NODE FAILURE`)},
	{Cancelled, "CANCELLED", regexp.MustCompile(`\*\*\* JOB .* CANCELLED AT`)},
}

// Explain tells the ending from the task's state, or, since SLURM soon forgets
// that, from what it wrote into the log of the last attempt.
func Explain(state, log string) Ending {
	for _, e := range endings {
		if strings.HasPrefix(state, e.state) {
			return e.ending
		}
	}
	for _, e := range endings {
		if e.log.MatchString(log) {
			return e.ending
		}
	}
	return Unknown
}
