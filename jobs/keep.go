package jobs

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// Keep accepts edits of the named scripts, or of those of the named processes and models,
// if a sample of their stored results comes out the same. It returns the size of that sample.
func Keep(ctx context.Context, s *study.Study, dir string, names, redone []string) (checked int, err error) {
	e, err := experiment.Lay(s)
	if err != nil {
		return 0, err
	}
	defer e.Scripts.Close()
	run, err := results.Open(dir)
	if err != nil {
		return 0, err
	}
	edits, err := run.Edits(e.Manifest, names, redone)
	if err != nil || edits == nil {
		return 0, err
	}
	for _, edit := range edits {
		cell := slices.IndexFunc(e.Manifest.Cells, func(c results.Cell) bool { return c.ID == edit.Now.ID })
		n, difference, err := recheck(ctx, e, cell, run, edit.Was, max(sampleEach, sampleSize/len(edits)))
		if difference != "" {
			err = fmt.Errorf("the edit changes stored results: %v, %s.\nNothing was changed. Undo the edit, or use --redo in place of --keep", edit.Was, difference)
		}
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
