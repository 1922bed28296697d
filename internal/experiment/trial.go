package experiment

import (
	"context"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
)

// A Step is what one cell has made of one unit.
type Step struct {
	Cell, Unit int
	// Rows are those that a run would store.
	Rows *results.Table
	// Replication is set for a cell of estimates.
	Replication *Replication
	Seconds     float64
}

// Show computes one unit of the cells, which must be of one group, and passes each to visit as soon as it is ready.
// It makes no call beyond those of the plain loop. With wantsData, each replication has its data as numbers too.
func (e *Experiment) Show(ctx context.Context, cells []int, unit int, wantsData bool, visit func(Step) error) error {
	b := e.newBatch(cells, results.Range{First: unit, Last: unit})
	defer b.session.Close()
	b.isCheck = true
	b.numbers = b.numbers || wantsData
	for _, cell := range cells {
		start := time.Now()
		rows, err := e.Work[cell].rows(ctx, b)
		if err != nil {
			return err
		}
		step := Step{Cell: cell, Unit: unit, Rows: rows, Seconds: time.Since(start).Seconds()}
		if e.Work[cell].outcomes != nil {
			if step.Replication, err = e.replicationOf(ctx, b, cell); err != nil {
				return err
			}
		}
		if err := visit(step); err != nil {
			return err
		}
	}
	return nil
}

// TruthSource says which factor or parameter gives an estimate of a cell its true value, or is "".
func (e *Experiment) TruthSource(cell int, name string) string {
	if r := e.Work[cell].register; r != nil {
		return r.sources[name]
	}
	return ""
}

// SummariseRows calls the function of a cell of summaries once, with the given rows of its source.
func (e *Experiment) SummariseRows(ctx context.Context, cell int, rows []results.Estimate) (*script.Summary, error) {
	w := e.Work[cell]
	f := w.Code[0].Function
	frame := newResultsReader(len(rows), f.SimDesign)
	frame.add(rows)
	whole := &script.Summary{Call: w.summaryCall, Data: frame.data()}
	session := e.Scripts.Session()
	defer session.Close()
	return whole, summariseWhole(ctx, session, f, whole)
}

// Programs lists those that the cells run.
func (e *Experiment) Programs(cells []int) []*script.Program {
	var programs []*script.Program
	for _, cell := range cells {
		for _, f := range e.Work[cell].Code {
			if !slices.Contains(programs, f.Program) {
				programs = append(programs, f.Program)
			}
		}
	}
	return programs
}
