package jobs

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/text"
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
	// Longest is how long a task is expected to take.
	Longest time.Duration
	// Settings include any proposed time and memory.
	Settings study.Slurm
	// Script and Commands, for the array and its follow-up job, are what sbatch gets.
	Script   string
	Commands [2][]string
	// NoFollowUp is why the follow-up job was refused, if it was.
	NoFollowUp error
}

// A draft is a submission whose number of tasks is still open.
type draft struct {
	submission
	plan        *Plan
	given       study.Slurm
	program     program
	shards      []shard
	unitSeconds []float64
	longest     time.Duration
}

// newDraft packs units into at most limit tasks.
func (p *Plan) newDraft(ctx context.Context, units unitSet, settings study.Slurm, limit int, runCode bool) (*draft, error) {
	runDir, err := filepath.Abs(p.Run.Dir)
	if err != nil {
		return nil, err
	}
	name := fmt.Sprintf("mcrun-%s-%s", cmp.Or(text.Slug(p.Study.Name), "study"), strings.ToLower(rand.Text()[:8]))
	d := &draft{
		submission: submission{Name: name, Study: p.Study.Name, Data: p.Run.Manifest.Data, Created: time.Now().UTC(), runDir: runDir},
		plan:       p, given: settings, shards: p.shards(units),
	}
	if runCode = runCode && slices.ContainsFunc(d.shards, p.runsCode); runCode {
		// Setup lines that fail here may yet work on the nodes.
		p.experiment.Scripts.Env, err = environmentAfter(ctx, settings.Setup)
		runCode = err == nil
	}
	if d.unitSeconds, err = p.pilot(ctx, d.shards, time.Second, runCode); err != nil {
		return nil, err
	}
	d.resize(min(limit, wantedTasks(totalSeconds(d.shards, d.unitSeconds), settings)))
	d.program, err = currentProgram(runDir)
	d.Program = filepath.Base(d.program.path)
	return d, err
}

func (d *draft) resize(tasks int) {
	packed := d.plan.pack(d.shards, d.unitSeconds, tasks, d.given.CPUsPerTask)
	d.Tasks, d.longest, d.Settings = packed.tasks, packed.longest, d.plan.propose(d.given, packed.longest)
}

func (d *draft) describe(job slurm.Job) (*Array, error) {
	a := &Array{Job: job, Shards: len(d.shards), Tasks: len(d.Tasks), Longest: d.longest, Settings: d.Settings, Script: slurm.Script(d.Settings.Setup)}
	for i, r := range []slurm.Request{d.arrayRequest(), d.followUpRequest(job.ID)} {
		args, err := r.Args()
		if err != nil {
			return nil, err
		}
		a.Commands[i] = append([]string{"sbatch"}, args...)
	}
	return a, nil
}

// taskLimit leaves room under max_tasks for the jobs that are live and for the follow-up job.
func taskLimit(ctx context.Context, settings study.Slurm, live int) (int, error) {
	limit := slurm.MaxArraySize(ctx, settings.Cluster)
	switch {
	case limit == 0:
		return 0, errors.New("this cluster allows no job arrays (MaxArraySize = 0); run 'mcrun STUDY --local' inside one ordinary job")
	case settings.MaxTasks == 0:
		return limit, nil
	case live >= settings.MaxTasks:
		return 0, fmt.Errorf("%s of this run fill max_tasks = %d; submit again when they have ended, or raise it", text.Count(live, "queued job"), settings.MaxTasks)
	}
	return min(limit, max(1, settings.MaxTasks-live-1)), nil
}

// DryRun describes what Submit would do if nothing of the run were queued. It
// writes nothing, starts no script and needs no SLURM. It returns nil if nothing is missing.
func (p *Plan) DryRun(ctx context.Context, settings study.Slurm) (*Array, error) {
	units := missing(p.Run)
	if len(units) == 0 {
		return nil, nil
	}
	limit, err := taskLimit(ctx, settings, 0)
	if err != nil {
		return nil, err
	}
	d, err := p.newDraft(ctx, units, settings, limit, false)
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
	if err := survey.restoreFollowUps(ctx); err != nil {
		return nil, err
	}
	p.Run = survey.run
	return p.submit(ctx, survey, missing(p.Run), settings, 0)
}

func (p *Plan) submit(ctx context.Context, survey *survey, units unitSet, settings study.Slurm, continuation int) (*Array, error) {
	if len(units) > 0 && survey.unknown != nil {
		return nil, fmt.Errorf("nothing was submitted, because it is unknown whether earlier jobs are still live; try again later: %w", survey.unknown)
	}
	live, jobs := survey.live()
	if units = units.without(live); len(units) == 0 {
		return nil, nil
	}
	limit, err := taskLimit(ctx, settings, jobs-min(continuation, 1)) // a follow-up job is about to end
	if err != nil {
		return nil, err
	}
	d, err := p.newDraft(ctx, units, settings, limit, true)
	if err != nil {
		return nil, err
	}
	d.Continuation = continuation
	job, err := d.submitArray(ctx, limit)
	if err != nil {
		if !errors.Is(err, slurm.ErrUncertain) {
			_ = os.RemoveAll(d.dir()) // if it stays, it only shows as a submission that never started
		}
		return nil, err
	}
	a, err := d.describe(job)
	if err != nil {
		return nil, err
	}
	a.NoFollowUp = d.queueFollowUp(ctx, job.ID)
	return a, nil
}

// submitArray halves the array until the site has room for it. That meets
// every limit on queued jobs without having to know it.
func (d *draft) submitArray(ctx context.Context, limit int) (slurm.Job, error) {
	err := cmp.Or(d.program.install(), d.plan.freeze(d.dir()),
		atomicfile.Write(filepath.Join(d.dir(), scriptFile), []byte(slurm.Script(d.Settings.Setup))))
	for err == nil {
		request := d.arrayRequest()
		if 1 < request.Tasks && request.Tasks < limit {
			request.Tasks++ // stands for the follow-up job
		}
		if err = slurm.Check(ctx, request); !errors.Is(err, slurm.ErrTooMany) || len(d.Tasks) == 1 {
			break
		}
		d.resize(len(d.Tasks) / 2)
		err = nil
	}
	if err == nil {
		err = d.write()
	}
	if err != nil {
		return slurm.Job{}, err
	}
	job, err := slurm.Submit(ctx, d.arrayRequest())
	if err == nil && job.Cluster != d.Settings.Cluster {
		d.Settings.Cluster = job.Cluster
		if err := d.write(); err != nil {
			return job, errors.Join(slurm.ErrUncertain, err)
		}
	}
	return job, err
}
