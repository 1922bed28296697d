// Package summary turns the rows of a run into statistics. It formats nothing.
//
// It reads one cell at a time and keeps only its figures, so memory is in
// proportion to the largest cell, not to the run.
package summary

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// Options choose what to summarise, and how. The zero value is the paper's way.
type Options struct {
	// Processes, Models and SampleSizes each keep only the cells named, unless empty.
	Processes, Models []string
	SampleSizes       []int
	// Exclude leaves out fits with any of these flags. Failed fits have no
	// estimates, and are always left out.
	Exclude []Flag
	// Relabel matches each fit's regimes to the true ones.
	Relabel bool
	// Level is that of the Wald intervals; 0 means 0.95.
	Level float64
	// TargetMCSE is the error of the bias that ReplicationsNeeded aims at; 0 means 0.01.
	TargetMCSE float64
	// RelativeTo names the model that forecast losses are compared with.
	RelativeTo string
	// Shapes asks for what plots need too.
	Shapes bool
}

// A Run is the summary of a run directory.
type Run struct {
	Manifest *results.Manifest
	Options  Options // with defaults filled in
	// Chosen are the cells that pass the filters.
	Chosen []results.Cell
	// Done and Planned count the units of the chosen cells.
	Done, Planned int
	Warnings      []string
	// Stamps has one entry for each way that files were made, with its total seconds.
	Stamps []results.Stamp

	// Cells are those of estimates.
	Cells      []*Cell
	Selections []Selection
	Tests      []*Test
	// Observed is nil for a simulation study.
	Observed *Observed
}

// ErrOption says that an option does not suit the run.
var ErrOption = errors.New("bad option")

// Partial reports whether results are missing.
func (r *Run) Partial() bool { return r.Done < r.Planned }

// Select returns the cells that pass the filters. A name that the run does not
// have is an error.
func (o Options) Select(m *results.Manifest) ([]results.Cell, error) {
	var sizes []string
	for _, size := range o.SampleSizes {
		sizes = append(sizes, strconv.Itoa(size))
	}
	cells := slices.Clone(m.Cells)
	for _, filter := range []struct {
		what   string
		wanted []string
		of     func(results.Cell) string
	}{
		{"process", o.Processes, func(c results.Cell) string { return c.Process }},
		{"model", o.Models, func(c results.Cell) string { return c.Model }},
		{"sample size", sizes, func(c results.Cell) string { return strconv.Itoa(c.SampleSize) }},
	} {
		if len(filter.wanted) == 0 {
			continue
		}
		var known []string
		for _, c := range cells {
			if name := filter.of(c); name != "" && !slices.Contains(known, name) {
				known = append(known, name)
			}
		}
		for _, name := range filter.wanted {
			if !slices.Contains(known, name) {
				return nil, fmt.Errorf("no chosen cell has the %s %q; %s", filter.what, name, text.Choices(name, known))
			}
		}
		cells = slices.DeleteFunc(cells, func(c results.Cell) bool {
			if c.Kind == results.Tests && filter.what == "model" { // a test needs both of its models
				return slices.ContainsFunc(m.Definitions["test "+c.Test], func(s results.Setting) bool { return !slices.Contains(filter.wanted, s.Value) })
			}
			return !slices.Contains(filter.wanted, filter.of(c))
		})
	}
	return cells, nil
}

// Summarise reads the run's files.
func Summarise(run *results.Run, options Options) (*Run, error) {
	cells, err := options.Select(run.Manifest)
	if err != nil {
		return nil, err
	}
	options.Level, options.TargetMCSE = cmp.Or(options.Level, 0.95), cmp.Or(options.TargetMCSE, 0.01)
	s := &Run{Manifest: run.Manifest, Options: options, Chosen: cells, Warnings: run.Warnings()}
	if run.Manifest.Data != nil {
		if s.Observed, err = newObserved(run, options); err != nil {
			return nil, err
		}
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
	if s.Observed == nil {
		return s, nil
	}
	s.Observed.choose()
	return s, s.Observed.relate(options.RelativeTo)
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
	if c.Kind == results.Tests {
		tests, err := readTests(run, c, r.Options)
		r.Tests = append(r.Tests, tests...)
		return err
	}
	if r.Observed != nil {
		return r.Observed.read(run, c, r.Options)
	}
	return nil
}

func (r *Run) addStamp(stamp results.Stamp) {
	i := slices.IndexFunc(r.Stamps, func(known results.Stamp) bool {
		known.Seconds = stamp.Seconds
		return known == stamp
	})
	if i < 0 {
		r.Stamps = append(r.Stamps, stamp)
	} else {
		r.Stamps[i].Seconds += stamp.Seconds
	}
}

func seconds(stamps []results.Stamp) float64 {
	total := 0.0
	for _, stamp := range stamps {
		total += stamp.Seconds
	}
	return total
}
