// Package experiment says what a study computes: its cells, and for each a
// function from a unit's number to its rows. It knows nothing of shards,
// workers or SLURM.
package experiment

import (
	"context"
	"time"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// kinds lay out the cells, in the order that they are computed. The fits come
// first, so that workers start on different models instead of waiting for one.
var kinds = []func(*layout){
	(*layout).addEstimates,
	forEachObservedFit((*layout).addMaxima, (*layout).addCurves, (*layout).addForecasts),
	(*layout).addSimulatedForecasts,
	forEachTrial((*layout).addTest, (*layout).addBootstrap),
}

// An Experiment is a study, laid out as cells.
type Experiment struct {
	Manifest *results.Manifest
	Work     []Work // one for each of Manifest.Cells
	// SummaryBytes bounds the memory that summarising the largest cell takes.
	SummaryBytes int
	// Scripts runs the user's own code. Whoever computes a unit must close it.
	Scripts *script.Pool
}

// Work says how to compute the units of one cell.
type Work struct {
	Compute func(ctx context.Context, unit int) (*results.Table, error)
	// Several, if set, computes a range of units quicker than one at a time.
	Several func(ctx context.Context, units results.Range) ([]*results.Table, error)
	// Sample, if set, computes a small part of a long unit, which takes as long as so many Samples.
	Sample  func(ctx context.Context, unit int) (*results.Table, error)
	Samples float64
	// Cost guesses the seconds that a unit takes. A pilot corrects it.
	Cost float64
	// Bytes bounds the memory that computing a unit takes.
	Bytes int
	// Rows is how many a unit has, if they are many.
	Rows int
	// Shared says that the units rest on a slow fit that is made once, so timing one would mislead.
	Shared bool
	// Code is the user's own that a unit runs, if any.
	Code *Code
	// Replay is set for cells of estimates.
	Replay func(ctx context.Context, number int) (*Replication, error)
}

// Lay lays a study out. It fails if this processor cannot run the kernel that
// the environment asks for.
func Lay(s *study.Study) (*Experiment, error) {
	if _, err := stmar.Kernel(); err != nil {
		return nil, err
	}
	l := &layout{study: s}
	l.Scripts = &script.Pool{Seed: streamSeed(s.Seed, "load", "", 0, 0)}
	l.Manifest = &results.Manifest{
		FormatVersion: results.FormatVersion,
		Name:          s.Name,
		Version:       version.String(),
		Created:       time.Now().UTC().Truncate(time.Second),
		Warnings:      s.Warnings,
		Definitions:   map[string][]results.Setting{},
		Models:        map[string]results.Model{},
		Points:        map[string]results.Point{},
	}
	if s.Data != nil {
		l.observe()
	}
	for _, add := range kinds {
		add(l)
	}
	for _, m := range l.Manifest.Models {
		l.SummaryBytes = max(l.SummaryBytes, 16*(m.M*(m.P+4)+8)*s.Replications)
	}
	return &l.Experiment, nil
}
