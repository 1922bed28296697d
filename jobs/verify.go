package jobs

import (
	"context"
	"fmt"
	"math"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/mcrun/mcrun/internal/agreement"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/precision"
	"github.com/mcrun/mcrun/internal/recheck"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A sample of stored results has about so many in all, and at least so many of each cell.
const (
	sampleSize = 200
	sampleEach = 2
)

// Tolerance is the relative difference that [Verify] allows in our own estimates from another architecture.
const Tolerance = agreement.ForeignTolerance

// A Verdict is what [Verify] found.
type Verdict struct {
	Cells, Checked int
	// Foreign names the architectures whose results were compared within the [Tolerance].
	Foreign []string
	// Problems has a sentence for each cell or file that is not as it should be.
	Problems []string
	// Agreement says how closely the other results came out, and which values were not compared.
	Agreement []string
}

// Verify checks that the run is complete for the study, and computes a seeded sample of each cell again, or all. It writes nothing.
func Verify(ctx context.Context, s *study.Study, run *results.Run, all bool) (*Verdict, error) {
	e, _, err := layFor(s, run.Dir)
	if err != nil {
		return nil, err
	}
	defer e.Scripts.Close()
	e.Stored = run
	precision.Inherit(e.Manifest, s, run)
	checks, problems, err := matchCells(e, run)
	if err != nil {
		return nil, err
	}
	most := max(sampleEach, sampleSize/len(run.Manifest.Cells))
	if all {
		most = math.MaxInt
	}
	checker := &recheck.Checker{Experiment: e, Run: run}
	failures, err := checkSamples(ctx, checker, checks, most, s.Threads)
	if err != nil {
		return nil, err
	}
	v := &Verdict{Cells: len(run.Manifest.Cells), Problems: problems}
	var surroundings []string
	for _, check := range checks {
		if problem := problemOf(checker, check, failures[check]); problem != "" {
			v.Problems = append(v.Problems, fmt.Sprintf("%v: %s.", check.Stored, problem))
		}
		if check.Rounding != nil {
			surroundings = append(surroundings, checker.Changes(check)...)
		}
		v.Foreign = lists.Distinct(append(v.Foreign, recheck.ForeignArchitectures(run, check.Stored)...))
	}
	for _, bad := range run.Bad() {
		v.Problems = append(v.Problems, fmt.Sprintf("%s: %s.", bad.Path, bad.Reason))
	}
	tally := recheck.Sum(checks)
	v.Checked = tally.Checked
	v.Agreement = tally.Sentences(text.Count(v.Checked, "result") + " of " + text.Count(v.Cells, "cell"))
	if tally.Failed > 0 {
		v.Agreement = append(v.Agreement, fmt.Sprintf("The run also has %s, which mcrun does not compute again. If a script was mended since, "+
			"a new run gives other tables.", text.Count(tally.Failed, "failed replication")))
	}
	if surroundings != nil {
		v.Agreement = append(v.Agreement, "The likely reason for the rounding is "+strings.Join(lists.Distinct(surroundings), ", or ")+".")
	}
	return v, nil
}

// A place tells a cell from the others of its study, whatever has become of its settings.
type place struct {
	kind                 results.Kind
	process, model, test string
	size                 int
}

func placeOf(c results.Cell) place { return place{c.Kind, c.Process, c.Model, c.Test, c.SampleSize} }

// matchCells returns a check for each cell that is stored in full as the study asks for it, and a problem for each other one.
func matchCells(e *experiment.Experiment, run *results.Run) (checks []*recheck.Check, problems []string, err error) {
	stored := map[place]results.Cell{}
	for _, c := range run.Manifest.Cells {
		stored[placeOf(c)] = c
	}
	if err := settleFor(e.Manifest, run, stored); err != nil {
		return nil, nil, err
	}
	for i, c := range e.Manifest.Cells {
		was, isStored := stored[placeOf(c)]
		delete(stored, placeOf(c))
		problem := ""
		switch {
		case !isStored:
			problem = "the study asks for it, but the run has no results of it"
		case run.Done(was) < was.Units:
			problem = fmt.Sprintf("%s of its %s are missing, or are in a file that was altered", text.Thousands(was.Units-run.Done(was)), text.Count(was.Units, "result"))
		case c.Replications() != was.Replications():
			problem = fmt.Sprintf("the study asks for %s, but the run has %s", text.Count(c.Replications(), "result"), text.Thousands(was.Replications()))
		default:
			checks = append(checks, &recheck.Check{Stored: was, Cell: i})
			continue
		}
		problems = append(problems, fmt.Sprintf("%v: %s.", c, problem))
	}
	for _, c := range run.Manifest.Cells {
		if _, isLeft := stored[placeOf(c)]; isLeft {
			problems = append(problems, fmt.Sprintf("%v: the study no longer has it.", c))
		}
	}
	return checks, problems, nil
}

// settleFor gives a study with [precision] the numbers of replications that its rule asks for on the stored results.
// Where the study has changed otherwise, the rule cannot be applied, and the stored numbers stand.
func settleFor(m *results.Manifest, run *results.Run, stored map[place]results.Cell) error {
	if m.Precision == nil {
		return nil
	}
	isUnchanged := true
	for _, c := range m.Cells {
		isUnchanged = isUnchanged && (c.Source != "" || stored[placeOf(c)].ID == c.ID)
	}
	if isUnchanged {
		return precision.Settle(run.Within(m))
	}
	for i, c := range m.Cells {
		if was, isStored := stored[placeOf(c)]; isStored {
			m.Resize(i, was.Replications())
		}
	}
	return nil
}

// checkSamples does each check on a sample of at most so many units. It returns the error of each that cannot be computed.
func checkSamples(ctx context.Context, checker *recheck.Checker, checks []*recheck.Check, most, threads int) (map[*recheck.Check]error, error) {
	groups := checker.ByGroup(checks)
	cores := max(1, GrantedCPUs()/threads)
	checker.Workers = cores / max(1, len(groups))
	groupErrors := make([]error, len(groups))
	var running errgroup.Group
	running.SetLimit(cores)
	for i, group := range groups {
		running.Go(func() error {
			for _, check := range group {
				if err := checker.Sample(check, sampleLimit(checker.Run, check.Stored, most), uint64(i)); err != nil {
					return err
				}
			}
			groupErrors[i] = checker.Do(ctx, group)
			return context.Cause(ctx)
		})
	}
	if err := running.Wait(); err != nil {
		return nil, err
	}
	failures := map[*recheck.Check]error{}
	for i, group := range groups {
		for _, check := range group {
			failures[check] = groupErrors[i]
		}
	}
	return failures, nil
}

// sampleLimit takes the units of about ten seconds, or a twentieth of slow ones, unless all are asked for.
func sampleLimit(run *results.Run, c results.Cell, most int) int {
	const quickSeconds, share = 10, 20
	if seconds, _ := storedTiming(run, c).of(most); seconds > quickSeconds && most != math.MaxInt {
		return min(most, max(sampleEach, run.Done(c)/share, int(float64(most)*quickSeconds/seconds)))
	}
	return most
}

const comparesNothing = "none of its values can be compared, since each is a timing or differs every time that it is computed"

func problemOf(checker *recheck.Checker, check *recheck.Check, failure error) string {
	problem := check.Difference
	switch {
	case failure != nil:
		problem = "it cannot be computed: " + failure.Error()
	case problem == "" && check.ComparesNothing && check.Unsteady != nil:
		return comparesNothing
	}
	changes := strings.Join(checker.Run.Manifest.Changes(check.Stored, checker.Experiment.Manifest), "; ")
	switch {
	case changes != "" && problem == "":
		return "its sample comes out the same, but the study is not the one that made it (" + changes + ")"
	case changes != "":
		return problem + ". The likely reason is a change in the study (" + changes + ")"
	case problem != "" && failure == nil:
		return problem + ". The likely reason is " + checker.LikelyReason(check)
	}
	return problem
}
