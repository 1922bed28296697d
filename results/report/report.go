// Package report says which tables and figures a run has. It computes no
// statistics, and leaves the writing of each format to its internal packages.
package report

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// Options choose what a report shows. Start from [DefaultOptions].
type Options struct {
	Format string
	// Table names one table. Without it a report has those that suit the study,
	// and CSV has the estimates.
	Table string
	// Stats are the measures to show, with their errors. Without them the
	// table is the paper's, and CSV and JSON have every measure.
	Stats []summary.Stat
	// Digits is the number of decimals for people. CSV and JSON have them all.
	Digits int
	// By says what stands side by side in a simulation's tables: "model",
	// "process", "sample_size" or a factor.
	By string
	// Parameters keeps only these, or those with such a stem: phi or phi_1.
	Parameters []string
	// Only, unless it is nil, leaves out each table whose figures are not from one of these [Tables].
	Only []string
	// Width is the most columns that a line of text takes; 0 means 80.
	Width int
	// Layouts are the study's own. Its tables take the place of the default ones, unless Stats, By or Parameters is set.
	Layouts layout.Report
}

// DefaultOptions give the paper's tables as text.
func DefaultOptions() Options { return Options{Format: "text", Digits: 3} }

type format struct {
	name   string
	tidy   bool // for programs
	render func(*table.Document) (string, error)
}

var formats = []format{
	{"text", false, table.Text},
	{"csv", true, table.CSV},
	{"json", true, table.JSON},
	{"markdown", false, table.Markdown},
	{"latex", false, table.LaTeX},
	{"html", false, table.HTML},
	{"toml", false, nil},
}

// A request is a summary, and what is to be shown of it.
type request struct {
	Options
	run                 *summary.Run
	sizeIsN, hasScripts bool
	// allParameters lets a tidy table have every one, for a layout to choose from.
	allParameters bool
	// linesTaken is about how long the default tables of a large design are so far.
	linesTaken int
	// What layouts have asked for is kept: summaries by their options, and frames.
	summaries map[string]*summary.Run
	frames    map[frameKey]*frame
}

type frameKey struct {
	run     *summary.Run
	subject string
}

// Formats lists the values of Options.Format.
func Formats() []string { return lists.Map(formats, func(f format) string { return f.name }) }

// Tables lists the values of Options.Table.
func Tables() []string {
	return slices.Compact(lists.Map(subjects, func(s subject) string { return s.name }))
}

// Validate reports an unknown format or table.
func (o Options) Validate() error {
	known := append(lists.Map(o.Layouts.Tables, func(s layout.Spec) string { return s.Name }), Tables()...)
	switch {
	case !slices.Contains(Formats(), o.Format):
		return fmt.Errorf("there is no format %q; %s", o.Format, text.Choices(o.Format, Formats()))
	case o.Table != "" && !slices.Contains(known, o.Table):
		return fmt.Errorf("there is no table %q; %s", o.Table, text.Choices(o.Table, known))
	case o.Digits < 0 || o.Digits > 15:
		return fmt.Errorf("%d digits cannot be shown; use 0 to 15", o.Digits)
	}
	return nil
}

func (o Options) request(run *summary.Run) (*request, error) {
	d, known := &request{Options: o, run: run, summaries: map[string]*summary.Run{}, frames: map[frameKey]*frame{}}, append([]string{"model", "process", "sample_size"}, run.Manifest.Factors()...)
	d.hasScripts = hasScripts(run)
	if isObserved(run) && o.Layouts.Labels[run.Observed.Column] != "" {
		labelled, observed := *run, *run.Observed
		observed.Label = strings.Replace(columnName(&observed), observed.Column, d.nameOf(observed.Column), 1)
		labelled.Observed, d.run = &observed, &labelled
	}
	d.sizeIsN = slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.SizeName != "" })
	if o.By != "" && !slices.Contains(known, o.By) {
		return nil, fmt.Errorf("nothing can stand side by side by %q; %s", o.By, text.Choices(o.By, known))
	}
	return d, d.checkParameters()
}

