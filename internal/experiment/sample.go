package experiment

import (
	"context"
	"fmt"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A sample is the data of one replication, or an observed series.
type sample struct {
	// Its random streams follow from these four.
	seed         int64
	stream       string
	size, number int

	// probe asks a script for the trace of the draw.
	probe bool

	// data has a series, or a script's data frame. The series begins with so many
	// initial values, beyond its size, and future has any values after its end.
	data    script.Data
	initial int
	future  []float64

	// drawn is set if a script drew it, which source names. Its data are then fetched only when they are needed.
	drawn    *script.Draw
	source   string
	warnings []string
	failure  error
	// loop has all calls of the user's code on this sample.
	loop script.Replication
}

func (s *sample) seedFor(purpose string) [32]byte {
	return script.StreamSeed(s.seed, purpose, s.stream, s.size, s.number)
}

func (s *sample) setSeries(y []float64) { s.data = script.Data{Columns: [][]float64{y}} }

// after returns the data with at most so many initial values.
func (s *sample) after(initial int) script.Data {
	if s.initial <= initial {
		return s.data
	}
	return script.Data{Columns: [][]float64{s.data.Series()[s.initial-initial:]}}
}

// An outcome is what a method made of a sample.
type outcome struct {
	sample *sample
	// data is the part of the sample that the method got.
	data script.Data
	// One that has not failed has a script's result, or a fit of ours.
	result *script.Result
	fit    *fitted
	// forecasts are the rows of a unit of forecasts.
	forecasts []results.Forecast

	warnings []string
	failure  error
}

// A fitted model is one of our own.
type fitted struct {
	*stmar.Fit
	// parameters is their number, as the criteria count it.
	parameters int
	// atMaximum is the model that LogLik belongs to.
	atMaximum *stmar.Model
	// searched says that the likelihood was climbed, so that its shape is of interest.
	searched bool
	// hasUnitRoot says that there is no stationary distribution.
	hasUnitRoot bool
}

// fitEach is [method.analyse] for a model of ours, which fits one series at a time.
func fitEach(ctx context.Context, session *script.Session, m *study.Model, samples []*sample, fit func(y []float64, s *sample) (*fitted, error)) ([]*outcome, error) {
	if err := fetchData(ctx, session, samples); err != nil {
		return nil, err
	}
	outcomes := lists.Map(samples, func(s *sample) *outcome {
		o := unfitted(m, s)
		if o.failure == nil {
			o.setFit(fit(o.data.Series(), s))
		}
		return o
	})
	return outcomes, ctx.Err()
}

// unfitted has the series that a model of ours gets, or else why there is none.
func unfitted(m *study.Model, s *sample) *outcome {
	o := &outcome{sample: s, data: s.after(m.Spec.P), failure: s.failure}
	switch {
	case o.failure != nil, o.data.Series() != nil:
	case s.drawn.Refusal != "":
		o.failure = s.drawn.Refusal
	default:
		o.failure = script.Failure(fmt.Sprintf("%s: its data frame has no column y of numbers for %s to fit", s.source, m.Name))
	}
	return o
}

func (o *outcome) setFit(fit *fitted, err error) {
	if o.failure = err; err == nil {
		o.fit = fit
	}
}

// status is that of the first fit that is not ok.
func status(fits ...*stmar.Fit) string {
	for _, fit := range fits {
		if fit.Spike {
			return results.StatusSpike
		}
		if !fit.Converged {
			return results.StatusNotConverged
		}
	}
	return results.StatusOK
}
