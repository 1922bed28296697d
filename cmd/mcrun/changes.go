package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/edits"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/slurm"
	"github.com/mcrun/mcrun/study"
)

// cheapSeconds is the most CPU time that an edit may set aside without a flag.
const cheapSeconds = 60

// A target is a study with its run directory. arg is how the user named it.
type target struct {
	*study.Study
	arg, dir string
}

// loadTarget reads a study file, or the frozen study of a run directory.
func loadTarget(arg, out string) (target, error) {
	s, err := cli.LoadStudy(arg)
	if err != nil {
		return target{}, cli.BadInput(err)
	}
	switch {
	case out != "":
		return target{s, arg, out}, nil
	case cli.IsStudyFile(arg):
		return target{s, arg, s.DefaultDir()}, nil
	default:
		return target{s, arg, arg}, nil
	}
}

// stalenessOf is for a command that can do without it: a folder that has no run is not stale.
func stalenessOf(arg, dir string) cli.Staleness {
	m, err := results.ReadManifest(dir)
	if err != nil {
		return cli.Staleness{}
	}
	staleness, _ := cli.FindStaleness(arg, dir, m) // the zero value goes with an error
	return staleness
}

// outdated finds the stored results that edits have overtaken, apart from those that the flags deal with.
func (t target) outdated(record *edits.Record, keep, redo []string) (results.Outdated, error) {
	stored, err := results.ReadManifest(t.dir)
	if errors.Is(err, results.ErrNoRun) {
		return results.Outdated{}, nil
	} else if err != nil {
		return results.Outdated{}, err
	}
	e, err := record.Lay(t.Study)
	if err != nil || !isRedefined(stored, e.Manifest) {
		return results.Outdated{}, err
	}
	run, err := results.Scan(t.dir, stored)
	if err != nil {
		return results.Outdated{}, err
	}
	return run.Outdated(e.Manifest, keep, redo)
}

// isRedefined spares a look at the stored results where no edit can have overtaken them.
func isRedefined(stored, now *results.Manifest) bool {
	for part, settings := range now.Definitions {
		if was, isKnown := stored.Definitions[part]; isKnown && !slices.Equal(was, settings) {
			return true
		}
	}
	return false
}

// preview returns the plan that a run would have once the outdated results were set aside. It writes nothing.
func (t target) preview() (*jobs.Plan, error) {
	o, err := t.outdated(edits.Update(t.dir, t.Study, script.Parser{}), nil, nil)
	if err != nil {
		return nil, cli.BadInput(err)
	}
	plan, err := jobs.Preview(t.Study, t.dir, o.Names)
	switch {
	case err != nil:
		return nil, cli.BadInput(err)
	case o.Names == nil:
	case o.Seconds < cheapSeconds:
		cli.Say("warning: %s. The next run sets them aside and computes them again.", describeOutdated(o))
	default:
		cli.Say("warning: %v", choices(o))
	}
	return plan, nil
}

// acceptChanges deals with the flags --keep and --redo, and with the edits that need neither.
func (f *rootFlags) acceptChanges(ctx context.Context, t target) error {
	keep := lists.Map(f.keep, t.ownName)
	redo := lists.Map(f.redo, t.ownName)
	record := f.updatedRecord(ctx, t)
	o, err := t.outdated(record, keep, redo)
	switch {
	case err != nil:
		return cli.BadInput(err)
	case len(keep) > 0 && o.Sections != nil:
		return cli.BadInputf("--keep accepts only edits of files, and not of a section's keys. %v", choices(o))
	case o.Seconds >= cheapSeconds:
		return cli.BadInput(choices(o))
	}
	if f.local && len(redo)+len(o.Names) > 0 {
		if err := t.checkLoads(ctx); err != nil {
			return fmt.Errorf("%w\nNothing was set aside", err)
		}
	}
	return cli.BadInput(t.apply(ctx, record, keep, redo, o))
}

// checkLoads keeps a slip of the pen from setting results aside.
func (t target) checkLoads(ctx context.Context) error {
	e, err := experiment.Lay(t.Study)
	if err != nil {
		return err
	}
	defer e.Scripts.Close()
	for cell := range e.Work {
		err := e.Load(ctx, cell)
		if err != nil && !errors.As(err, new(*script.Setback)) { // the run deals with those
			return err
		}
	}
	return nil
}

func (t target) apply(ctx context.Context, record *edits.Record, keep, redo []string, o results.Outdated) error {
	if record.HasNewOriginals() { // so that no parser need be asked again
		if err := record.Write(t.dir); err != nil {
			return err
		}
	}
	redone := slices.Concat(redo, o.Names)
	if len(keep) > 0 { // first, since it may refuse
		v, err := jobs.KeepEdits(ctx, t.Study, t.dir, keep, redone)
		if err != nil {
			return err
		}
		if v.Checked > 0 {
			cli.Say("The edit is accepted: %s", strings.Join(v.Agreement, "\n"))
		}
	}
	if redone == nil {
		return nil
	}
	aside, err := jobs.Redo(t.Study, t.dir, redone)
	switch {
	case err != nil || aside == "":
	case o.Names != nil:
		cli.Say("%s. They are set aside in %s, and computed again.", describeOutdated(o), aside)
	default:
		cli.Say("The old results are set aside in %s.", aside)
	}
	return err
}

// updatedRecord asks the interpreters that the scripts would use. On a cluster they may need the setup lines.
func (f *rootFlags) updatedRecord(ctx context.Context, t target) *edits.Record {
	record := edits.Update(t.dir, t.Study, script.Parser{Project: t.Project})
	if !f.slurm || !record.IsUndecided() {
		return record
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	env, err := slurm.EnvironmentAfter(ctx, t.Slurm.Setup)
	if err != nil {
		return record
	}
	return edits.Update(t.dir, t.Study, script.Parser{Project: t.Project, Env: env})
}

// ownName turns the path of one of the study's files into the name that the study has for it. Any other word stays.
func (t target) ownName(word string) string {
	names := []string{word, filepath.Clean(word), text.PathFrom(filepath.Dir(t.arg), word)}
	for _, name := range lists.Map(names, filepath.ToSlash) {
		if _, isFile := t.Code[name]; isFile {
			return name
		}
	}
	return word
}

func describeOutdated(o results.Outdated) string {
	changed := slices.Clone(o.Files)
	for _, section := range o.Sections {
		changed = append(changed, "the section "+section)
	}
	took := text.Duration(time.Duration(o.Seconds * float64(time.Second)))
	affected := text.Count(o.Units, "stored result")
	return fmt.Sprintf("%s, which affects %s that took %s", cli.HaveChanged(changed), affected, took)
}

func choices(o results.Outdated) error {
	redo := text.Flags("--redo", slices.Concat(o.Files, o.Sections))
	lines := []string{"  " + redo + "\tsets them aside, and computes them again"}
	if o.Sections == nil {
		keep := text.Flags("--keep", o.Files)
		lines = append(lines, "  "+keep+"\tkeeps them, if a sample of them comes out the same")
	}
	flags := strings.TrimSuffix(text.Aligned(lines), "\n")
	return fmt.Errorf("%s. To go on, undo the edit or add this:\n%s", describeOutdated(o), flags)
}
