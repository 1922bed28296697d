package experiment

import (
	"context"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// A process draws the data of replications.
type process interface {
	// draw fills in each sample's data, or the call that draws them. Where it can, it puts so many initial values before them.
	draw(ctx context.Context, samples []*sample, initial int) error
	// continued returns the batch's samples with so many steps of their future.
	continued(ctx context.Context, b *batch, steps int) ([]*sample, error)
	// truthFor returns the true values of what a method estimates, and the model that has them, or nil.
	truthFor(m method) (map[string]float64, *stmar.Model)
	// describeNull tells a test's cell what is known of its null hypothesis.
	describeNull(t *study.Test, c *results.Cell)
	code() Code
}

// A method makes something of a replication's data, or of an observed series.
type method interface {
	// analyse returns an outcome for each sample. The failure of one is no error.
	analyse(ctx context.Context, session *script.Session, samples []*sample) ([]*outcome, error)
	// describe says what summaries must know of the method.
	describe() results.Model
	// names lists the parameters of an outcome that failed.
	names() []string
	// cost guesses the seconds for a sample of that size.
	cost(size int) float64
	code() Code
}

// A forecasting method's outcomes have a fit to forecast from.
type forecasting interface {
	method
	// refit estimates again on a later window. Its first outcome may help with that.
	refit(ctx context.Context, window *sample, seed [32]byte, first *outcome) *outcome
	refitCost(size int) float64
}

// A parametric method estimates a StMAR model, or a special case of one.
type parametric interface {
	// truthIn is [process.truthFor] for a StMAR process.
	truthIn(process *stmar.Model) (map[string]float64, *stmar.Model)
}

// families makes the method of each family of models, at a process or at nil for observed data.
var families = map[study.Family]func(*study.Model, *study.Process) method{
	study.StMAR:    newLikelihoodMethod,
	study.AR:       newAR,
	study.HAR:      newHAR,
	study.RW:       newRandomWalk,
	study.Scripted: newScriptMethod,
}

// A model is one of the study's, with its method.
type model struct {
	*study.Model
	method
	// ahead is a script's function predict_ahead, if the study forecasts with one.
	ahead *script.Function
}

func modelOf(m *study.Model, p *study.Process, f *study.Forecast) *model {
	return &model{m, families[m.Family](m, p), p.Predict(m, f)}
}

// estimates is false for a script that only forecasts.
func (m *model) estimates() bool { return m.ahead == nil || !m.OnlyPredicts() }

func (m *model) forecasts() bool {
	_, hasFit := m.method.(forecasting)
	return hasFit || m.ahead != nil
}

func processOf(p *study.Process) process {
	if p.Script != nil {
		return &scriptProcess{p, p.Call(nil)}
	}
	return stmarProcess{p}
}
