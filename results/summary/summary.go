// Package summary turns the rows of a run into statistics. It formats nothing.
//
// It reads one cell at a time and keeps only its figures, so memory is in
// proportion to the largest cell, not to the run.
package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// A Run is the summary of a run directory.
type Run struct {
	Manifest *results.Manifest
	Options  Options // with defaults filled in
	// Chosen are the cells that pass the filters.
	Chosen []results.Cell
	// Done and Planned count the units of the chosen cells.
	Done, Planned int
	Warnings      []string
	// Remarks are those of the Warnings that belong under the tables.
	Remarks []string
	// Stamps has one entry for each way that files were made, with its total seconds.
	Stamps []results.Stamp

	// Cells are those of estimates.
	Cells      []*Cell
	Selections []Selection
	Tests      []*Test
	Forecasts  []*Forecasts
	// Summaries are the stored values of the scripts' functions summarise.
	Summaries []results.Summary
	// Observed is nil for a simulation study.
	Observed *Observed

	source *results.Run
	// lostOrigins are those that some model made no forecast from, under Options.Common.
	lostOrigins map[origin]bool
	// fitFlags is nil if there are no tests.
	fitFlags map[fitPlace][]flagSet
}

// With summarises the same run under other options.
func (r *Run) With(options Options) (*Run, error) {
	if r.source == nil {
		return nil, fmt.Errorf("%w: this summary was not made from a run directory", ErrOption)
	}
	return Summarise(r.source, options)
}

// Partial reports whether results are missing.
func (r *Run) Partial() bool { return r.Done < r.Planned || r.Manifest.Undecided() }

// readers add a cell of each kind to the summary.
var readers = map[results.Kind]func(*Run, *results.Run, results.Cell) error{
	results.Estimates:  (*Run).readFit,
	results.Maxima:     (*Run).readMaxima,
	results.Curves:     (*Run).readCurves,
	results.Forecasts:  (*Run).readForecasts,
	results.Refits:     (*Run).readRefits,
	results.Fans:       (*Run).readFan,
	results.Tests:      (*Run).readTests,
	results.Bootstraps: (*Run).readBootstraps,
	results.Summaries:  (*Run).readSummaries,
}

// Summarise reads the run's files.
func Summarise(run *results.Run, options Options) (*Run, error) {
	s, err := summarise(run, options)
	if err == nil && options.SizeFrom != "" {
		err = s.adjustForSize(run)
	}
	return s, err
}

func summarise(run *results.Run, options Options) (*Run, error) {
	cells, err := options.Select(run.Manifest)
	if err != nil {
		return nil, err
	}
	models := lists.Distinct(lists.Map(cells, func(c results.Cell) string { return c.Model }))
	if base := options.RelativeTo; base != "" && !slices.Contains(models, base) {
		return nil, fmt.Errorf("%w: nothing can be relative to %q, which is not among the models chosen (see --model); %s", ErrOption, base, text.Choices(base, models))
	}
	forecasts := lists.Filter(cells, func(c results.Cell) bool { return c.Kind == results.Forecasts })
	if base := options.RelativeTo; base != "" && forecasts != nil && !slices.ContainsFunc(forecasts, func(c results.Cell) bool { return c.Model == base }) && run.Manifest.Data != nil {
		return nil, fmt.Errorf("%w: nothing can be relative to %q, which makes no forecasts; name another model", ErrOption, base)
	}
	if len(options.TestLevels) == 0 {
		options.TestLevels = TestLevels()
	}
	options.Level, options.TargetMCSE = cmp.Or(options.Level, 0.95), cmp.Or(options.TargetMCSE, 0.01)
	options.isLarge = len(cells) > manyCells
	s := &Run{source: run, Manifest: run.Manifest, Options: options, Chosen: cells, Warnings: run.Warnings(), Remarks: run.Remarks()}
	if rule := run.Manifest.Precision; rule != nil {
		s.Remarks, s.Warnings = slices.Concat([]string{describeRule(rule, cells)}, rule.Shortfalls, s.Remarks), append(s.Warnings, rule.Shortfalls...)
		if options.SizeFrom != "" {
			s.Remarks = slices.Insert(s.Remarks, 1, "The size-adjusted rates had no target, and their errors are larger.")
		}
	}
	if run.Manifest.Data != nil {
		if s.Observed, err = newObserved(run, options); err != nil {
			return nil, err
		}
	}
	if options.Common {
		if s.lostOrigins, err = findLostOrigins(run, forecasts); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(cells, func(c results.Cell) bool { return c.Test != "" }) {
		s.fitFlags = map[fitPlace][]flagSet{}
	}
	var rivals []results.Cell // the manifest lists them together
	for i, c := range cells {
		if err := s.read(run, c); err != nil {
			return nil, err
		}
		if c.Kind != results.Estimates {
			continue
		}
		if rivals = append(rivals, c); i+1 == len(cells) || !sameData(c, cells[i+1]) {
			if err := s.readRivals(run, rivals); err != nil {
				return nil, err
			}
			rivals = nil
		}
	}
	for _, t := range s.Tests {
		t.rate(options.TestLevels)
	}
	s.compareDrawsWithLimits()
	s.noteSwitchedLabels()
	s.noteCopies()
	s.compareForecasts()
	if s.Observed != nil {
		s.Observed.choose()
		for _, m := range s.Observed.Models {
			m.findThin()
		}
	}
	return s, nil
}

func sameData(a, b results.Cell) bool {
	return a.Kind == b.Kind && a.Process == b.Process && (a.Process == "" || a.SampleSize == b.SampleSize)
}

// read takes all that needs no other cell.
func (r *Run) read(run *results.Run, c results.Cell) error {
	r.Done, r.Planned = r.Done+run.Done(c), r.Planned+c.Units
	for _, stamp := range run.Stamps(c) {
		r.addStamp(stamp)
	}
	return readers[c.Kind](r, run, c)
}

func (r *Run) readSummaries(run *results.Run, c results.Cell) error {
	return results.Read(run, c, func(rows []results.Summary) { r.Summaries = append(r.Summaries, rows...) })
}

func (r *Run) addStamp(stamp results.Stamp) {
	for i := range r.Stamps {
		if r.Stamps[i].Absorb(stamp) {
			return
		}
	}
	r.Stamps = append(r.Stamps, stamp)
}

func seconds(stamps []results.Stamp) float64 {
	total := 0.0
	for _, stamp := range stamps {
		total += stamp.Seconds
	}
	return total
}

func truthSources(stamps []results.Stamp) map[string]string {
	sources := map[string]string{}
	for _, stamp := range stamps {
		for line := range strings.Lines(text.Printable(strings.ReplaceAll(stamp.Truths, "\t", " = "))) {
			name, source, _ := strings.Cut(strings.TrimSpace(line), " = ")
			sources[name] = source
		}
	}
	return sources
}
