package experiment

import (
	"context"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// A Replication shows one fit, with all that went into it.
type Replication struct {
	// Data has the Series, or a script's whole data frame.
	Data   script.Data
	Series []float64
	// Result is a script's, in place of Fit.
	Result *script.Result
	// Fit is nil if the fit failed, and then Failure says why.
	Fit     *stmar.Fit
	Failure error
	// LogLikTruth is NaN if the model cannot express the process.
	LogLikTruth float64
}

// Replay computes one replication of a cell of estimates.
func (e *Experiment) Replay(ctx context.Context, cell, number int) (*Replication, error) {
	w, b := e.Work[cell], e.newBatch([]int{cell}, results.Range{First: number, Last: number})
	defer b.session.Close()
	b.numbers = true
	outcomes, err := w.outcomes(ctx, b)
	if err != nil {
		return nil, err
	}
	o := outcomes[0]
	r := &Replication{Data: o.data, Series: o.data.Series(), Result: o.result, Failure: o.failure, LogLikTruth: math.NaN()}
	if o.fit != nil {
		r.Fit = o.fit.Fit
	}
	if p := w.point; p != nil {
		i := slices.IndexFunc(p.models, func(m *model) bool { return m.Name == e.Manifest.Cells[cell].Model })
		r.LogLikTruth = p.truthOf(p.models[i]).logLik(o)
	}
	return r, nil
}
