package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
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
	jobID    = regexp.MustCompile(`(?m)^\s*(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$`)
	noAnswer = regexp.MustCompile(`(?i)(socket|connection|^it) timed out|unable to contact slurm|zero bytes were|connection (reset by|refused)|` +
		`communication (connection|shutdown) failure|message (send|receive) failure|unexpected message rec|^signal:`)
	tooMany    = regexp.MustCompile(`(?i)invalid job array specification|temporarily unavailable|MaxJobCount|MaxSubmit|GrpSubmit`)
	nodesDown  = regexp.MustCompile(`(?i)required node not available|nodes are busy|required partition not available|node configuration is not available`)
	processors = regexp.MustCompile(`using (\d+) processors`)
)

// Check asks whether SLURM would accept the request. Unlike a submission it
// answers at once when the queue is full.
func Check(ctx context.Context, r Request) error {
	_, err := Grant(ctx, r)
	return err
}

// Grant is [Check] that also returns the cores that a task would get. Where nodes
// are given whole, those are more than it asks for.
func Grant(ctx context.Context, r Request) (cores int, err error) {
	args, err := r.Args()
	if err != nil {
		return 0, err
	}
	_, remarks, err := runForBoth(ctx, "sbatch", slices.Concat([]string{"--test-only"}, args)...)
	if match := processors.FindStringSubmatch(remarks); match != nil {
		cores, _ = strconv.Atoi(match[1]) // the pattern has checked it
	}
	switch {
	case refusalMatches(err, tooMany):
		err = fmt.Errorf("%w: %w", ErrTooMany, err)
	case refusalMatches(err, nodesDown), refusalMatches(err, noAnswer):
		err = nil // neither says that the request is wrong, so sbatch decides
	}
	return max(cores, r.CPUs), err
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
		tasks, lookup := QueueOf(ctx, r.Cluster, strconv.Itoa(os.Getuid()), []string{r.Name})
		switch {
		case len(tasks) > 0:
			return Job{tasks[0].Job, r.Cluster}, nil
		case lookup == nil && len(ids) == 0 && !refusalMatches(err, noAnswer): // a wrapper that refuses with the status 0
			return Job{}, err
		case lookup != nil || attempt == 3:
			return Job{}, errors.Join(ErrUncertain, err, lookup)
		}
	}
}
