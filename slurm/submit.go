package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// A Job is a submitted job or array.
type Job struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
}

var (
	// ErrTooMany says that the site would take a smaller array, or this one later.
	ErrTooMany = errors.New("the cluster takes no more jobs at present")
	// ErrUncertain says that a job may or may not have been submitted.
	ErrUncertain = errors.New("it is unknown whether the job was submitted")
)

var (
	jobID     = regexp.MustCompile(`(?m)^\s*(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$`)
	noAnswer  = regexp.MustCompile(`(?i)timed out|unable to contact|zero bytes|connection (reset|refused)|communication|unexpected message|signal:`)
	tooMany   = regexp.MustCompile(`(?i)invalid job array specification|temporarily unavailable|MaxSubmit|GrpSubmit`)
	nodesDown = regexp.MustCompile(`(?i)required node not available|nodes are busy|required partition not available`)
)

// Check asks whether SLURM would accept the request. Unlike a submission it
// answers at once when the queue is full, and it refuses a request that no
// node could ever satisfy.
func Check(ctx context.Context, r Request) error {
	args, err := r.Args()
	if err == nil {
		_, err = run(ctx, "sbatch", slices.Concat([]string{"--test-only"}, args)...)
	}
	switch {
	case refusalMatches(err, tooMany):
		return fmt.Errorf("%w: %w", ErrTooMany, err)
	case refusalMatches(err, nodesDown), refusalMatches(err, noAnswer):
		return nil // neither says that the request is wrong
	default:
		return err
	}
}

// Submit submits the request. If sbatch gives no clear answer the job may exist
// all the same, so it is looked up by name before any retry.
func Submit(ctx context.Context, r Request) (Job, error) {
	args, err := r.Args()
	if err != nil {
		return Job{}, err
	}
	for attempt := 1; ; attempt++ {
		out, err := run(ctx, "sbatch", args...)
		ids := jobID.FindAllStringSubmatch(out, -1)
		if len(ids) == 1 {
			return Job{ids[0][1], cmp.Or(ids[0][2], r.Cluster)}, nil
		}
		if err == nil {
			err = &Refusal{"sbatch", fmt.Sprintf("its answer has no clear job id: %q", out)}
		} else if ctx.Err() == nil && !refusalMatches(err, noAnswer) {
			return Job{}, err
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Duration(attempt) * 2 * time.Second):
		}
		tasks, lookup := Queue(ctx, r.Cluster, []string{r.Name})
		switch {
		case len(tasks) > 0:
			return Job{tasks[0].Job, r.Cluster}, nil
		case lookup != nil || attempt == 3:
			return Job{}, errors.Join(ErrUncertain, err, lookup)
		}
	}
}

var arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MaxArraySize is the most tasks that an array may have, or SLURM's default if
// the controller does not say.
func MaxArraySize(ctx context.Context, cluster string) int {
	config, _ := run(ctx, "scontrol", onCluster(cluster, "show", "config")...) // Check finds a lower limit
	var limits []int
	for _, match := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, n)
		}
	}
	if len(limits) == 0 {
		return defaultMaxArraySize
	}
	return slices.Min(limits)
}

// defaultMaxArraySize is the limit of a site that has not changed it.
const defaultMaxArraySize = 1001
