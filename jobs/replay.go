package jobs

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// Replay computes one replication of a cell again. It also returns the stored
// log-likelihood, or NaN if there is none.
func (p *Plan) Replay(ctx context.Context, c results.Cell, number int) (*Replication, float64, error) {
	cells := p.Study.Cells()
	i := slices.IndexFunc(cells, func(own study.Cell) bool {
		return own.Process.Name == c.Process && own.SampleSize == c.SampleSize && own.Model.Name == c.Model
	})
	if i < 0 || number < 1 || number > c.Units {
		return nil, 0, fmt.Errorf("%v has no replication %d; use 1 to %d", c, number, c.Units)
	}
	stored := math.NaN()
	err := results.Read(p.Run, c, func(rows []results.Estimate) {
		if j := slices.IndexFunc(rows, func(r results.Estimate) bool { return r.Replication == number }); j >= 0 {
			stored = rows[j].LogLik
		}
	})
	return replicate(ctx, p.Study, cells[i], number), stored, err
}
