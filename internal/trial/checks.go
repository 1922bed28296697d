package trial

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/agreement"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

const (
	// firstSeconds is what each of the first few points may take, where R still compiles and packages load.
	// The others share sharedSeconds.
	firstPoints   = 3
	firstSeconds  = 2.0
	sharedSeconds = 3.0
	// checkedUnits is the fewest replications in which a run notices a seed. Its checks add two more.
	checkedUnits = 4
	checkedCalls = checkedUnits + 2
	// enoughSeconds is enough work to time a point by.
	enoughSeconds  = 0.05
	mostTimedUnits = 256
)

// allowance is the seconds that the i-th of so many points may take, for its checks and again for its timing.
func allowance(i, points int) float64 {
	if i < firstPoints {
		return firstSeconds
	}
	return min(firstSeconds, sharedSeconds/float64(points))
}

// check computes a few more replications of each point that is quick, in silence and as a run does, so that the run's
// checks see them.
func (t *Trial) check(ctx context.Context, points []point) error {
	t.endAttendance()
	unchecked := 0
	for i, p := range points {
		cells := t.ofKinds(p.cells, shownKinds...)
		if t.Manifest.Data != nil || t.Programs(cells) == nil {
			continue
		}
		if checkedCalls*t.unitSeconds(cells) > allowance(i, len(points)) {
			unchecked++
			continue
		}
		if i == 0 {
			if err := t.checkFresh(ctx, cells); err != nil {
				return err
			}
		}
		units := min(checkedUnits, t.Manifest.Cells[cells[0]].Units)
		if err := t.time(ctx, cells, units); err != nil {
			return err
		}
	}
	if unchecked > 0 {
		t.say("\nTo save time, the checks for a fixed seed are left to the run at %s.", text.Count(unchecked, "point"))
	}
	return nil
}

// checkFresh computes the latest replication in new interpreters, which shows what a script has kept from an earlier
// one.
func (t *Trial) checkFresh(ctx context.Context, cells []int) error {
	if t.latest == nil {
		return nil
	}
	t.Scripts.Close()
	tables, err := t.Recompute(ctx, cells, t.latest[cells[0]].Unit)
	if err != nil {
		return err
	}
	for i, cell := range cells {
		c := t.Manifest.Cells[cell]
		shown := t.latest[cell]
		judge := agreement.Judge{Values: func(name, column string) ([]float64, error) { return shown.Rows.Values(name, column), nil }}
		changes, err := judge.Compare(shown.Rows, tables[i])
		if err != nil {
			return err
		}
		if changes = agreement.Beyond(changes, t.Manifest.Models[c.Model].Timings); len(changes) > 0 {
			t.say("\nwarning: Replication %d of %s comes out differently in a fresh interpreter, in %s. "+
				"Unless that is a computing time, a script keeps something "+
				"from one replication to the next, and the results will depend on the cores. "+
				"Draw what should stay fixed at the top of the script.",
				shown.Unit, label(c), changes[0].Subject())
			return nil
		}
	}
	return nil
}

// endAttendance makes sure that later calls print nothing, stop nowhere, and replace no file that is to be kept.
func (t *Trial) endAttendance() {
	if t.Scripts.HasWrittenFiles() || t.saver != nil { // a plot is whole only once its interpreter has ended
		t.Scripts.Close()
	}
	t.Scripts.Quiet = true
	t.Scripts.Attended.Keep = nil
	t.Scripts.Attended.CasePath = ""
}

func (t *Trial) unitSeconds(cells []int) float64 {
	total := 0.0
	for _, cell := range cells {
		total += t.seconds[cell]
	}
	return total
}

// time computes the first so many units of a group's cells, and notes what one takes.
func (t *Trial) time(ctx context.Context, cells []int, units int) error {
	return t.Compute(ctx, cells, results.Range{First: 1, Last: units}, func(piece experiment.Piece) {
		t.seconds[piece.Cell] = piece.Seconds / float64(units)
	})
}

// remarks are what a run would say under its tables.
func (t *Trial) remarks(points []point) []string {
	var all []string
	for _, p := range points {
		for _, cell := range p.cells {
			stamp := t.StampOf(cell)
			all = append(all, strings.Split(stamp.Remarks, "\n")...)
			model := t.Manifest.Cells[cell].Model
			all = append(all, text.UnsteadyRemark(model, stamp.Unsteady, t.Manifest.Models[model].Timings))
		}
	}
	return slices.DeleteFunc(lists.Distinct(all), func(remark string) bool { return remark == "" })
}

// sayTime estimates the time of the points' cells.
func (t *Trial) sayTime(ctx context.Context, points []point, cores int) error {
	total := 0.0
	hasSummaries := false
	for i, p := range points {
		if err := t.timePoint(ctx, p, allowance(i, len(points))); err != nil {
			return err
		}
		for _, cell := range p.cells {
			c := t.Manifest.Cells[cell]
			total += t.seconds[cell] * float64(c.Units)
			hasSummaries = hasSummaries || c.Kind == results.Summaries
		}
	}
	about, without := "about", ""
	if t.Manifest.Precision != nil {
		about = "at most about"
	}
	if hasSummaries {
		without = " That leaves out summarise, which a trial of one point calls."
	}
	cpu := time.Duration(min(total, 1e9) * float64(time.Second))
	t.say("\nAll replications of these points would take %s %s of CPU time, or %s on %s here.%s",
		about, text.Duration(cpu), text.Duration(cpu/time.Duration(cores)), text.Count(cores, "core"), without)
	return nil
}

// timePoint takes ever more replications while they fit the time, since a few quick ones would seem far too slow.
func (t *Trial) timePoint(ctx context.Context, p point, seconds float64) error {
	shown := t.ofKinds(p.cells, shownKinds...)
	for _, group := range t.groupsOf(shown) {
		most := min(mostTimedUnits, t.Manifest.Cells[group[0]].Units)
		for units := 2; units <= most && float64(units)*t.unitSeconds(group) < seconds; units *= 4 {
			if err := t.time(ctx, group, units); err != nil {
				return err
			}
			if float64(units)*t.unitSeconds(group) > enoughSeconds && units > 2 {
				break
			}
		}
	}
	for _, cell := range p.cells {
		if slices.Contains(shown, cell) || t.Manifest.Cells[cell].Kind == results.Summaries {
			continue
		}
		start := time.Now()
		if err := t.Try(ctx, cell, 1); err != nil {
			return err
		}
		t.seconds[cell] = time.Since(start).Seconds() * max(1, t.Work[cell].Samples)
	}
	return nil
}
