package slurm

import (
	"context"
	"slices"
	"strconv"
	"strings"
)

// A Task is one task of an array, or a plain job.
type Task struct {
	Name, Job string
	Index     int // 0 for a plain job
	State     string
	Reason    string // why it is pending
}

var endedStates = []string{
	"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "PREEMPTED", "BOOT_FAIL", "DEADLINE",
}

// Live reports whether the task may yet do work. A state that this package
// does not know counts as live.
func (t Task) Live() bool { return t.State != "" && !slices.Contains(endedStates, t.State) }

// Running reports whether the task is on a node.
func (t Task) Running() bool { return t.State == "RUNNING" || t.State == "COMPLETING" }

// Stuck reports whether the task is pending for a reason that waiting will not cure.
func (t Task) Stuck() bool { return t.Live() && !t.Running() && hopeless.MatchString(t.Reason) }

// Queue lists the tasks of the named jobs, with those that ended lately. An
// error means that nothing is known, not that they are gone.
func Queue(ctx context.Context, cluster string, names []string) ([]Task, error) {
	return QueueOf(ctx, cluster, "", names)
}

// QueueOf is [Queue] for the jobs of one user, by name or number. That spares
// the controller from sending those of everyone.
func QueueOf(ctx context.Context, cluster, user string, names []string) ([]Task, error) {
	// Asking by name succeeds for jobs that were purged, and --array keeps index lists from being cut.
	args := onCluster(cluster, "--noheader", "--all", "--array", "--states=all", "--name="+strings.Join(names, ","), "--format=%j|%F|%K|%T|%r")
	if user != "" {
		args = append(args, "--user="+user)
	}
	out, err := run(ctx, "squeue", args...)
	var tasks []Task
	for line := range strings.Lines(out) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 5)
		if len(fields) == 5 && slices.Contains(names, fields[0]) {
			index, _ := strconv.Atoi(fields[2]) // "N/A" for a plain job
			tasks = append(tasks, Task{fields[0], fields[1], index, fields[3], fields[4]})
		}
	}
	if err == nil && user != "" {
		markAlone(ctx, cluster, user, tasks)
	}
	return tasks, err
}

// markAlone amends the reason of a job that by itself exceeds a limit for each user.
func markAlone(ctx context.Context, cluster, user string, tasks []Task) {
	overLimit := func(t Task) bool { return t.State == "PENDING" && perUser.MatchString(t.Reason) }
	if !slices.ContainsFunc(tasks, overLimit) {
		return
	}
	active, err := run(ctx, "squeue", onCluster(cluster, "--noheader", "--all", "--user="+user, "--states=running,completing,configuring,suspended", "--format=job %i")...)
	for i := range tasks {
		if err == nil && !strings.Contains(active, "job ") && overLimit(tasks[i]) {
			tasks[i].Reason += alone
		}
	}
}

// Cancel cancels whole jobs or arrays, by ID and in the order given.
func Cancel(ctx context.Context, cluster string, ids []string) error {
	_, err := run(ctx, "scancel", onCluster(cluster, append([]string{"--quiet"}, ids...)...)...)
	return err
}
