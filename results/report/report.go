// Package report lays a summary out as tables and figures, and renders them.
// It computes no statistics.
package report

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/text"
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
	render func(*document) (string, error)
}

var formats = []format{
	{"text", false, renderText},
	{"csv", true, renderCSV},
	{"json", true, renderJSON},
	{"markdown", false, renderMarkdown},
	{"latex", false, renderLaTeX},
	{"html", false, renderHTML},
}

// A subject is one --table: its tidy form, and its tables for people. Subjects
// of one name apply to different studies.
type subject struct {
	name string
	// applies says whether the study has such results, and needs what it takes to have them.
	applies func(*summary.Run) bool
	needs   string
	tidy    func(*document) *table
	wide    func(*document) []*table
	// onRequest, if it says so, keeps the subject out of the default report for
	// people, but for the HTML page.
	onRequest func(*summary.Run) bool
}

func always(*summary.Run) bool { return true }

const (
	needsData     = "a study with [data]"
	needsOutcomes = "a study with [forecast], and data beyond in_sample"
)

var subjects = []subject{
	{name: "estimates", applies: isSimulated, tidy: tidyEstimates, wide: wideEstimates},
	{name: "estimates", applies: isObserved, tidy: tidyFits, wide: wideFits},
	{name: "criteria", applies: isObserved, needs: needsData, tidy: tidyCriteria, wide: wideCriteria},
	{name: "maxima", applies: isObserved, needs: needsData, tidy: tidyMaxima, wide: wideMaxima},
	{name: "selection", applies: hasSelection, needs: "a simulation study with several models", tidy: tidySelection, wide: wideSelection},
	{name: "tests", applies: hasTests, needs: "a study with [[test]], and both of its models among any chosen", tidy: tidyTests, wide: wideTests},
	{name: "intervals", applies: isEvaluated, needs: needsOutcomes, tidy: tidyIntervals, wide: wideIntervals},
	{name: "losses", applies: isEvaluated, needs: needsOutcomes, tidy: tidyLosses, wide: wideLosses},
	{name: "forecast", applies: hasForecasts, needs: "a study with [forecast]", tidy: tidyForecast, wide: wideForecast, onRequest: isEvaluated},
	{name: "optimiser", applies: isSimulated, needs: "a simulation study", tidy: tidyOptimiser, wide: wideOptimiser, onRequest: always},
}

// A document is a report before it is rendered.
type document struct {
	Options
	run      *summary.Run
	warnings []string
	tables   []*table
}

// Formats lists the values of Options.Format.
func Formats() []string { return names(formats, func(f format) string { return f.name }) }

// Tables lists the values of Options.Table.
func Tables() []string {
	return slices.Compact(names(subjects, func(s subject) string { return s.name }))
}

func names[T any](items []T, name func(T) string) []string {
	all := make([]string, len(items))
	for i, item := range items {
		all[i] = name(item)
	}
	return all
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
	f, d := formats[slices.Index(Formats(), o.Format)], &document{Options: o, run: run, warnings: Warnings(run)}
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
			t.title = s.name
			d.tables = append(d.tables, t)
		} else if o.Table != "" || f.name == "html" || s.onRequest == nil || !s.onRequest(run) {
			d.tables = append(d.tables, s.wide(d)...)
		}
	}
	if !found {
		return "", fmt.Errorf("this run has no %s table: that needs %s", o.Table, needs)
	}
	return f.render(d)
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
