package jobs

import (
	"cmp"
	"reflect"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/precision"
	"github.com/mcrun/mcrun/results"
)

// settle decides the next round of a study with [precision], and records it in the run directory.
func (p *Plan) settle() error {
	if p.Run.Manifest.Precision == nil {
		return nil
	}
	if err := precision.Settle(p.Run); err != nil {
		return err
	}
	return p.Run.Manifest.Write(p.Run.Dir)
}

// settleStored is [Plan.settle] for the study that the directory has now, which may have grown since a job was submitted.
func settleStored(dir string) error {
	before, err := results.ReadManifest(dir)
	if err != nil || before.Precision == nil {
		return err
	}
	run, err := results.Open(dir)
	if err == nil {
		err = precision.Settle(run)
	}
	if now, unread := results.ReadManifest(dir); err != nil || unread != nil || !reflect.DeepEqual(now, before) {
		return cmp.Or(err, unread) // whoever has changed it has settled it too
	}
	return run.Manifest.Write(dir)
}

// nextRound returns the replications that a follow-up job's results call for, beyond those that its array had.
func (p *Plan) nextRound() (unitSet, error) {
	before := missing(p.Run)
	if err := precision.Settle(p.Run); err != nil {
		return nil, err
	}
	if err := settleStored(p.Run.Dir); err != nil {
		return nil, err
	}
	round := missing(p.Run).without(before)
	for _, c := range p.Run.Manifest.Cells {
		if c.Source != "" {
			delete(round, c.ID)
		}
	}
	return round, nil
}

// counts has the replications of each cell, unless they are the study's.
func counts(m *results.Manifest) []int {
	if m.Precision == nil {
		return nil
	}
	return lists.Map(m.Cells, results.Cell.Replications)
}
