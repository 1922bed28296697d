package jobs

import (
	"math"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/study"
)

// A packing deals shards out to the tasks of an array.
type packing struct {
	tasks   []unitSet
	longest time.Duration // expected of any task
}

// wantedTasks is the number of tasks that gives each its share of work: what
// the settings say, but no more than half of a given time limit.
func wantedTasks(seconds float64, settings study.Slurm) int {
	work := settings.TaskWork
	if settings.Time > 0 {
		work = min(work, settings.Time/2)
	}
	return int(min(1e9, math.Ceil(seconds/float64(settings.CPUsPerTask)/work.Seconds())))
}

// pack cuts the shards, in order, into n runs of about equal cost.
func (p *Plan) pack(shards []shard, unitSeconds []float64, n, cpus int) packing {
	n = max(1, min(n, len(shards)))
	var result packing
	for left := totalSeconds(shards, unitSeconds); n > 0; n-- {
		task, spent, slowest := unitSet{}, 0.0, 0.0
		for len(shards) >= n {
			s := shards[0]
			seconds := totalSeconds(shards[:1], unitSeconds)
			if len(task) > 0 && n > 1 && spent+seconds/2 > left/float64(n) {
				break
			}
			task.add(p.Run.Manifest.Cells[s.Cell].ID, s.Range)
			shards, spent, slowest = shards[1:], spent+seconds, max(slowest, unitSeconds[s.Cell])
		}
		left -= spent
		result.tasks = append(result.tasks, task)
		result.longest = max(result.longest, duration(max(slowest, spent/float64(cpus))))
	}
	return result
}

// propose fills in the time and memory that the settings leave open. A node may
// be much slower than the machine of the pilot, and asking for too little time
// costs only a continuation.
func (p *Plan) propose(settings study.Slurm, longest time.Duration) study.Slurm {
	if settings.Time == 0 {
		settings.Time = (min(3*longest, 365*24*time.Hour) + 6*time.Minute).Truncate(time.Minute)
	}
	if settings.MemoryMiB == 0 && settings.MemoryPerCPUMiB == 0 {
		unit := slices.MaxFunc(p.experiment.Work, func(a, b experiment.Work) int { return a.Bytes - b.Bytes }).Bytes + p.scriptBytes
		// The follow-up job holds one cell's estimates. Garbage may double both.
		settings.MemoryMiB = 500 + 2*max(unit*settings.CPUsPerTask, p.experiment.SummaryBytes)>>20
	}
	return settings
}
