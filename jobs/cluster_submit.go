package jobs

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

// The hidden commands of mcrun that jobs run, each with a submission's folder
// as its argument. They call [RunTask] and [FollowUp].
const (
	TaskCommand     = "slurm-task"
	FollowUpCommand = "slurm-follow-up"
)

// An Array describes a job array that was submitted, or would be.
type Array struct {
	Job           slurm.Job
	Shards, Tasks int
	// Cores is what a task is expected to be granted.
	Cores int
	// Longest is how long a task is expected to take.
	Longest time.Duration
	// Settings include any proposed time and memory.
	Settings study.Slurm
	// Script and Commands, for the array and its follow-up job, are what sbatch gets.
	Script   string
	Commands [2][]string
	// NoFollowUp is why the follow-up job was refused, if it was.
	NoFollowUp error
	// Measures says that this is a first job, which times the scripts. Its follow-up job submits the rest.
	Measures bool
	Warnings []string
}

// DryRun describes what Submit would do if nothing of the run were queued. It
// writes nothing, starts no script and needs no SLURM. It returns nil if nothing is missing.
func (p *Plan) DryRun(ctx context.Context, settings study.Slurm) (*Array, error) {
	units := ready(p.Run)
	if len(units) == 0 {
		return nil, nil
	}
	d, err := p.newDraft(ctx, units, settings, 0, firstCourse(settings))
	if err != nil {
		return nil, err
	}
	return d.describe(slurm.Job{ID: "ARRAY_ID"})
}

// Submit queues the work that is neither stored nor live, as one job array. It
// returns nil if there is none. The plan must have been prepared.
func (p *Plan) Submit(ctx context.Context, settings study.Slurm) (*Array, error) {
	survey, err := takeSurvey(ctx, p.Run)
	if err != nil {
		return nil, err
	}
	if survey.mayLackAJob() {
		time.Sleep(5 * time.Second)
		if survey, err = takeSurvey(ctx, p.Run); err != nil {
			return nil, err
		}
	}
	if err := survey.restoreFollowUps(ctx); err != nil {
		return nil, err
	}
	if p.Run = survey.run; p.Shards() == 0 { // a kill may have come before its files were joined
		return nil, p.rescan()
	}
	return p.submit(ctx, survey, ready(p.Run), settings, firstCourse(settings))
}

func (p *Plan) submit(ctx context.Context, survey *survey, units unitSet, settings study.Slurm, c course) (*Array, error) {
	if len(units) > 0 && survey.unknown != nil {
		return nil, fmt.Errorf("nothing was submitted, because it is unknown whether earlier jobs are still live; try again when squeue answers: %w\n"+
			"If they were submitted at another site, and have ended, delete the folder %s", survey.unknown, filepath.Join(p.Run.Dir, submissionFolder))
	}
	live, jobs := survey.live()
	if units = units.without(live); len(units) == 0 {
		return nil, nil
	}
	d, err := p.newDraft(ctx, units, settings, jobs, c)
	if err != nil {
		return nil, err
	}
	if c.before == nil {
		d.warnings = p.quickCheck(ctx, d.shards, settings.Setup)
	}
	job, err := d.negotiate(ctx)
	if err != nil {
		return nil, err
	}
	return d.describe(job)
}
