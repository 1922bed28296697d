package jobs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/recheck"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// Before scripts add to stored results, some of those are computed again. These limits keep that cheap.
const (
	// The check goes on for this share of the work's time, or for leastCheckSeconds.
	checkShare        = 0.02
	leastCheckSeconds = 0.1
	// Its first replication may take this share of the work, or mostFirstSeconds.
	firstShare       = 0.05
	mostFirstSeconds = 5.0
	// Until everyPointSeconds are over, it goes on beyond its share, with one replication of each further point.
	everyPointSeconds = 2.0
	// mostCheckedUnits is the most of one cell. A task gets only the first so many.
	mostCheckedUnits = 32
)

// A share is the part of some work that one process does: the task of that number among so many. A local run is task 0 of 1.
type share struct{ task, tasks int }

// checkExtension fails if the scripts no longer give the stored results here. They must have been loaded.
func (p *Plan) checkExtension(ctx context.Context, units unitSet, own share) error {
	checker := &recheck.Checker{Experiment: p.experiment, Run: p.Run}
	groups := checker.ByGroup(p.witnessesFor(units))
	if len(groups) == 0 {
		return nil
	}
	// Each task begins at another point, and each takes first those that get more results.
	first := own.task % len(groups)
	groups = slices.Concat(groups[first:], groups[:first])
	isExtended := func(group []*recheck.Check) bool {
		return slices.ContainsFunc(group, func(check *recheck.Check) bool { return units[check.Stored.ID] != nil })
	}
	groups = slices.Concat(lists.Filter(groups, isExtended), lists.Filter(groups, func(group []*recheck.Check) bool { return !isExtended(group) }))

	work := p.workSeconds(units)
	budget := max(leastCheckSeconds, checkShare*work)
	start := time.Now()
	var done []*recheck.Check
	unchecked := 0
	for i, group := range groups {
		spent := time.Since(start).Seconds()
		left := budget - spent
		limit := max(left, everyPointSeconds-spent)
		if done == nil {
			_, whole := p.within(group, math.Inf(1))
			limit = own.firstLimit(whole, work)
		}
		if done == nil && checker.Changes(group[0]) != nil { // any time is worth it then
			limit = math.Inf(1)
		}
		group, seconds := p.within(group, limit)
		if len(group) == 0 {
			unchecked++
			continue
		}
		count := int(min(left/float64(len(groups)-i)/seconds, mostCheckedUnits))
		if err := p.checkGroup(ctx, checker, group, max(1, count), uint64(own.task)); err != nil {
			return err
		}
		done = append(done, group...)
	}
	p.reportExtension(done, unchecked, own)
	return nil
}

// witnessesFor returns a check of each stored cell that runs a file which the missing units run too.
func (p *Plan) witnessesFor(units unitSet) []*recheck.Check {
	var files []*script.Program
	isUsed := func(f *script.Program) bool { return slices.ContainsFunc(files, f.IsOneFileWith) }
	for i, c := range p.Run.Manifest.Cells {
		for _, f := range p.experiment.Work[i].Code {
			if units[c.ID] != nil && c.Source == "" && !isUsed(f.Program) {
				files = append(files, f.Program)
			}
		}
	}
	var checks []*recheck.Check
	for i, c := range p.Run.Manifest.Cells {
		runsOne := false
		for _, f := range p.experiment.Work[i].Code {
			runsOne = runsOne || isUsed(f.Program)
		}
		if runsOne && p.Run.Done(c) > 0 && p.canWitness(c) {
			checks = append(checks, &recheck.Check{Stored: c, Cell: i})
		}
	}
	return checks
}

// canWitness is false for what a later release may compute in another way.
func (p *Plan) canWitness(c results.Cell) bool {
	if p.Run.Manifest.Models[c.Model].Script {
		return c.Source == ""
	}
	return c.Kind == results.Estimates && !slices.ContainsFunc(p.Run.Stamps(c), experiment.IsOfOtherEstimator)
}

// workSeconds goes by the stored times. A cell that has none counts as the mean of the others.
func (p *Plan) workSeconds(units unitSet) float64 {
	var all timing
	seconds, untimed := 0.0, 0
	for _, c := range p.Run.Manifest.Cells {
		stored := storedTiming(p.Run, c)
		all.units += stored.units
		all.seconds += stored.seconds
		if stored.units == 0 {
			untimed += units.countIn(c.ID)
		}
		own, _ := stored.of(units.countIn(c.ID))
		seconds += own
	}
	guessed, _ := all.of(untimed)
	return seconds + guessed
}

// firstLimit is the longest replication that is worth computing again. Where a whole one is too
// long beside the work of each task, every so many tasks take one.
func (s share) firstLimit(whole, work float64) float64 {
	limit := max(mostFirstSeconds, firstShare*work)
	every := 1 + int(whole/limit)
	if every <= s.tasks && s.task%every == 0 {
		return max(limit, whole)
	}
	return limit
}

// within returns the first checks of a group for which one replication takes at most so many seconds, and what it takes.
func (p *Plan) within(group []*recheck.Check, limit float64) ([]*recheck.Check, float64) {
	total := 1e-4 // what even the quickest takes
	for i, check := range group {
		seconds, _ := storedTiming(p.Run, check.Stored).of(1)
		if total+seconds > limit {
			return group[:i], total
		}
		total += seconds
	}
	return group, total
}

func (p *Plan) checkGroup(ctx context.Context, checker *recheck.Checker, group []*recheck.Check, count int, seed uint64) error {
	for _, check := range group {
		if err := checker.Sample(check, count, seed); err != nil {
			return err
		}
	}
	err := checker.Do(ctx, group)
	if err != nil && !errors.As(err, new(*script.Setback)) { // the workers deal with those
		return err
	}
	for _, check := range group {
		if check.Difference != "" {
			return fmt.Errorf("the scripts no longer give the stored results, so nothing is added to them. In %v, %s.\nThe likely reason is %s.\n"+
				"Restore what has changed, or compute everything again with --redo %s",
				check.Stored, check.Difference, checker.LikelyReason(check), text.Shell(p.redoName(check.Stored)))
		}
	}
	return nil
}

// redoName is that of the cell's process, or for observed data of its model.
func (p *Plan) redoName(c results.Cell) string {
	for _, process := range p.Study.Processes {
		if process.Name == c.Process {
			return process.Section
		}
	}
	return c.Model
}

// reportExtension says nothing where all came out identical.
func (p *Plan) reportExtension(done []*recheck.Check, uncheckedPoints int, own share) {
	switch {
	case own.tasks > 1, uncheckedPoints == 0:
	case done == nil:
		p.notify("No stored result was computed again as a check, since one takes long beside what is missing. 'mcrun verify' does that.")
	default:
		p.notify(fmt.Sprintf("Some stored results were computed again as a check, but to save time none at %s. 'mcrun verify' checks every point.",
			text.Count(uncheckedPoints, "point")))
	}
	if tally := recheck.Sum(done); tally.Rounding != "" || tally.PassedOver != nil {
		for _, sentence := range tally.Sentences("A sample of " + text.Count(tally.Checked, "stored result")) {
			p.notify(sentence)
		}
	}
}

// copyWitnesses stores in dir the first results of the cells that tasks with these units may check.
func (p *Plan) copyWitnesses(units unitSet, dir string) error {
	cells := lists.Map(p.witnessesFor(units), func(check *recheck.Check) results.Cell { return check.Stored })
	return p.Run.CopyFirst(dir, cells, mostCheckedUnits)
}
