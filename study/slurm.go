package study

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Slurm holds the [slurm] settings. None of them changes a result.
type Slurm struct {
	Cluster, Partition, Account, QOS, Constraint string
	// Time and the memory are zero where mcrun is to propose them. A negative memory is "none".
	Time                       time.Duration
	MemoryMiB, MemoryPerCPUMiB int
	CPUsPerTask                int
	// MaxConcurrent caps running tasks and MaxTasks queued ones; 0 is no cap.
	MaxConcurrent, MaxTasks int
	// TaskWork is how much work a task is packed with.
	TaskWork time.Duration
	// ReplicationTime, unless it is 0, is what one takes with all of its scripts.
	ReplicationTime time.Duration
	// MaxContinuations is how often work that was cut off is submitted again.
	MaxContinuations int
	SbatchOptions    []string
	Setup            []string
	// Flags are the overrides that [Slurm.With] applied, as they are typed.
	Flags []string
}

var defaultSlurm = Slurm{CPUsPerTask: 1, TaskWork: 5 * time.Minute, MaxContinuations: 5}

func readSlurm(t *table, s Slurm) Slurm {
	defer t.finish()
	optional(t, "cluster", &s.Cluster, word)
	optional(t, "partition", &s.Partition, word)
	optional(t, "account", &s.Account, word)
	optional(t, "qos", &s.QOS, word)
	optional(t, "constraint", &s.Constraint, word)
	if optional(t, "time", &s.Time, timeSpan) {
		s.Time = (s.Time + time.Minute - 1).Truncate(time.Minute) // as SLURM would
	}
	if optional(t, "memory", &s.MemoryMiB, mebibytes) {
		s.MemoryPerCPUMiB = 0
	}
	if optional(t, "memory_per_cpu", &s.MemoryPerCPUMiB, mebibytes) {
		if s.MemoryMiB = 0; t.has("memory") {
			t.fail("memory_per_cpu", "SLURM takes this or memory, not both; remove one")
		}
	}
	optional(t, "cpus_per_task", &s.CPUsPerTask, count(1, 4096))
	optional(t, "max_concurrent", &s.MaxConcurrent, count(1, maxShards))
	optional(t, "max_tasks", &s.MaxTasks, count(2, maxShards))
	optional(t, "task_work", &s.TaskWork, timeSpan)
	optional(t, "replication_time", &s.ReplicationTime, timeSpan)
	optional(t, "max_continuations", &s.MaxContinuations, count(0, 100))
	optional(t, "sbatch_options", &s.SbatchOptions, orEmpty(list(100, sbatchOption)))
	optional(t, "setup", &s.Setup, orEmpty(list(1000, anyText)))
	return s
}

// checkThreads gives a task at least the cores of one call.
func (s *Study) checkThreads(root *table) {
	t := &table{file: root.file, path: "slurm"}
	t.values, _ = root.values["slurm"].(map[string]value)
	s.Threads = max(1, root.file.threads)
	if t.has("cpus_per_task") && s.Slurm.CPUsPerTask < s.Threads {
		t.fail("cpus_per_task", fmt.Sprintf("is less than a script's threads = %d; raise it, or leave it out", s.Threads))
	}
	s.Slurm.CPUsPerTask = max(s.Slurm.CPUsPerTask, s.Threads)
	if len(root.file.programs) > 0 && root.file.threads == 0 && strings.Contains(strings.Join(s.Slurm.Setup, " "), "_NUM_THREADS") {
		t.warn("setup", "mcrun gives each call of a script one thread, whatever these lines set; for more, add threads = N beside its key script")
	}
}

// With returns the settings with some keys overridden by flags, whose names have
// hyphens for underscores.
func (s Slurm) With(overrides map[string]string) (Slurm, error) {
	t := &table{file: &file{path: "command line"}, values: map[string]value{}}
	s.Flags = nil
	for _, flag := range slices.Sorted(maps.Keys(overrides)) {
		key, given := strings.ReplaceAll(flag, "-", "_"), overrides[flag]
		s.Flags = append(s.Flags, "--"+flag+"="+given)
		if n, err := strconv.ParseInt(given, 10, 64); err == nil && fmt.Sprint(n) == given {
			t.values[key] = n
		} else {
			t.values[key] = given
		}
	}
	s = readSlurm(t, s)
	return s, t.file.err()
}