// Measures lists those that a report of the cells shows, for [summary.Options]; nil is all of them.
func (o Options) Measures(m *results.Manifest, chosen []results.Cell) []summary.Stat {
	switch {
	case o.ownTables() != nil:
		return append([]summary.Stat{}, statsAmong(slices.Concat(lists.Map(o.ownTables(), func(s layout.Spec) []string { return s.Measures })...))...)
	case o.Table != "" && o.Table != "estimates":
		return []summary.Stat{}
	case len(o.Stats) > 0 || o.isTidy():
		return o.Stats
	case isGrid(m, chosen):
		return []summary.Stat{summary.Bias, summary.RMSE, summary.Coverage, summary.Mean, summary.SD}
	default:
		return append([]summary.Stat{summary.RMSE, summary.Coverage}, paperStats...)
	}
}

func (o Options) isTidy() bool {
	return slices.ContainsFunc(formats, func(f format) bool { return f.name == o.Format && f.tidy })
}

// Render returns the report.
func Render(run *summary.Run, o Options) (string, error) {
	d, err := o.request(run)
	if err = errors.Join(o.Validate(), err); err != nil {
		return "", err
	}
	f := formats[slices.Index(Formats(), o.Format)]
	out := &table.Document{Name: run.Manifest.Name, Partial: run.Partial(), Warnings: Warnings(run), Digits: o.Digits, Width: o.Width}
	if f.name == "toml" {
		return d.asSections()
	}
	sections, err := d.sections()
	if err != nil {
		return "", err
	}
	for _, s := range sections {
		out.Tables = append(out.Tables, s.tables...)
	}
	if out.Asides = run.Warnings; !f.tidy && len(out.Tables) > 0 { // the remarks are under those
		out.Warnings = lists.Filter(out.Warnings, func(warning string) bool { return !slices.Contains(run.Remarks, warning) })
	}
	if f.name == "html" {
		if err := addSections(out, d); err != nil {
			return "", err
		}
	}
	return f.render(out)
}

func (d *request) tidy(s subject) *table.Table {
	t := s.tidy(d)
	t.Title = s.name
	for _, factor := range d.run.Manifest.Factors() {
		t.Derive(factorMark+factor, "process", func(p string) table.Cell { return table.Literal(d.run.Manifest.Points[p].Level(factor)) })
	}
	for _, factor := range modelFactors(d.run) {
		level := func(model string) table.Cell { return table.Literal(d.run.Manifest.Models[model].Grid.Level(factor)) }
		t.Derive(factorMark+factor, "model", level)
		t.Derive(factorMark+factor, "test", level) // a script's test has the name of its model
	}
	if !s.bulky {
		addBasisColumns(t, d.run)
	}
	return t
}

// names numbers a name from its second use on, since different texts can have one slug.
type names map[string]int

func (n names) unique(name string) string {
	if n[name]++; n[name] > 1 {
		return fmt.Sprint(name, "_", n[name])
	}
	return name
}

// Warnings is what stands at the head of a report. CSV has no place for it.
func Warnings(run *summary.Run) []string {
	var warnings []string
	if run.Partial() {
		warnings = append(warnings, fmt.Sprintf("PARTIAL: this run is unfinished. The tables rest on %s of its %s.",
			text.Thousands(run.Done), text.Count(run.Planned, "result")))
	}
	if len(run.Options.Exclude) > 0 || run.Options.Common {
		excluded, fits := 0, 0
		for _, c := range run.Cells {
			excluded, fits = excluded+c.Excluded, fits+c.Fits
		}
		which := "Flagged fits left out"
		if run.Options.Common {
			which = "Only replications that every model has are used. Fits left out"
		}
		warnings = append(warnings, fmt.Sprintf("%s: %s of %s.", which, text.Thousands(excluded), text.Thousands(fits)))
	}
	return slices.Concat(warnings, lostCells(run), summaryFailures(run), run.Warnings)
}
