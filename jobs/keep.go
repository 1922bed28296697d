package jobs

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// The sample of an edited script's results has about so many in all, and at least so many of each cell.
const (
	keepSample     = 200
	keepSampleEach = 2
)

// Keep accepts edits of the named scripts, or of those of the named processes and models,
// if a sample of their stored results comes out the same. It returns the size of that sample.
func Keep(ctx context.Context, s *study.Study, dir string, names []string) (checked int, err error) {
	e, err := experiment.Lay(s)
	if err != nil {
		return 0, err
	}
	defer e.Scripts.Close()
	run, err := results.Open(dir)
	if err != nil {
		return 0, err
	}
	edits, err := run.Edits(e.Manifest, names)
	if err != nil || edits == nil {
		return 0, err
	}
	for _, edit := range edits {
		cell := slices.IndexFunc(e.Manifest.Cells, func(c results.Cell) bool { return c.ID == edit.Now.ID })
		n, err := recheck(ctx, e, cell, run, edit.Was, max(keepSampleEach, keepSample/len(edits)))
		if checked += n; err != nil {
			return checked, err
		}
	}
	aside, err := run.Keep(edits)
	if err == nil {
		err = archive(dir, aside)
	}
	return checked, err
}

// recheck computes a seeded sample of a stored cell's successful units as the given cell.
// Of slow units it takes at most a twentieth.
func recheck(ctx context.Context, e *experiment.Experiment, cell int, run *results.Run, stored results.Cell, most int) (int, error) {
	units, _, err := run.Outcomes(stored)
	if err != nil {
		return 0, err
	}
	if seconds, _ := storedTiming(run, stored).of(most); seconds > 10 {
		most = min(most, max(keepSampleEach, len(units)/20))
	}
	rng := rand.New(rand.NewChaCha8(sha256.Sum256([]byte(stored.ID))))
	rng.Shuffle(len(units), func(i, j int) { units[i], units[j] = units[j], units[i] })
	units = slices.Sorted(slices.Values(units[:min(most, len(units))]))
	tables, err := run.Units(stored, units)
	for i := 0; err == nil && i < len(tables); i++ {
		var what string
		err = e.Compute(ctx, []int{cell}, results.Range{First: units[i], Last: units[i]}, func(piece experiment.Piece) {
			what = experiment.Differs(tables[i], piece.Rows, piece.Seconds)
		})
		if what != "" {
			err = fmt.Errorf("the edit changes stored results: %v, replication %d, now differs in %s.\nNothing was changed. Undo the edit, or use --redo in place of --keep", stored, units[i], what)
		}
	}
	return len(units), err
}
