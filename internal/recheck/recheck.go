// Package recheck is the one way to compute stored results again. verify, --keep and the check before a run is
// extended all go through it. recheck.go computes and compares, sample.go chooses what to compute, and
// reasons.go says what may have caused a difference.
//
// A value is passed over only if the study lists it under timings, or if two fresh computations differ in it.
package recheck

import (
	"context"
	"fmt"
	"maps"
	"path"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mcrun/mcrun/internal/agreement"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// A Check sets a cell as it is stored against that cell as the study has it now.
type Check struct {
	Stored results.Cell
	// Cell is the index in the experiment, and Units are those to compute, in order.
	Cell  int
	Units []int

	// Checked counts the units that were compared, and Failed those that are stored as failures and never are.
	Checked, Failed int
	// Rounding is the largest change that is only rounding, if there is one.
	Rounding *agreement.Change
	// Difference says how the first different unit differs, or is "".
	Difference string
	// Timings are the listed values that were passed over, and Unsteady those in which two fresh computations differed.
	Timings, Unsteady []string
	// ComparesNothing says that every value was passed over.
	ComparesNothing bool

	judge *agreement.Judge
}

// A Checker computes the results of a run again.
type Checker struct {
	Experiment *experiment.Experiment
	Run        *results.Run
	// Workers is how many units may be computed at once; 0 is one.
	Workers int
}

// atOnce bounds the stored units of a cell that are in memory.
const atOnce = 1000

// Do fills in the checks, which must be of one group. A replication's data are drawn once for all of them.
func (c *Checker) Do(ctx context.Context, checks []*Check) error {
	var units []int
	for _, check := range checks {
		units = append(units, check.Units...)
		check.judge = c.judgeOf(check)
	}
	slices.Sort(units)
	for some := range slices.Chunk(slices.Compact(units), atOnce) {
		open := lists.Filter(checks, func(check *Check) bool { return check.Difference == "" })
		fresh, err := c.compute(ctx, open, some)
		if err != nil {
			return err
		}
		for _, check := range open {
			if err := c.compare(ctx, check, fresh); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Checker) judgeOf(check *Check) *agreement.Judge {
	isOurs := !c.Run.Manifest.Models[check.Stored.Model].Script
	return &agreement.Judge{
		Values:     func(name, column string) ([]float64, error) { return c.Run.Values(check.Stored, name, column) },
		IsSearched: isOurs && len(c.Experiment.Work[check.Cell].Code) > 0,
		IsForeign:  isOurs && ForeignArchitectures(c.Run, check.Stored) != nil,
	}
}

// ForeignArchitectures lists those beside this one on which a cell's results were made.
func ForeignArchitectures(run *results.Run, c results.Cell) []string {
	var foreign []string
	for _, stamp := range run.Stamps(c) {
		if architecture := path.Base(stamp.Platform); architecture != runtime.GOARCH {
			foreign = append(foreign, architecture)
		}
	}
	return lists.Distinct(foreign)
}

// freshRows has the rows of each cell, by its index, and then by the unit.
type freshRows map[int]map[int]*results.Table

func (c *Checker) compute(ctx context.Context, checks []*Check, units []int) (freshRows, error) {
	cells := make([][]int, len(units))
	tables := make([][]*results.Table, len(units))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(1, c.Workers))
	for i, unit := range units {
		for _, check := range checks {
			if _, isWanted := slices.BinarySearch(check.Units, unit); isWanted {
				cells[i] = append(cells[i], check.Cell)
			}
		}
		if cells[i] == nil {
			continue
		}
		group.Go(func() (err error) {
			tables[i], err = c.Experiment.Recompute(ctx, cells[i], unit)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	fresh := freshRows{}
	for _, check := range checks {
		fresh[check.Cell] = map[int]*results.Table{}
	}
	for i, unit := range units {
		for k, cell := range cells[i] {
			fresh[cell][unit] = tables[i][k]
		}
	}
	return fresh, nil
}

func (c *Checker) compare(ctx context.Context, check *Check, fresh freshRows) error {
	units := slices.Sorted(maps.Keys(fresh[check.Cell]))
	stored, err := c.Run.Units(check.Stored, units)
	for i := 0; err == nil && i < len(stored) && check.Difference == ""; i++ {
		err = c.compareUnit(ctx, check, units[i], stored[i], fresh[check.Cell][units[i]])
	}
	return err
}

func (c *Checker) compareUnit(ctx context.Context, check *Check, unit int, stored, fresh *results.Table) error {
	changes, err := check.judge.Compare(stored, fresh)
	if err != nil {
		return err
	}
	listed := c.Experiment.Manifest.Models[check.Stored.Model].Timings
	if suspects := agreement.Beyond(changes, slices.Concat(listed, check.Unsteady)); len(suspects) > 0 {
		if err := c.findUnsteady(ctx, check, unit, fresh, suspects); err != nil {
			return err
		}
	}
	check.Checked++
	passedOver := slices.Concat(listed, check.Unsteady)
	isPassedOver := func(name string) bool { return text.NamesValue(passedOver, name) }
	names := stored.Names()
	check.ComparesNothing = len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return !isPassedOver(name) })
	for _, name := range names {
		if text.NamesValue(listed, name) && !slices.Contains(check.Timings, name) {
			check.Timings = append(check.Timings, name)
		}
	}
	for _, change := range changes {
		switch {
		case isPassedOver(change.Name):
		case !change.IsRounding:
			check.Difference = describe(check.Stored, unit, change, fresh)
			return nil
		case check.Rounding == nil || change.Size() > check.Rounding.Size():
			check.Rounding = &change
		}
	}
	return nil
}

func describe(c results.Cell, unit int, change agreement.Change, fresh *results.Table) string {
	noun := "replication"
	if c.Process == "" {
		noun = "result"
	}
	if reason := fresh.Failure(); reason != "" {
		return fmt.Sprintf("%s %d now fails: %s", noun, unit, reason)
	}
	return fmt.Sprintf("%s %d now differs in %v", noun, unit, change)
}

// patience is how long a quick unit is computed over and over, since a coarse clock may show the same time twice.
const patience = time.Second

// findUnsteady computes the unit again, until each suspect has differed between two fresh computations, or patience ends.
// Our own code always repeats its results.
func (c *Checker) findUnsteady(ctx context.Context, check *Check, unit int, fresh *results.Table, suspects []agreement.Change) error {
	if !c.Run.Manifest.Models[check.Stored.Model].Script && len(c.Experiment.Work[check.Cell].Code) == 0 {
		return nil
	}
	for start := time.Now(); ; {
		again, err := c.Experiment.Recompute(ctx, []int{check.Cell}, unit)
		if err != nil {
			return err
		}
		changes, err := check.judge.Compare(fresh, again[0])
		if err != nil {
			return err
		}
		for _, change := range agreement.Beyond(changes, check.Unsteady) {
			if change.Name != "" && !slices.Contains(check.Unsteady, change.Name) {
				check.Unsteady = append(check.Unsteady, change.Name)
			}
		}
		if len(agreement.Beyond(suspects, check.Unsteady)) == 0 || time.Since(start) > patience {
			return nil
		}
	}
}

// A Tally sums up checks that found no difference.
type Tally struct {
	Checked, Failed int
	// Rounding describes the largest difference, or is "" if all results are identical.
	Rounding string
	// PassedOver has a sentence for each reason to pass over values, with their names.
	PassedOver []string
}

// Sum adds the checks up.
func Sum(checks []*Check) Tally {
	const mostNamed = 10
	var t Tally
	var timings, unsteady []string
	largest := 0.0
	for _, check := range checks {
		t.Checked += check.Checked
		t.Failed += check.Failed
		timings = append(timings, check.Timings...)
		unsteady = append(unsteady, check.Unsteady...)
		if change := check.Rounding; change != nil && change.Size() > largest {
			largest = change.Size()
			t.Rounding = fmt.Sprintf("The largest difference is %.2g, in %v of %v.", largest, change.Difference, check.Stored)
		}
	}
	if timings != nil {
		names := text.Some(lists.Distinct(timings), mostNamed)
		t.PassedOver = append(t.PassedOver, "These values were not compared, since the study lists them under timings: "+names+".")
	}
	if unsteady != nil {
		names := text.Some(lists.Distinct(unsteady), mostNamed)
		t.PassedOver = append(t.PassedOver, "These values were not compared, since they differ each time that they are computed: "+names+".")
	}
	return t
}

// Sentences say how the results came out, as "bit for bit", after the given start.
func (t Tally) Sentences(start string) []string {
	if t.Rounding == "" {
		return append([]string{start + " came out the same, bit for bit."}, t.PassedOver...)
	}
	return append([]string{start + " came out the same, up to rounding.", t.Rounding}, t.PassedOver...)
}
