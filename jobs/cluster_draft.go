package jobs

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

// A draft is a submission that is still being fitted to the site.
type draft struct {
	submission
	plan        *Plan
	program     program
	shards      []shard
	unitSeconds []float64
	longest     time.Duration
	live        int // jobs of the run
	noFollowUp  error
	// given has the user's settings, and those of our own that a refusal has settled.
	given study.Slurm
	// What is known of the site.
	maxArray, maxTasks, cores int
	maxTime                   time.Duration
}

// newDraft leaves room under max_tasks for the jobs that are live and for the follow-up job.
func (p *Plan) newDraft(ctx context.Context, units unitSet, settings study.Slurm, live int, runCode bool) (*draft, error) {
	runDir, err := filepath.Abs(p.Run.Dir)
	if err != nil {
		return nil, err
	}
	d := &draft{
		submission: submission{Study: p.Study.Name, Project: p.Study.Project, Data: p.Run.Manifest.Data, Created: time.Now().UTC(), User: strconv.Itoa(os.Getuid()), Settings: settings, runDir: runDir},
		plan:       p, given: settings, shards: p.shards(units), maxArray: slurm.MaxArraySize(ctx, settings.Cluster), cores: settings.CPUsPerTask, live: live,
	}
	switch d.maxTasks = d.maxArray; {
	case d.maxArray == 0:
		return nil, errors.New("MaxArraySize is 0. " + withoutArrays(runDir, settings))
	case settings.MaxTasks == 0:
	case live >= settings.MaxTasks:
		return nil, fmt.Errorf("%s of this run fill max_tasks = %d; submit again when they have ended, or raise it", text.Count(live, "queued job"), settings.MaxTasks)
	default:
		d.maxTasks = min(d.maxArray, max(1, settings.MaxTasks-live-1))
	}
	d.rename()
	d.maxTime = slurm.MaxTime(ctx, d.arrayRequest())
	if runCode = runCode && slices.ContainsFunc(d.shards, p.runsCode); runCode {
		// Setup lines that fail here may yet work on the nodes.
		p.experiment.Scripts.Env, err = environmentAfter(ctx, settings.Setup)
		runCode = err == nil
	}
	if d.unitSeconds, err = p.pilot(ctx, d.shards, time.Second, runCode); err != nil {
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

// fit packs the tasks, and fills in the time and memory that are left open. A node
// may be much slower than the machine of the pilot, and asking for too little time
// costs only a continuation.
func (d *draft) fit() {
	d.Settings = d.given
	s, e := &d.Settings, d.plan.experiment
	s.Time = cmp.Or(s.Time, d.maxTime)
	work := taskWork(*s, d.cores)
	wanted := int(min(float64(d.maxTasks), math.Ceil(totalSeconds(d.shards, d.unitSeconds)/work)))
	packed := d.plan.pack(split(d.shards, d.unitSeconds, work), d.unitSeconds, wanted, d.cores)
	if d.Tasks, d.longest = packed.tasks, packed.longest; d.given.Time == 0 {
		s.Time = min(3*d.longest+6*time.Minute, cmp.Or(d.maxTime, 365*24*time.Hour)).Truncate(time.Minute)
	}
	if s.MemoryMiB == 0 && s.MemoryPerCPUMiB == 0 {
		unit := slices.MaxFunc(e.Work, func(a, b experiment.Work) int { return a.Bytes - b.Bytes }).Bytes + d.plan.scriptBytes
		// The follow-up job holds one cell's estimates. Garbage may double both.
		s.MemoryMiB = 500 + 2*max(unit*d.cores, e.SummaryBytes)>>20
	}
}

func (d *draft) describe(job slurm.Job) (*Array, error) {
	a := &Array{Job: job, Shards: len(d.shards), Tasks: len(d.Tasks), Cores: d.cores, Longest: d.longest, Settings: d.Settings, Script: slurm.Script(d.Settings.Setup), NoFollowUp: d.noFollowUp}
	for i, r := range []slurm.Request{d.arrayRequest(), d.followUpRequest(job.ID)} {
		args, err := r.Args()
		if err != nil {
			return nil, err
		}
		a.Commands[i] = append([]string{"sbatch"}, args...)
	}
	return a, nil
}
