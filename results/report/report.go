// Package report says which tables and figures a run has. It computes no
// statistics, and leaves the writing of each format to its internal packages.
package report

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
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
}

// A request is a summary, and what is to be shown of it.
type request struct {
	Options
	run *summary.Run
}

// Formats lists the values of Options.Format.
func Formats() []string { return lists.Map(formats, func(f format) string { return f.name }) }

// Tables lists the values of Options.Table.
func Tables() []string {
	return slices.Compact(lists.Map(subjects, func(s subject) string { return s.name }))
}

// Validate reports an unknown format or table.
func (o Options) Validate() error {
	switch {
	case !slices.Contains(Formats(), o.Format):
		return fmt.Errorf("there is no format %q; %s", o.Format, text.Choices(o.Format, Formats()))
	case o.Table != "" && !slices.Contains(Tables(), o.Table):
		return fmt.Errorf("there is no table %q; %s", o.Table, text.Choices(o.Table, Tables()))
	case o.Digits < 0 || o.Digits > 15:
		return fmt.Errorf("%d digits cannot be shown; use 0 to 15", o.Digits)
	}
	return nil
}

// Render returns the report.
func Render(run *summary.Run, o Options) (string, error) {
	if err := o.Validate(); err != nil {
		return "", err
	}
	f, d := formats[slices.Index(Formats(), o.Format)], &request{o, run}
	out := &table.Document{Name: run.Manifest.Name, Partial: run.Partial(), Warnings: Warnings(run), Digits: o.Digits}
	found, needs := false, ""
	for _, s := range subjects {
		if o.Table != "" && o.Table != s.name {
			continue
		}
		if !s.applies(run) {
			needs = s.needs
			continue
		}
		if found = true; f.tidy {
			t := s.tidy(d)
			t.Title = s.name
			addBasisColumns(t, run)
			out.Tables = append(out.Tables, t)
		} else if o.Table != "" || f.name == "html" || s.onRequest == nil || !s.onRequest(run) {
			for _, t := range s.wide(d) {
				if s.name != "estimates" && s.name != "optimiser" { // each of those names its own models
					t.Notes = append(t.Notes, basisNotes(run, chosenModels(run))...)
				}
				out.Tables = append(out.Tables, t)
			}
		}
	}
	if !found {
		return "", fmt.Errorf("this run has no %s table: that needs %s", o.Table, needs)
	}
	if f.name == "html" {
		if err := addSections(out, run); err != nil {
			return "", err
		}
	}
	return f.render(out)
}

// Warnings is what stands at the head of a report. CSV has no place for it.
func Warnings(run *summary.Run) []string {
	var warnings []string
	if run.Partial() {
		warnings = append(warnings, fmt.Sprintf("PARTIAL: this run is unfinished. The tables rest on %s of its %s.",
			text.Thousands(run.Done), text.Count(run.Planned, "result")))
	}
	if len(run.Options.Exclude) > 0 {
		excluded, fits := 0, 0
		for _, c := range run.Cells {
			excluded, fits = excluded+c.Excluded, fits+c.Fits
		}
		warnings = append(warnings, fmt.Sprintf("Flagged fits left out: %s of %s.", text.Thousands(excluded), text.Thousands(fits)))
	}
	return append(warnings, run.Warnings...)
}