func orEmpty[T any](parse parser[[]T]) parser[[]T] {
	return func(v value) ([]T, error) {
		if len(items(v)) == 0 {
			return nil, nil
		}
		return parse(v)
	}
}

// word is a line, or a number such as an account's.
func word(v value) (string, error) {
	if n, ok := v.(int64); ok {
		return fmt.Sprint(n), nil
	}
	return line(v)
}

var (
	clockTime = regexp.MustCompile(`^(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)$`)
	timePart  = regexp.MustCompile(`(\d+(?:\.\d+)?) ?(days?|d|hours?|hr?s?|minutes?|mins?|ms|m|seconds?|secs?|s) ?`)
)

// timeSpan insists on units: SLURM reads "4:00" as four minutes, and 0 as no limit.
func timeSpan(v value) (time.Duration, error) {
	s, _ := v.(string)
	s = clockTime.ReplaceAllString(strings.ToLower(strings.TrimSpace(s)), "0${1}d${2}h${3}m${4}s")
	seconds := 0.0
	for _, part := range timePart.FindAllStringSubmatch(s, -1) {
		amount, _ := strconv.ParseFloat(part[1], 64) // the pattern has checked it
		if part[2] == "ms" {
			amount /= 60_000
		}
		seconds += amount * map[byte]float64{'d': 86400, 'h': 3600, 'm': 60, 's': 1}[part[2][0]]
	}
	if timePart.ReplaceAllString(s, "") != "" || seconds < 1e-3 || seconds > 365*86400 {
		return 0, fmt.Errorf(`%s is not a clear length of time, up to a year; write it with units, as "30m", "2h" or "1d12h", or in full as "D-HH:MM:SS"`, show(v))
	}
	return time.Duration(seconds * float64(time.Second)), nil
}

var memorySize = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?([KMGT])(?:I?B)?$`)

// mebibytes insists on a unit, and refuses 0, which SLURM reads as the whole node.
func mebibytes(v value) (int, error) {
	s, _ := v.(string)
	if strings.EqualFold(s, "none") {
		return -1, nil
	}
	if match := memorySize.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(s))); match != nil {
		amount, _ := strconv.ParseFloat(match[1], 64) // the pattern has checked it
		if amount = math.Ldexp(amount, 10*(strings.Index("KMGT", match[2])-1)); amount > 0 && amount < 1<<30 {
			return int(math.Ceil(amount)), nil
		}
	}
	return 0, fmt.Errorf(`%s is not an amount of memory; write it with a unit, as "500M" or "2G", or write "none"`, show(v))
}

// ownOptions are those that mcrun sets, or that would break its tasks.
var ownOptions = []string{
	"array", "job-name", "output", "error", "open-mode", "chdir", "signal", "dependency", "wrap", "wait", "quiet",
	"parsable", "test-only", "time", "mem", "mem-per-cpu", "cpus-per-task", "ntasks", "nodes",
	"partition", "account", "qos", "constraint", "clusters", "help", "usage", "version",
}

var longOption = regexp.MustCompile(`^--([a-z][a-z-]*)(=.*)?$`)

func sbatchOption(v value) (string, error) {
	s, err := line(v)
	match := longOption.FindStringSubmatch(s)
	switch {
	case err != nil:
		return "", err
	case match == nil:
		return "", fmt.Errorf(`%s is not one long option; write each as "--name" or "--name=value"`, show(v))
	// sbatch accepts any beginning of an option's name.
	case slices.ContainsFunc(ownOptions, func(own string) bool { return strings.HasPrefix(own, match[1]) }):
		return "", errors.New("mcrun decides --" + match[1] + " itself; remove it, and use the key of [slurm] if there is one")
	}
	return s, nil
}
