// Package trial computes a few replications for a person to watch, and stores none of them.
//
// trial.go chooses the points and goes through their replications. steps.go words one result, and reading.go says
// how a run would understand the values. checks.go makes a run's own checks and times the work. files.go keeps what
// the scripts write, and saves a case: the arguments of one call, to go on with in R or Python.
package trial

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// A Trial has the scripts of an experiment attended until it is closed.
type Trial struct {
	*experiment.Experiment
	out      *os.File
	terminal *term.State
	files    keeper
	saver    *saver

	reading  reading
	failures int
	// rows has what each cell of estimates has given, and seconds what a unit of each cell took at the least.
	rows    map[int][]results.Estimate
	seconds map[int]float64
	// latest has each cell's step in the latest replication, if another came before that.
	latest map[int]experiment.Step
}

// New sends all that the scripts print to out. Their debuggers work if the standard input is a terminal.
func New(e *experiment.Experiment, out *os.File) *Trial {
	t := &Trial{Experiment: e, out: out, rows: map[int][]results.Estimate{}, seconds: map[int]float64{}}
	e.Scripts.Attended = &script.Attendance{Output: out, Keep: t.files.keep}
	if state, err := term.GetState(int(os.Stdin.Fd())); err == nil {
		t.terminal = state
		e.Scripts.Attended.Terminal = os.Stdin
	}
	return t
}

// Close ends the interpreters, and says where their files are.
func (t *Trial) Close() {
	t.Scripts.Close()
	if t.terminal != nil { // a debugger that was killed leaves it in its own mode
		_ = term.Restore(int(os.Stdin.Fd()), t.terminal)
	}
	for _, sentence := range t.files.report() {
		t.say("\n%s", sentence)
	}
	t.saver.close()
}

func (t *Trial) say(format string, args ...any) {
	_, _ = fmt.Fprintln(t.out, text.Printable(fmt.Sprintf(format, args...))) // a reader that has gone needs no more
}

// A point is the chosen cells of one process and sample size, or all those of observed data.
type point struct {
	name  string
	cells []int
}

func (t *Trial) pointsOf(chosen []results.Cell) []point {
	places := map[string]int{}
	for i, c := range t.Manifest.Cells {
		places[c.ID] = i
	}
	var points []point
	for _, cells := range lists.GroupBy(chosen, pointName) {
		indexes := lists.Map(cells, func(c results.Cell) int { return places[c.ID] })
		points = append(points, point{pointName(cells[0]), indexes})
	}
	return points
}

func pointName(c results.Cell) string {
	if c.Process == "" {
		return "the observed series"
	}
	bare := results.Cell{Process: c.Process, SampleSize: c.SampleSize, SizeName: c.SizeName}
	return strings.TrimSuffix(bare.String(), ", ")
}

func (t *Trial) ofKinds(cells []int, kinds ...results.Kind) []int {
	return lists.Filter(cells, func(cell int) bool { return slices.Contains(kinds, t.Manifest.Cells[cell].Kind) })
}

// groupsOf divides a point's cells into those that are computed together.
func (t *Trial) groupsOf(cells []int) [][]int {
	return lists.GroupBy(cells, func(cell int) int {
		if t.Manifest.Data != nil {
			return cell
		}
		return 0
	})
}

// shownKinds are those that a trial computes unit by unit.
var shownKinds = []results.Kind{results.Estimates, results.Forecasts, results.Tests}

// errFailed says that a call has failed, as the trial has shown.
var errFailed = errors.New("the trial failed; correct the error above, and try again")

// First shows some replications of the first point among the cells. With endsAtFailure, the first that fails is the
// last.
func (t *Trial) First(ctx context.Context, chosen []results.Cell, units results.Range, endsAtFailure bool) error {
	p := t.pointsOf(chosen)[0]
	t.say("Trying %s. Nothing is stored.", p.name)
	t.noteDebugger(p.cells)
	for unit := units.First; unit <= units.Last; unit++ {
		if t.Manifest.Data == nil {
			t.say("\nReplication %d", unit)
		}
		if unit > units.First {
			t.latest = map[int]experiment.Step{}
		}
		if err := t.show(ctx, p, unit, t.sayStep); err != nil {
			return err
		}
		if t.failures > 0 && endsAtFailure {
			break
		}
	}
	if t.failures == 0 || !endsAtFailure {
		if err := t.summarise(ctx, p); err != nil {
			return err
		}
	}
	return t.finish(ctx, []point{p})
}

