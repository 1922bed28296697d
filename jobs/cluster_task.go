package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/edits"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/store"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// openSubmission rebuilds the plan from a submission's own copy of the study,
// whatever has become of the study since. The plan's run has not been scanned.
func openSubmission(dir string) (*submission, *Plan, error) {
	sub, err := readSubmission(dir)
	if err != nil {
		return nil, nil, err
	}
	s, err := loadFrozen(dir, sub.Study, sub.Data)
	if err != nil {
		return nil, nil, err
	}
	s.Project = sub.Project
	record := edits.Read(dir)
	e, err := record.Lay(s)
	if err != nil {
		return nil, nil, err
	}
	for i, n := range sub.Counts {
		e.Manifest.Resize(i, n)
	}
	return sub, newPlan(s, &results.Run{Dir: sub.runDir, Manifest: e.Manifest}, e, record), nil
}

// RunTask computes this array task's share of the submission in dir, less what
// an earlier attempt saved. SIGUSR1 makes it save and start nothing new, while ctx ends the calls under way too.
func RunTask(ctx context.Context, dir string, log io.Writer) error {
	warned := awaitWarning(log)
	runtime.SetDefaultGOMAXPROCS() // not that of an inherited variable
	cpus, stamp := GrantedCPUs(), experiment.Stamp()
	runtime.GOMAXPROCS(cpus) // the garbage collector too must stay within the grant
	_, _ = fmt.Fprintf(log, "%s at %s on %s (%s, %s) with %s\n", logStarted,
		time.Now().Format(time.DateTime), os.Getenv("SLURMD_NODENAME"), stamp.Processor, stamp.Kernel, text.Count(cpus, "core"))
	sub, p, err := openSubmission(dir)
	if err != nil {
		return err
	}
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil || index < 0 || index >= len(sub.PlanEnds) {
		return fmt.Errorf("SLURM_ARRAY_TASK_ID is %q, not a task of this array; submit with 'mcrun STUDY --slurm'", os.Getenv("SLURM_ARRAY_TASK_ID"))
	}
	plans, err := sub.readPlans(index, index+1)
	if err != nil {
		return err
	}
	mine := plans[0]
	p.storage = sub.storageOf(index)
	if p.Run, err = sub.scanFor(mine, index, p.Run.Manifest); err != nil {
		return err
	}
	left := mine.within(ready(p.Run))
	_, _ = fmt.Fprintf(log, "%d of its %d results are missing\n", left.count(), mine.count())
	start := time.Now()
	p.terms = terms{warned: warned, cutOff: func(c results.Cell, unit int, ran time.Duration) {
		_, _ = fmt.Fprintf(log, logOverrun, c.ID, unit, ran.Seconds(), time.Since(start).Seconds(), c)
	}}
	if sub.Measures {
		p.terms.measureUntil = start.Add(min(measureFor, sub.Settings.TaskWork))
	}
	end := p.logScripts(scriptLog(sub.log(index)))
	var last Progress
	p.notify = func(sentence string) { _, _ = fmt.Fprintln(log, sentence) }
	workers := sub.workers(cpus, p.Study.Threads, grantedMiB())
	if !sub.Measures && workers < cpus/p.Study.Threads {
		p.notify(fmt.Sprintf("Memory is short, so this task uses %d of its %d cores.", workers*p.Study.Threads, cpus))
	}
	err = p.loadScripts(ctx, p.uncut(left))
	if err == nil {
		err = p.checkByWitnesses(ctx, sub, left, index)
	}
	if err == nil {
		err = p.runUnits(ctx, left, workers, func(progress Progress) { last = progress })
	}
	end()
	setback, _ := errors.AsType[*leftOver](err)
	switch {
	case err == nil && last.Done == last.Total:
		_, _ = fmt.Fprintln(log, logFinished)
	case err == nil && sub.Measures && (!p.terms.isWarned() || last.Done > 0):
		_, _ = fmt.Fprintln(log, logMeasured)
	case err == nil, errors.Is(err, context.Cause(ctx)):
		_, _ = fmt.Fprintln(log, logCutOff)
	case setback != nil && setback.Memory:
		_, _ = fmt.Fprintf(log, "%s\n%s%v\n", logKilled, logError, err) // a stand-in for the follow-up job reads it
	default:
		return err
	}
	if sub.has(aloneMark) {
		sub.standInForFollowUp()
	}
	return err
}

// writers is how the names of the files of all the submission's tasks begin.
func (s *submission) writers() string {
	return "task-" + s.Name[strings.LastIndex(s.Name, "-")+1:] + "-"
}

// storageOf keeps a task's files few and its memory small.
func (s *submission) storageOf(task int) storage {
	return storage{writer: s.writers() + strconv.Itoa(task), mostFull: 1, mostBytes: 12 << 20}
}

// scanFor finds what is stored of a task's units, and of the cells that they are made from. The other tasks of its
// array have none of that.
func (s *submission) scanFor(mine unitSet, task int, m *results.Manifest) (*results.Run, error) {
	needed := maps.Clone(mine)
	for _, c := range m.Cells {
		if c.Source != "" && mine[c.ID] != nil {
			needed[c.Source] = []results.Range{{First: 1, Last: math.MaxInt}}
		}
	}
	own := store.Prefix(s.storageOf(task).writer)
	isOfOtherTask := func(name string) bool { return strings.HasPrefix(name, s.writers()) && !strings.HasPrefix(name, own) }
	return results.ScanPartExcept(s.runDir, m, needed, isOfOtherTask)
}

// checkByWitnesses is [Plan.checkExtension] on the few stored results that were copied for the submission.
func (p *Plan) checkByWitnesses(ctx context.Context, sub *submission, units unitSet, task int) error {
	witnesses, err := results.Scan(sub.dir(), p.Run.Manifest)
	if err != nil {
		return err
	}
	checking := *p
	checking.Run = witnesses
	return checking.checkExtension(ctx, units, share{task: task, tasks: len(sub.PlanEnds)})
}

// removeWitnesses is for a submission whose tasks have ended.
func (s *submission) removeWitnesses(m *results.Manifest) {
	for _, kind := range lists.Distinct(lists.Map(m.Cells, func(c results.Cell) results.Kind { return c.Kind })) {
		_ = os.RemoveAll(filepath.Join(s.dir(), string(kind))) // they are only copies
	}
}

func scriptLog(jobLog string) string { return strings.TrimSuffix(jobLog, ".log") + ".scripts.log" }

// grantedMiB is the task's memory, or 0 if SLURM does not say.
func grantedMiB() int {
	number := func(name string) int {
		n, _ := strconv.Atoi(os.Getenv(name)) // one that is not set is 0
		return n
	}
	return cmp.Or(number("SLURM_MEM_PER_NODE"), number("SLURM_MEM_PER_CPU")*number("SLURM_CPUS_ON_NODE"))
}
