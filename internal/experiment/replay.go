package experiment

import (
	"context"
	"math"

	"github.com/mcrun/mcrun/internal/script"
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
func (e *Experiment) Replay(ctx context.Context, cell, number int) (Step, error) {
	var made Step
	err := e.Show(ctx, []int{cell}, number, true, func(step Step) error {
		made = step
		return nil
	})
	return made, err
}

// replicationOf describes the batch's one replication of a cell of estimates. It also looks at its names.
func (e *Experiment) replicationOf(ctx context.Context, b *batch, cell int) (*Replication, error) {
	w := e.Work[cell]
	outcomes, err := w.outcomes(ctx, b) // the batch has them
	if err != nil {
		return nil, err
	}
	o := outcomes[0]
	r := &Replication{Data: o.data, Series: o.data.Series(), Result: o.result, Failure: o.failure, LogLikTruth: math.NaN()}
	if o.fit != nil {
		r.Fit = o.fit.Fit
	}
	if w.audit != nil {
		truth := w.point.truthOf(w.audit.model)
		r.LogLikTruth = truth.logLik(o)
		w.audit.checkNames(o, truth.values)
	}
	return r, nil
}
