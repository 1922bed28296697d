package jobs

import (
	"cmp"
	"context"
	"math"
	"os"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/store"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// What a first job asks for, when nothing is known of the scripts. Its tasks stop
// after measureFor, once they have a replication of each point.
const (
	measureFor     = 30 * time.Second
	measuringTime  = 20 * time.Minute
	unknownScript  = 750 << 20
	groupsMeasured = 8 // by one task
	measuringTasks = 32
	// ownMiB is the margin for mcrun and for SLURM's own process, and leastOwnMiB the least that will do.
	ownMiB      = 500
	leastOwnMiB = 100
)

// firstCourse is that of a submission by the user.
func firstCourse(settings study.Slurm) course {
	dir, _ := os.Getwd() // without one the jobs start in the run directory
	return course{Dir: dir, ChoseTime: settings.Time == 0, ChoseMemory: settings.MemoryMiB == 0 && settings.MemoryPerCPUMiB == 0}
}

// estimate finds what the work takes, or that a first job must measure it.
func (d *draft) estimate(ctx context.Context) (err error) {
	p, given := d.plan, d.given.ReplicationTime
	if d.unitSeconds, err = p.unitSeconds(ctx, d.shards, time.Second); err != nil {
		return err
	}
	for _, group := range p.experiment.Groups {
		scripted := lists.Filter(group, func(cell int) bool {
			return len(p.experiment.Work[cell].Code) > 0 && p.Run.Manifest.Cells[cell].Source == ""
		})
		for i := 0; given > 0 && i < len(scripted); i++ {
			d.unitSeconds[scripted[i]] = given.Seconds() / float64(len(scripted))
		}
	}
	d.Measures = given == 0 && slices.ContainsFunc(d.shards, func(s shard) bool { return slices.ContainsFunc(s.cells, p.isUntimed) })
	for _, c := range p.Run.Manifest.Cells {
		for _, stamp := range p.Run.Stamps(c) {
			d.ScriptBytes = max(d.ScriptBytes, stamp.ScriptBytes)
		}
	}
	d.sizeFollowUp()
	if !slices.ContainsFunc(d.shards, p.runsCode) {
		d.ScriptBytes = 0
	}
	return nil
}

// What joining the files and making the tables take. docs/performance.md has the measurements.
const (
	// A value's figures stay in memory for each cell, and so does the description of each batch of it.
	figureBytes = 6000
	batchBytes  = 2000
	// The rows of one cell are held while it is summarised.
	heldRowBytes = 64
	// Each row adds a little to the footers of the files, and to the time.
	footerRowBytes = 2
	rowSeconds     = 4e-6
	// guessedValues stands for the rows of a unit until one is stored.
	guessedValues = 10
)

// sizeFollowUp finds what the follow-up job needs for the whole run.
func (d *draft) sizeFollowUp() {
	p := d.plan
	kept := 0
	largest := p.experiment.SummaryBytes
	rows := 0
	for _, c := range p.Run.Manifest.Cells {
		values := cmp.Or(p.Run.RowsPerUnit(c), guessedValues)
		rows += values * c.Units
		kept += batchBytes * min(1+c.Units/p.Study.BatchSize, d.maxTasks)
		if c.Kind == results.Estimates {
			kept += figureBytes * values
			largest = max(largest, heldRowBytes*values*c.Units)
		}
		if c.Source != "" {
			largest = max(largest, cmp.Or(d.ScriptBytes, unknownScript))
		}
	}
	d.LeastFollowUpMiB = (2*(kept+footerRowBytes*rows) + min(2*store.CacheBytes, heldRowBytes*rows)) >> 20
	d.FollowUpMiB = ownMiB + d.LeastFollowUpMiB + 2*largest>>20
	d.FollowUpTime = duration(rowSeconds * float64(rows))
}

// workers is how many calls a task makes at once, on so many cores and with so much memory, if that is known.
func (s *submission) workers(cores, threads, memoryMiB int) int {
	if s.Measures {
		return 1
	}
	if s.ScriptBytes > 0 && memoryMiB > 0 {
		return max(1, min(cores/threads, (memoryMiB-leastOwnMiB)<<20/s.ScriptBytes))
	}
	return max(1, cores/threads)
}

// fit packs the tasks, and fills in the time and memory that are left open. A node
// may be much slower than the machine that timed the work, and asking for too little time
// costs only a continuation.
func (d *draft) fit() {
	d.Settings = d.given
	s := &d.Settings
	workers := d.workers(d.cores, d.plan.Study.Threads, memoryMiB(*s))
	s.Time = cmp.Or(s.Time, d.maxTime)
	proposed := measuringTime
	if d.Measures {
		d.Tasks, d.longest = d.dealGroups(), measureFor
	} else {
		work := taskWork(*s, workers)
		wanted := int(min(float64(d.maxTasks), math.Ceil(totalSeconds(d.shards, d.unitSeconds)/work)))
		packed := d.plan.pack(split(d.shards, d.unitSeconds, work), d.unitSeconds, wanted, workers)
		d.Tasks, d.longest, proposed = packed.tasks, packed.longest, 3*packed.longest+6*time.Minute
	}
	if d.given.Time == 0 {
		s.Time = min(max(proposed, d.LeastTime), cmp.Or(d.maxTime, 365*24*time.Hour)).Truncate(time.Minute)
	}
	if s.MemoryMiB == 0 && s.MemoryPerCPUMiB == 0 {
		scripts := d.ScriptBytes
		if d.Measures || scripts == 0 && slices.ContainsFunc(d.shards, d.plan.runsCode) {
			scripts = max(scripts, unknownScript)
		}
		// The follow-up job holds one cell's estimates. Garbage may double both.
		s.MemoryMiB = max(ownMiB+2*max((d.unitBytes()+scripts)*workers, d.plan.experiment.SummaryBytes)>>20, d.LeastMemoryMiB)
	}
}

func (d *draft) unitBytes() int {
	return slices.MaxFunc(d.plan.experiment.Work, func(a, b experiment.Work) int { return a.Bytes - b.Bytes }).Bytes
}

// otherMemories lists what to ask for if the proposal is refused, for the task and for each core.
// Scripts go down by halves to what one worker is known to need, before they do without a request.
func (d *draft) otherMemories() (memories [][2]int) {
	perCore := func(total int) [2]int { return [2]int{0, 1 + total/d.given.CPUsPerTask} }
	proposed, none := d.Settings.MemoryMiB, [2]int{-1, 0}
	if !slices.ContainsFunc(d.shards, d.plan.runsCode) {
		return [][2]int{none, perCore(proposed)}
	}
	least := max(leastOwnMiB+max(d.ScriptBytes, 200<<20)*5/4>>20, d.LeastMemoryMiB*2/3)
	totals := slices.Compact([]int{proposed, max(least, proposed/2), max(least, proposed/4), least})
	for _, total := range totals[1:] {
		memories = append(memories, [2]int{total, 0})
	}
	return append(append(memories, lists.Map(totals, perCore)...), none)
}

// dealGroups gives each task of a first job all the work of some points.
func (d *draft) dealGroups() []unitSet {
	groupOf := map[int]int{}
	for i, group := range d.plan.experiment.Groups {
		for _, cell := range group {
			groupOf[cell] = i
		}
	}
	groups := lists.GroupBy(d.shards, func(s shard) int { return groupOf[s.cells[0]] })
	tasks := make([]unitSet, min(d.maxTasks, measuringTasks, (len(groups)+groupsMeasured-1)/groupsMeasured))
	for i, shards := range groups {
		if i < len(tasks) {
			tasks[i] = unitSet{}
		}
		for _, s := range shards {
			for _, cell := range s.cells {
				tasks[i%len(tasks)].add(d.plan.Run.Manifest.Cells[cell].ID, s.Range)
			}
		}
	}
	return tasks
}
