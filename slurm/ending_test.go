package slurm

import "testing"

func TestExplain(t *testing.T) {
	const cancelled = "slurmstepd-node1: error: *** JOB 3 ON node1 CANCELLED AT 2026-01-01T00:00:00 "
	for _, c := range []struct {
		state, log string
		want       Ending
	}{
		{"", cancelled + "DUE TO TIME LIMIT ***", TimeLimit},
		{"", cancelled + "DUE TO PREEMPTION ***", Preempted},
		{"", cancelled + "***", Cancelled},
		{"PREEMPTED", cancelled + "***", Preempted},
		{"NODE_FAIL", "", NodeFailure},
		{"FAILED", "error: Detected 1 oom_kill event in StepId=7.batch", OutOfMemory},
		{"FAILED", "module: command not found", Unknown},
	} {
		if got := Explain(c.state, c.log); got != c.want {
			t.Errorf("%q, %q: %q, want %q", c.state, c.log, got, c.want)
		}
	}
}

func TestAnUnknownStateIsLive(t *testing.T) {
	if !(Task{State: "POWER_UP_NODE"}).Live() || (Task{State: "TIMEOUT"}).Live() || (Task{}).Live() {
		t.Error("only a known ending, or absence from the queue, ends a task")
	}
}
