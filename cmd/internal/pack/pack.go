// Package pack writes a replication package. That is a run directory with nothing of its
// author's machine in it, with its tables and figures and a README.
package pack

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/edits"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report"
	"github.com/mcrun/mcrun/results/summary"
	"github.com/mcrun/mcrun/study"
)

// A Package is a finished run that is to be passed on.
type Package struct {
	Name string

	plan        *jobs.Plan
	source      string
	code        map[string][]byte
	withoutData bool
	warnings    []string
	// Added names the files that went in beside code and results, once the package is written.
	// Withheld names the scripts' files that were left out as data.
	Added, Withheld []string
}

func (p *Package) warn(format string, names ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, names...))
}

// New opens a run directory, which must be complete.
func New(dir string, withoutData bool) (*Package, error) {
	s, err := jobs.LoadFrozen(dir)
	if err != nil {
		return nil, err
	}
	plan, err := jobs.NewPlan(s, dir)
	if err != nil {
		return nil, err
	}
	if plan.Shards() > 0 {
		return nil, fmt.Errorf("%s is unfinished, so it cannot be packed; complete it with '%s'", dir, text.Shell("mcrun", dir, "--local"))
	}
	name := filepath.Base(s.DefaultDir())
	return &Package{Name: name, plan: plan, source: s.Source, code: maps.Clone(s.Code), withoutData: withoutData}, nil
}

// UseLayoutsOf takes the tables, figures and comments of the study file and its scripts as they are now.
// What has changed in any other way goes in as it was run.
func (p *Package) UseLayoutsOf(path string) error {
	s, err := cli.LoadStudy(path)
	if err != nil {
		return err
	}
	if !s.HasSource(p.source) {
		return fmt.Errorf("%s has changed since the last run; run it again first, "+
			"or to pack the study as it was, name %s", path, p.plan.Run.Dir)
	}
	p.source = s.Source
	record := edits.Update(p.plan.Run.Dir, s, script.Parser{})
	for name, content := range s.Code {
		if frozen, isKnown := p.code[name]; isKnown && record.Identity(name, frozen) == record.Identity(name, content) {
			p.code[name] = content
		}
	}
	return nil
}

// Write stores the package as a zip file. It returns what its author should check.
func (p *Package) Write(path string) (warnings []string, err error) {
	top, err := os.MkdirTemp("", "mcrun-pack-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(top)
	dir := filepath.Join(top, p.Name)
	notes, err := p.copyStudy(dir)
	if err != nil {
		return nil, err
	}
	if err := p.copyResults(dir); err != nil {
		return nil, err
	}
	if err := p.addOutput(dir, notes); err != nil {
		return nil, err
	}
	if err := p.removeData(dir, notes); err != nil {
		return nil, err
	}
	if err := notes.write(dir); err != nil {
		return nil, err
	}
	p.Added = notes.besideCode()
	warnings = slices.Concat(p.warnings, p.privateWords(dir, notes.summary))
	return warnings, cli.Output(p.plan.Run.Dir).Replace(path, func() error { return writeZip(path, top) })
}

func writeZip(path, folder string) error {
	return atomicfile.WriteFunc(path, 0o666, func(out io.Writer) error {
		archive := zip.NewWriter(out)
		return cmp.Or(archive.AddFS(os.DirFS(folder)), archive.Close())
	})
}

func (p *Package) copyStudy(dir string) (*readme, error) {
	s, notes := p.plan.Study, &readme{Name: p.Name, Version: version.String(), WithoutData: p.withoutData}
	source, dataFile, err := portable(p.source)
	if err != nil {
		return nil, err
	}
	notes.IsOfEarlierRules = isOfEarlierRules(p.plan.Run)
	if notes.IsOfEarlierRules {
		p.warn("an earlier release made some results, and this release may not reproduce them; to avoid that, run the study afresh with --out, and pack the new run")
	}
	files := contents{results.StudyFile: []byte(source)}
	p.addScripts(files, notes)
	p.addProject(files, notes)
	notes.HasScripts = len(s.Code) > len(notes.Designs)
	if d := s.Data; d != nil {
		files[results.SeriesFile], notes.DataFile = results.Series{Dates: d.Dates, Values: d.Values}.CSV(), dataFile
		if d.Dates != nil {
			notes.Period = d.Dates[0] + " to " + d.Dates[len(d.Dates)-1]
		}
	}
	for name, content := range files {
		if err := atomicfile.Write(filepath.Join(dir, name), content); err != nil {
			return nil, err
		}
	}
	return notes, nil
}

// copyResults gives them to the cells of the study as the package has it, whose files may have other names.
func (p *Package) copyResults(dir string) error {
	run := p.plan.Run
	s, err := study.LoadFrozen(filepath.Join(dir, results.StudyFile), p.plan.Study.Data)
	if err != nil {
		return fmt.Errorf("the study does not work without its absolute paths; put its files in its folder, and name them from there: %w", err)
	}
	s.Name, s.Warnings = p.plan.Study.Name, nil
	e, err := experiment.Lay(s)
	if err != nil {
		return err
	}
	m := e.Manifest
	for i, c := range run.Manifest.Cells {
		if c.Process != "" {
			m.Resize(i, c.Replications())
		}
	}
	m.Precision, m.Created = run.Manifest.Precision, run.Manifest.Created
	if _, err := os.Stat(filepath.Join(dir, profile)); err == nil {
		m.Project = "."
	}
	if p.withoutData {
		return run.CopyMasked(dir, m, mask(run))
	}
	return run.Copy(dir, m)
}

// addOutput makes the tables and figures from the copy, as its reader will.
func (p *Package) addOutput(dir string, notes *readme) error {
	run, err := results.Open(dir)
	if err != nil {
		return err
	}
	options := report.DefaultOptions()
	if options.Layouts, err = study.LoadLayouts(filepath.Join(dir, results.StudyFile)); err != nil {
		return err
	}
	if p.withoutData {
		options.Only = cli.TablesWithoutData(run.Manifest)
	}
	if notes.summary, err = summary.Summarise(run, summary.Options{Shapes: true}); err != nil {
		return err
	}
	save := func(name string, content []byte) error {
		if p.withoutData && run.Manifest.Data != nil && filepath.Ext(name) == ".pdf" { // it may show the series
			return nil
		}
		notes.Outputs = append(notes.Outputs, name)
		return atomicfile.Write(filepath.Join(dir, cli.OutputFolder, name), content)
	}
	if err := options.Write(notes.summary, save); err != nil {
		return err
	}
	return cli.WriteTables(atomicfile.Guard{RunDir: dir}, notes.summary, options)
}
