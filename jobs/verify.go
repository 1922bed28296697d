package jobs

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"path"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A sample of stored results has about so many in all, and at least so many of each cell.
const (
	sampleSize = 200
	sampleEach = 2
	// checkedAtOnce bounds the stored units that are in memory.
	checkedAtOnce = 5000
)

// Tolerance is the relative difference that [Verify] allows in results from another architecture.
const Tolerance = 1e-3

// A Verdict is what [Verify] found.
type Verdict struct {
	Cells, Checked int
	// Foreign names the architectures whose results were compared within the [Tolerance].
	Foreign []string
	// Problems has a sentence for each cell or file that is not as it should be.
	Problems []string
}

// Verify computes a seeded sample of each of the run's cells again, or all, as the study has them. It writes nothing.
func Verify(ctx context.Context, s *study.Study, run *results.Run, all bool) (*Verdict, error) {
	e, err := experiment.Lay(s)
	if err != nil {
		return nil, err
	}
	defer e.Scripts.Close()
	e.Stored = run
	cells, places := run.Manifest.Cells, map[string]int{}
	place := func(c results.Cell) string { return fmt.Sprintf("%q %q", c.Kind, c) }
	for i, c := range e.Manifest.Cells {
		places[place(c)] = i
	}
	most := max(sampleEach, sampleSize/len(cells))
	if all {
		most = math.MaxInt
	}
	checked, problems := make([]int, len(cells)), make([]string, len(cells))
	for i, stored := range cells {
		if cell, found := places[place(stored)]; found && stored.Process != "" {
			e.Manifest.Resize(cell, stored.Replications())
		} else if !found {
			problems[i] = "the study no longer has it"
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(1, GrantedCPUs()/s.Threads))
	for i, stored := range cells {
		if problems[i] != "" {
			continue
		}
		group.Go(func() (err error) {
			checked[i], problems[i], err = verifyCell(ctx, e, places[place(stored)], run, stored, most)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	v := &Verdict{Cells: len(cells)}
	for i, c := range cells {
		if v.Checked += checked[i]; problems[i] != "" {
			v.Problems = append(v.Problems, fmt.Sprintf("%v: %s.", c, problems[i]))
		}
		v.Foreign = lists.Distinct(append(v.Foreign, foreignPlatforms(run, c)...))
	}
	for _, bad := range run.Bad() {
		v.Problems = append(v.Problems, fmt.Sprintf("%s: %s.", bad.Path, bad.Reason))
	}
	return v, nil
}

func verifyCell(ctx context.Context, e *experiment.Experiment, cell int, run *results.Run, stored results.Cell, most int) (checked int, problem string, err error) {
	if lacking := stored.Units - run.Done(stored); lacking > 0 {
		return 0, fmt.Sprintf("%s of its %s are missing, or are in a file that was altered", text.Thousands(lacking), text.Count(stored.Units, "result")), nil
	}
	checked, problem, err = recheck(ctx, e, cell, run, stored, most)
	if err != nil && ctx.Err() == nil {
		problem, err = "it cannot be computed: "+err.Error(), nil
	}
	changes := strings.Join(run.Manifest.Changes(stored, e.Manifest), "; ")
	switch {
	case changes != "" && problem == "":
		problem = "its sample comes out the same, but the study is not the one that made it (" + changes + ")"
	case changes != "":
		problem += ". The likely reason is a change in the study (" + changes + ")"
	case problem != "":
		problem += ". The likely reason is " + likelyReason(run.Stamps(stored), e.StampOf(cell))
	}
	return checked, problem, err
}

func likelyReason(stored []results.Stamp, now results.Stamp) string {
	var reasons []string
	for _, was := range stored {
		packages := strings.Split(now.Packages, "\n")
		for old := range strings.SplitSeq(was.Packages, "\n") {
			name, _, _ := strings.Cut(old, " ")
			if i := slices.IndexFunc(packages, func(p string) bool { return strings.HasPrefix(p, name+" ") }); i >= 0 && !slices.Contains(packages, old) {
				reasons = append(reasons, fmt.Sprintf("a package, which was %s and is now %s", old, packages[i]))
			}
		}
		for _, part := range [][3]string{
			{"the interpreter", was.Interpreter, now.Interpreter},
			{"the estimator's version", fmt.Sprint(was.Estimator), fmt.Sprint(now.Estimator)},
			{"the system", was.Platform, now.Platform},
		} {
			if part[1] != part[2] && part[2] != "" {
				reasons = append(reasons, fmt.Sprintf("%s, which was %s and is now %s", part[0], part[1], part[2]))
			}
		}
		if now.Interpreter != "" && was.Processor != now.Processor { // our own code gives the same bits on each
			reasons = append(reasons, fmt.Sprintf("the processor, which was %s and is now %s", was.Processor, now.Processor))
		}
	}
	if reasons == nil && now.Interpreter != "" {
		return "a script that does not repeat its results, or that reads a file that has changed"
	}
	return cmp.Or(strings.Join(lists.Distinct(reasons), ", or "), "that the stored results were altered")
}

func foreignPlatforms(run *results.Run, c results.Cell) []string {
	platforms := lists.Map(run.Stamps(c), func(s results.Stamp) string { return path.Base(s.Platform) })
	return lists.Filter(platforms, func(own string) bool { return own != runtime.GOARCH })
}

// recheck computes a seeded sample of a stored cell's successful units as the given cell, and says how the first
// that differs does so. Of slow units a sample takes at most a twentieth.
func recheck(ctx context.Context, e *experiment.Experiment, cell int, run *results.Run, stored results.Cell, most int) (checked int, difference string, err error) {
	units, _, err := run.Outcomes(stored)
	if err != nil {
		return 0, "", err
	}
	if seconds, _ := storedTiming(run, stored).of(most); seconds > 10 && most != math.MaxInt {
		most = min(most, max(sampleEach, len(units)/20))
	}
	tolerance, unit := 0.0, "replication"
	if stored.Process == "" {
		unit = "result"
	}
	if foreignPlatforms(run, stored) != nil {
		tolerance = Tolerance
	}
	rng := rand.New(rand.NewChaCha8(sha256.Sum256([]byte(stored.ID))))
	rng.Shuffle(len(units), func(i, j int) { units[i], units[j] = units[j], units[i] })
	for some := range slices.Chunk(slices.Sorted(slices.Values(units[:min(most, len(units))])), checkedAtOnce) {
		tables, err := run.Units(stored, some)
		for i := 0; err == nil && i < len(tables); i++ {
			err = e.Compute(ctx, []int{cell}, results.Range{First: some[i], Last: some[i]}, func(piece experiment.Piece) {
				difference = experiment.Differs(tables[i], piece.Rows, piece.Seconds, tolerance)
			})
			if checked++; difference != "" {
				return checked, fmt.Sprintf("%s %d now differs in %s", unit, some[i], difference), err
			}
		}
		if err != nil {
			return checked, "", err
		}
	}
	return checked, "", nil
}
