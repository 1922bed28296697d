package jobs

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/results"
)

// A Replication is one fit, with all that went into it: its Series or Data, its
// Fit or a script's Result or else its Failure, and LogLikTruth.
type Replication experiment.Replication

// Replay computes one replication of a cell again. It also returns the stored
// log-likelihood, or a script's first value, or NaN if there is none. What a
// script prints goes to standard error; see [Plan.Close].
func (p *Plan) Replay(ctx context.Context, c results.Cell, number int) (*Replication, float64, error) {
	i := slices.IndexFunc(p.Run.Manifest.Cells, func(own results.Cell) bool { return own.ID == c.ID && own.Kind == results.Estimates })
	if i < 0 || number < 1 || number > c.Units {
		return nil, 0, fmt.Errorf("%v has no replication %d; use 1 to %d", c, number, c.Units)
	}
	stored := math.NaN()
	err := results.Read(p.Run, c, func(rows []results.Estimate) {
		if j := slices.IndexFunc(rows, func(r results.Estimate) bool { return r.Replication == number }); j >= 0 {
			if stored = rows[j].LogLik; p.Run.Manifest.Models[c.Model].Script {
				stored = rows[j].Estimate
			}
		}
	})
	p.experiment.Scripts.Log = os.Stderr
	if err == nil {
		err = p.loadScripts(ctx, []shard{{cells: []int{i}}})
	}
	if err != nil {
		return nil, 0, err
	}
	step, err := p.experiment.Replay(ctx, i, number)
	return (*Replication)(step.Replication), stored, err
}
