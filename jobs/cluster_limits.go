package jobs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

// An overrun is a call that was under way when its task ended.
type overrun struct {
	cell results.Cell
	unit int
	// hangs says that it took far longer than the cell's others.
	hangs bool
}

// logOverrun has the cell, the unit, the seconds of the call and those of the task, and the cell's name.
const logOverrun = "mcrun task cut off %s %d after %f of %f seconds: %v\n"

// A call hangs once it has taken so many times as long as the others.
const hangFactor = 100

// outOfTime names a call that has had nearly all of the task's time, or that hangs.
func (s *survey) outOfTime(sub *submission, ending slurm.Ending, log string) outcome {
	o := outcome{cause: cmp.Or(string(ending), "it was told to stop, as before a time limit"), cutOff: true, lackedTime: true}
	for line := range strings.Lines(log) {
		var id, name string
		var unit int
		var call, task float64
		_, err := fmt.Sscanf(line, strings.TrimSpace(logOverrun), &id, &unit, &call, &task, &name)
		i := slices.IndexFunc(s.run.Manifest.Cells, func(c results.Cell) bool { return err == nil && c.ID == id })
		if i < 0 {
			continue
		}
		c := s.run.Manifest.Cells[i]
		usual, _ := storedTiming(s.run, c).of(1)
		hangs := usual > 0 && call > hangFactor*usual && call > task/4
		if !hangs && call < 0.9*task {
			continue
		}
		o.overruns = append(o.overruns, overrun{c, unit, hangs})
		o.cause = fmt.Sprintf("replication %d of %v was still running after %s", unit, c, text.Duration(duration(call)))
		more := fmt.Sprintf("--time %.0fm", 4*sub.Settings.Time.Minutes())
		switch {
		case hangs:
			o.cause += fmt.Sprintf(", where the others take %s. If it hangs, set timeout beside its script, which makes it a failure; otherwise try %s", text.Duration(duration(usual)), more)
		case sub.ChoseTime && !sub.mayTakeLonger():
			o.cause += ", and the site allows no more; choose a partition or qos with a longer time limit"
		default:
			o.cause += "; it needs more time, such as " + more
		}
	}
	return o
}

func (s *submission) mayTakeLonger() bool {
	return s.ChoseTime && (s.MostTime == 0 || s.Settings.Time < s.MostTime)
}

// outOfMemory is continued only if mcrun chose the memory.
func (s *submission) outOfMemory(ending slurm.Ending, log string) outcome {
	cause := string(ending)
	if ending != slurm.OutOfMemory {
		cause, _, _ = strings.Cut(strings.TrimPrefix(lastWords(log), logError), " Give it more")
	}
	cause = fmt.Sprintf("%s; raise memory, as with --memory %dM", strings.TrimSuffix(cause, "."), s.moreMemoryMiB())
	return outcome{cause: cause, cutOff: s.ChoseMemory, lackedMemory: true}
}

func (s *submission) moreMemoryMiB() int {
	return 2 * max(memoryMiB(s.Settings), s.LeastMemoryMiB, ownMiB)
}

// sequel returns what the follow-up job submits of the tasks' work, and on what terms.
func (s *survey) sequel(sub *submission) (units unitSet, settings study.Slurm, next course) {
	units, settings, next = unitSet{}, sub.Settings, sub.course
	next.before = &sub.Settings
	if sub.ChoseTime {
		settings.Time = 0
	}
	if sub.ChoseMemory {
		settings.MemoryMiB, settings.MemoryPerCPUMiB = 0, 0
	}
	left := missing(s.run)
	for i, task := range sub.Tasks {
		o := s.outcome(sub, i)
		if !o.isContinued(sub) || len(task.within(left)) == 0 {
			continue
		}
		if o.cutOff {
			next.Continuation = sub.Continuation + 1
		}
		if o.lackedMemory {
			next.LeastMemoryMiB = sub.moreMemoryMiB()
		}
		if o.lackedTime && o.overruns == nil {
			next.LeastTime = max(next.LeastTime, 2*sub.Settings.Time)
		}
		for _, call := range o.overruns {
			if call.hangs || !sub.mayTakeLonger() { // it would only use up every continuation
				task = task.without(unitSet{call.cell.ID: {{First: call.unit, Last: call.unit}}})
			} else {
				next.LeastTime = 4 * sub.Settings.Time
			}
		}
		// If no call of a cell has ever ended in this time, the others will not either.
		for _, call := range o.overruns {
			if !sub.mayTakeLonger() && s.run.Done(call.cell) == 0 {
				task = task.without(unitSet{call.cell.ID: task[call.cell.ID]})
			}
		}
		units.include(task)
	}
	return units, settings, next
}

func (o outcome) isContinued(sub *submission) bool {
	return o.measured || o.cutOff && sub.Continuation < sub.Settings.MaxContinuations
}
