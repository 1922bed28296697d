package jobs

import (
	"time"

	"github.com/mcrun/mcrun/study"
)

// A packing deals shards out to the tasks of an array.
type packing struct {
	tasks   []unitSet
	longest time.Duration // expected of any task
}

// taskWork is the work that a task should get, in seconds of one core: what the
// settings say, but no more than half of a time limit.
func taskWork(settings study.Slurm, cores int) float64 {
	work := settings.TaskWork
	if settings.Time > 0 {
		work = min(work, settings.Time/2)
	}
	return work.Seconds() * float64(cores)
}

// split cuts the shards that take longer than the given seconds, and a minute.
func split(shards []shard, unitSeconds []float64, seconds float64) (pieces []shard) {
	for _, s := range shards {
		size := int(max(1, min(float64(s.Len()), max(seconds, 60)/s.unitSeconds(unitSeconds))))
		pieces = s.appendCut(pieces, func(first int) int { return first + size - 1 })
	}
	return pieces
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
			for _, cell := range s.cells {
				task.add(p.Run.Manifest.Cells[cell].ID, s.Range)
			}
			shards, spent, slowest = shards[1:], spent+seconds, max(slowest, s.unitSeconds(unitSeconds))
		}
		left -= spent
		result.tasks = append(result.tasks, task)
		result.longest = max(result.longest, duration(max(slowest, spent/float64(cpus))))
	}
	return result
}