// mostTraced is how many failures are shown with all that the script prints.
const mostTraced = 3

// All shows one replication of every point in a line, and says what the whole study would take on so many cores.
func (t *Trial) All(ctx context.Context, chosen []results.Cell, unit, cores int) error {
	points := t.pointsOf(chosen)
	t.say("Trying replication %d of %s. Nothing is stored.", unit, text.Count(len(points), "point"))
	t.noteDebugger(points[0].cells)
	for _, p := range points {
		var troubles []string
		err := t.show(ctx, p, unit, func(step experiment.Step) { troubles = append(troubles, t.troublesOf(step)...) })
		if err != nil {
			return err
		}
		if troubles == nil {
			t.say("%s: no error or warning", p.name)
		} else {
			t.say("%s:\n  %s", p.name, strings.Join(troubles, "\n  "))
		}
		t.Scripts.Quiet = t.failures >= mostTraced
	}
	if err := t.finish(ctx, points); err != nil {
		return err
	}
	return t.sayTime(ctx, points, cores)
}

func (t *Trial) noteDebugger(cells []int) {
	if t.terminal == nil && slices.ContainsFunc(t.Programs(cells), (*script.Program).NamesDebugger) {
		t.say("browser() and breakpoint() stop only in a terminal, so they are passed over here.")
	}
}

// show computes one unit of each of the point's cells that has it.
func (t *Trial) show(ctx context.Context, p point, unit int, visit func(experiment.Step)) error {
	cells := lists.Filter(t.ofKinds(p.cells, shownKinds...), func(cell int) bool {
		return t.Manifest.Data == nil || unit <= t.Manifest.Cells[cell].Units
	})
	for _, cell := range cells {
		if err := t.Load(ctx, cell); err != nil {
			return err
		}
	}
	for _, group := range t.groupsOf(cells) {
		err := t.Show(ctx, group, unit, false, func(step experiment.Step) error {
			t.record(step)
			visit(step)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *Trial) record(step experiment.Step) {
	c := t.Manifest.Cells[step.Cell]
	hasFailed := failureOf(c, step) != ""
	if hasFailed {
		t.failures++
	}
	t.saver.offer(c, step.Unit, hasFailed)
	if t.latest != nil {
		t.latest[step.Cell] = step
	}
	if before, isKnown := t.seconds[step.Cell]; !isKnown || step.Seconds < before {
		t.seconds[step.Cell] = step.Seconds
	}
	if c.Kind == results.Estimates && !hasFailed {
		rows := rowsOf[results.Estimate](step)
		t.rows[step.Cell] = append(t.rows[step.Cell], rows...)
		t.read(step, rows)
	}
}

// summarise calls each function summarise of the point once.
func (t *Trial) summarise(ctx context.Context, p point) error {
	for _, cell := range t.ofKinds(p.cells, results.Summaries) {
		c := t.Manifest.Cells[cell]
		source := slices.IndexFunc(t.Manifest.Cells, func(other results.Cell) bool { return other.ID == c.Source })
		if t.rows[source] == nil {
			continue
		}
		t.say("\nsummarise, on these replications of %s", c.Model)
		summary, err := t.SummariseRows(ctx, cell, t.rows[source])
		if err != nil {
			return err
		}
		t.saver.offer(c, 0, summary.Failure != "")
		if summary.Failure != "" {
			t.failures++
			t.say("  It failed: %s", summary.Failure)
		} else {
			t.say("%s", strings.Join(fewLines(lists.Map(summary.Values, estimateLine)), "\n"))
		}
	}
	return nil
}

// finish says what has been learnt, and makes the checks.
func (t *Trial) finish(ctx context.Context, points []point) error {
	if table := t.reading.table(); table != "" {
		t.say("\nHow mcrun reads the results:\n%s", table)
	}
	if err := t.saveCase(); err != nil {
		return err
	}
	err := errFailed
	if t.failures == 0 {
		err = t.check(ctx, points)
	}
	for _, remark := range t.remarks(points) {
		t.say("\nwarning: %s", remark)
	}
	return err
}
