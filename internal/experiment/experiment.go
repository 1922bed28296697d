// Package experiment says what a study computes: its cells, and how to compute a
// range of their units. It knows nothing of shards, workers or SLURM.
//
// A [process] draws a replication's data, and a [method] makes an [outcome] of
// them. Some methods are also [forecasting] or [parametric]. Only kinds.go asks
// which kind of process or model a study has.
package experiment

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// layers lay out the cells, in the order that they are computed. The fits come
// first, so that workers start on different models instead of waiting for one.
var layers = []func(*layout){
	(*layout).addEstimates,
	forEachObservedFit((*layout).addMaxima, (*layout).addCurves, (*layout).addForecasts),
	(*layout).addSimulatedForecasts,
	(*layout).addSummaries,
	forEachTrial((*layout).addTest, (*layout).addBootstrap),
}

// An Experiment is a study, laid out as cells.
type Experiment struct {
	Manifest *results.Manifest
	Work     []Work // one for each of Manifest.Cells
	// Groups has the cells that are computed together, by their indexes. Those of one
	// process and sample size share their data. A cell of observed data is alone.
	Groups [][]int
	// SummaryBytes bounds the memory that summarising the largest cell takes.
	SummaryBytes int
	// Scripts runs the user's own code. Whoever computes a unit must close it.
	Scripts *script.Pool
	// Stored is where a cell with a source reads that. Whoever computes such a unit must set it.
	Stored *results.Run

	allowance allowance
}

// Work describes the units of one cell.
type Work struct {
	// Cost guesses the seconds that a unit takes. A pilot corrects it.
	Cost float64
	// Samples, unless it is 0, is how many times longer a unit takes than [Experiment.Try].
	Samples float64
	// Bytes bounds the memory that computing a unit takes.
	Bytes int
	// Shared says that the units rest on a slow fit that is made once, so timing one would mislead.
	Shared bool
	// Code is the user's own that a unit runs.
	Code Code

	audit       *audit       // for a simulation's cell of estimates
	register    *register    // for such a cell too
	point       *point       // nil for observed data
	rows, part  rowsFunc     // part is set with Samples
	outcomes    outcomesFunc // for a cell of estimates
	summaryCall script.Call  // for a cell of summaries
}

type (
	rowsFunc     func(context.Context, *batch) (*results.Table, error)
	outcomesFunc func(context.Context, *batch) ([]*outcome, error)
)

// Lay lays a study out. It fails if this processor cannot run the kernel that
// the environment asks for.
func Lay(s *study.Study) (*Experiment, error) {
	return LayAs(s, func(setting study.Setting) study.Setting { return setting })
}

// LayAs is [Lay] with each setting as the run directory spells it.
func LayAs(s *study.Study, spell func(study.Setting) study.Setting) (*Experiment, error) {
	if _, err := stmar.Kernel(); err != nil {
		return nil, err
	}
	l := &layout{study: s, spell: spell, groupOf: map[*point]int{}, forms: map[[2]string]*atomic.Bool{}}
	l.Scripts = &script.Pool{Seed: script.LoadSeed(s.Seed), Files: s.Code, Project: s.Project, Threads: s.Threads}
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
	if p := s.Precision; p != nil {
		l.Manifest.Precision = &results.Precision{
			Targets: p.Targets, Parameters: p.Parameters, Level: p.Level, Relabel: p.Relabel,
			Least: p.Least, Most: s.Replications, Rule: version.StoppingRule,
		}
	}
	l.findPoints()
	for _, add := range layers {
		add(l)
	}
	for _, m := range l.Manifest.Models {
		l.SummaryBytes = max(l.SummaryBytes, 16*(m.M*(m.P+4)+8)*s.Replications)
	}
	return &l.Experiment, nil
}

// A Piece is the rows of a range of one cell's units, and what they took.
type Piece struct {
	Cell int
	results.Range
	Rows    *results.Table
	Seconds float64
	// ScriptBytes is the most memory that the user's code took on one core, where that is known.
	ScriptBytes int
}

// dearSeconds is the time of pieces that must not wait for their audits, which a time limit could cut off.
const dearSeconds = 10

// Compute passes each cell's units to deliver, in the order of the cells, which must be of one group.
// The time of drawing their data is divided among them.
func (e *Experiment) Compute(ctx context.Context, cells []int, units results.Range, deliver func(Piece)) error {
	b := e.newBatch(cells, units)
	defer b.session.Close()
	if err := e.checkCopies(ctx, b, cells); err != nil {
		return err
	}
	var pieces []Piece
	delivered := 0
	deliverRest := func() {
		for ; delivered < len(pieces); delivered++ {
			deliver(pieces[delivered])
		}
	}
	seconds := 0.0
	for _, cell := range cells {
		piece, err := e.computePiece(ctx, b, cell, len(cells))
		if err != nil {
			deliverRest()
			return err
		}
		pieces = append(pieces, piece)
		seconds += piece.Seconds
		isNext := delivered == len(pieces)-1
		if seconds > dearSeconds || isNext && !e.Work[cell].awaitsAudit() {
			deliverRest()
		}
	}
	// The audits come last. Each draws again, after which a later model would need all those before it once more.
	for _, piece := range pieces {
		if err := e.audit(ctx, b, piece); err != nil {
			return err
		}
	}
	deliverRest()
	return nil
}

// computePiece gives the cell its share of the time that so many cells' data took.
func (e *Experiment) computePiece(ctx context.Context, b *batch, cell, sharers int) (Piece, error) {
	start := time.Now()
	sampledBefore := b.sampling
	rows, err := e.Work[cell].rows(ctx, b)
	if err != nil {
		return Piece{}, err
	}
	own := time.Since(start) - (b.sampling - sampledBefore)
	if err := b.watchDraws(ctx); err != nil {
		return Piece{}, err
	}
	b.watchModel(e.Work[cell].audit)
	seconds := own.Seconds() + b.earlySeconds(e.Work[cell]) + b.drawingSeconds()/float64(sharers)
	return Piece{cell, b.units, rows, seconds, b.session.PeakBytes()}, nil
}

// newBatch returns one whose session must be closed.
func (e *Experiment) newBatch(cells []int, units results.Range) *batch {
	return &batch{point: e.Work[cells[0]].point, needs: e.needsOf(cells), units: units, session: e.Scripts.Session()}
}

// Try computes a unit, or a small part of a long one, only to time it.
func (e *Experiment) Try(ctx context.Context, cell, unit int) error {
	b, compute := e.newBatch([]int{cell}, results.Range{First: unit, Last: unit}), e.Work[cell].rows
	defer b.session.Close()
	if part := e.Work[cell].part; part != nil {
		compute = part
	}
	_, err := compute(ctx, b)
	return err
}
