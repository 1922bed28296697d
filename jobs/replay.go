package jobs

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/results"
)

// A Replication is one fit, with all that went into it: its Series, its Fit or
// else its Failure, and LogLikTruth.
type Replication experiment.Replication

// Replay computes one replication of a cell again. It also returns the stored
// log-likelihood, or NaN if there is none.
func (p *Plan) Replay(ctx context.Context, c results.Cell, number int) (*Replication, float64, error) {
	i := slices.IndexFunc(p.Run.Manifest.Cells, func(own results.Cell) bool { return own.ID == c.ID && own.Kind == results.Estimates })
	if i < 0 || number < 1 || number > c.Units {
		return nil, 0, fmt.Errorf("%v has no replication %d; use 1 to %d", c, number, c.Units)
	}
	stored := math.NaN()
	err := results.Read(p.Run, c, func(rows []results.Estimate) {
		if j := slices.IndexFunc(rows, func(r results.Estimate) bool { return r.Replication == number }); j >= 0 {
			stored = rows[j].LogLik
		}
	})
	return (*Replication)(p.experiment.Work[i].Replay(ctx, number)), stored, err
}
