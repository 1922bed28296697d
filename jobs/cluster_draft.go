package jobs

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

// A draft is a submission that is still being fitted to the site.
type draft struct {
	submission
	plan        *Plan
	program     program
	units       unitSet
	shards      []shard
	unitSeconds []float64
	longest     time.Duration
	live        int // jobs of the run
	noFollowUp  error
	warnings    []string
	// given has the user's settings, and those of our own that a refusal has settled.
	given study.Slurm
	// What is known of the site.
	maxArray, maxTasks, cores int
	maxTime                   time.Duration
}

// newDraft leaves room under max_tasks for the jobs that are live and for the follow-up job.
func (p *Plan) newDraft(ctx context.Context, units unitSet, settings study.Slurm, live int, c course) (*draft, error) {
	runDir, err := filepath.Abs(p.Run.Dir)
	if err != nil {
		return nil, err
	}
	settings.CPUsPerTask = max(settings.CPUsPerTask, p.Study.Threads)
	d := &draft{
		submission: submission{Study: p.Study.Name, Project: p.Study.Project, Data: p.Run.Manifest.Data, Created: time.Now().UTC(), User: strconv.Itoa(os.Getuid()), Settings: settings, Counts: counts(p.Run.Manifest), course: c, runDir: runDir},
		plan:       p, given: settings, units: units, shards: p.shards(units),
		maxArray: slurm.MaxArraySize(ctx, settings.Cluster), cores: settings.CPUsPerTask, live: live,
	}
	switch d.maxTasks = d.maxArray; {
	case d.maxArray == 0:
		return nil, errors.New("MaxArraySize is 0. " + withoutArrays(runDir, settings))
	case settings.MaxTasks == 0:
	case live >= settings.MaxTasks && c.before == nil: // a sequel takes the place of jobs that are ending
		return nil, fmt.Errorf("%s of this run fill max_tasks = %d; submit again when they have ended, or raise it", text.Count(live, "queued job"), settings.MaxTasks)
	default:
		d.maxTasks = min(d.maxArray, max(1, settings.MaxTasks-live-1))
	}
	d.rename()
	if d.maxTime = c.MostTime; d.maxTime == 0 {
		d.maxTime = slurm.MaxTime(ctx, d.arrayRequest())
	}
	d.MostTime = d.maxTime
	if err := d.estimate(ctx); err != nil {
		return nil, err
	}
	d.fit()
	d.program, err = currentProgram(runDir)
	d.Program = filepath.Base(d.program.path)
	return d, err
}

func (d *draft) rename() {
	d.Name = fmt.Sprintf("mcrun-%s-%s", cmp.Or(text.Slug(d.Study), "study"), strings.ToLower(rand.Text()[:8]))
}

func (d *draft) describe(job slurm.Job) (*Array, error) {
	a := &Array{Job: job, Shards: len(d.shards), Tasks: len(d.Tasks), Cores: d.cores, Longest: d.longest, Settings: d.Settings, Script: slurm.Script(d.Settings.Setup), NoFollowUp: d.noFollowUp, Measures: d.Measures, Warnings: d.warnings}
	for i, r := range []slurm.Request{d.arrayRequest(), d.smallFollowUp(job.ID)} {
		args, err := r.Args()
		if err != nil {
			return nil, err
		}
		a.Commands[i] = append([]string{"sbatch"}, args...)
	}
	return a, nil
}
