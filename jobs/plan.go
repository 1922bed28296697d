// Package jobs works out what a run is missing, cuts that into shards, and
// computes them, in a local pool or as SLURM job arrays. It knows no statistics.
// The files named cluster_… are SLURM's side.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/edits"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/precision"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A Plan is a study set against what its run directory holds.
type Plan struct {
	Study *study.Study
	Run   *results.Run

	experiment *experiment.Experiment
	record     *edits.Record
	*hooks
}

// hooks stand behind a pointer, so that plans can be compared.
type hooks struct {
	compute  func(ctx context.Context, cells []int, units results.Range, deliver func(experiment.Piece)) error
	terms    terms
	storage  storage
	backedUp func(path, backup string)
	notify   func(sentence string)
}

// OnNotice has tell called with what the user should know of a run that goes on.
func (p *Plan) OnNotice(tell func(sentence string)) { p.notify = tell }

// OnBackup has warn told when [Plan.Prepare] keeps a backup of an edited file in the run directory.
func (p *Plan) OnBackup(warn func(path, backup string)) { p.backedUp = warn }

// RememberStudyFile has [Plan.Prepare] record where the study was read from, so that its later edits can be noticed.
func (p *Plan) RememberStudyFile(path string) { p.record.SetStudy(p.Run.Dir, path) }

// NewPlan compares the study with dir, and writes nothing. It fails if the
// study contradicts results that are stored there.
func NewPlan(s *study.Study, dir string) (*Plan, error) { return Preview(s, dir, nil) }

// Preview is [NewPlan] for the run as it would be after [Redo] with these names. Such a plan can be shown, but not run.
func Preview(s *study.Study, dir string, redone []string) (*Plan, error) {
	e, record, err := layFor(s, dir)
	if err != nil {
		return nil, err
	}
	if absolute, err := filepath.Abs(dir); err == nil && s.Project != "" {
		e.Manifest.Project, _ = filepath.Rel(absolute, s.Project) // on another drive it is not kept
	}
	run, err := results.Open(dir)
	if err == nil {
		precision.Inherit(e.Manifest, s, run)
		run, err = run.ExtendAfterRedo(e.Manifest, redone)
	} else if errors.Is(err, results.ErrNoRun) {
		// Results show a run whose manifest and logs were purged.
		if run, err = results.Scan(dir, e.Manifest); err == nil && !slices.ContainsFunc(e.Manifest.Cells, func(c results.Cell) bool { return run.Done(c) > 0 }) {
			err = checkUnused(dir)
		}
	}
	if err != nil {
		return nil, err
	}
	return newPlan(s, run, e, record), precision.Settle(run)
}

// layFor lays the study out so that an edit of comments leaves its cells those of the run in dir.
func layFor(s *study.Study, dir string) (*experiment.Experiment, *edits.Record, error) {
	record := edits.Update(dir, s, script.Parser{})
	e, err := record.Lay(s)
	return e, record, err
}

func newPlan(s *study.Study, run *results.Run, e *experiment.Experiment, record *edits.Record) *Plan {
	own := &hooks{compute: e.Compute, storage: localStorage, notify: func(string) {}}
	return &Plan{Study: s, Run: run, experiment: e, record: record, hooks: own}
}

// Redo sets aside what dir has stored of the named processes, models, tests and files, or of "all",
// with the study and scripts that made it. It returns their new folder, or "".
func Redo(s *study.Study, dir string, names []string) (string, error) {
	e, _, err := layFor(s, dir)
	if err != nil {
		return "", err
	}
	run, err := results.Open(dir)
	if errors.Is(err, results.ErrNoRun) {
		run, err = results.Scan(dir, e.Manifest)
	}
	if err != nil {
		return "", err
	}
	aside, err := run.Redo(e.Manifest, names)
	if aside != "" && err == nil {
		err = archive(dir, aside)
	}
	return aside, err
}

// archive copies the run's study and scripts to a folder under set-aside/, if they can be read.
func archive(dir, aside string) error {
	if old, unreadable := LoadFrozen(dir); unreadable == nil {
		return freeze(old, &edits.Record{Originals: edits.Read(dir).Originals}, aside, atomicfile.Write)
	}
	return nil
}

// Retry makes the failed replications missing, and counts them. The plan must have been prepared.
func (p *Plan) Retry() (int, error) {
	failed, err := p.Run.ForgetFailures()
	if err == nil && failed > 0 {
		p.Run, err = results.Scan(p.Run.Dir, p.Run.Manifest)
	}
	if err == nil && failed > 0 {
		err = p.settle()
	}
	return failed, err
}

// checkUnused keeps a new run from overwriting the user's own files.
func checkUnused(dir string) error {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read fails when it is scanned
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if slices.Contains(names, string(results.Estimates)) && slices.Contains(names, logFolder) {
		return nil // a run that has lost its manifest, or is just being made
	}
	for _, name := range names {
		if matched, _ := filepath.Match("tables.*", name); matched || results.Kind(name).Known() ||
			slices.Contains([]string{results.StudyFile, results.SeriesFile, study.ScriptFolder, submissionFolder}, name) {
			return fmt.Errorf("%s is not a run directory, and a run would take over its %s; choose a new or empty folder with --out", dir, name)
		}
	}
	return nil
}

const logFolder = "logs"

// Prepare makes the run directory describe the study, and sets bad files
// aside. It returns those files.
func (p *Plan) Prepare() ([]results.BadFile, error) {
	for _, folder := range []string{string(results.Estimates), logFolder} {
		if err := os.MkdirAll(filepath.Join(p.Run.Dir, folder), 0o777); err != nil {
			return nil, fmt.Errorf("cannot make the run directory: %w; choose another with --out", err)
		}
	}
	guard := atomicfile.Guard{RunDir: p.Run.Dir, Warn: p.backedUp}
	if err := freeze(p.Study, p.record, p.Run.Dir, guard.Copy); err != nil {
		return nil, err
	}
	if err := p.Run.Manifest.Write(p.Run.Dir); err != nil {
		return nil, err
	}
	return p.Run.SetAside()
}

// Shards counts the shards that are missing.
func (p *Plan) Shards() int { return len(p.shards(missing(p.Run))) }
