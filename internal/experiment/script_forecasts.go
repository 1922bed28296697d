package experiment

import (
	"cmp"
	"context"
	"slices"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// scriptPredictor is the predictor of a user's function predict_ahead. The function gets a copy of
// the values from the start of the scheme's window to the origin, and so never one that comes later.
func (f *forecaster) scriptPredictor(function *script.Function, s *sample) predictor {
	return func(ctx context.Context, session *script.Session, origin int, paths stmar.Paths, outcomes []float64) (prediction, error) {
		if s.future == nil {
			return prediction{due: results.StatusFailed, failure: cmp.Or(s.failure, error(script.Failure(s.source+": its data are no series to forecast")))}, nil
		}
		start, end := f.window(f.refitAt(origin))
		call := script.Prediction{
			Call:   script.Call{Seed: paths.Seed, N: s.size, Replication: s.number},
			Draw:   s.drawn,
			Series: f.y[start : f.inSample+origin-1], InSample: end - start, Horizon: slices.Max(f.Horizons),
		}
		if err := session.Predict(ctx, function, &call); err != nil || call.Failure != "" {
			return prediction{due: results.StatusFailed, failure: call.Err()}, err
		}
		return prediction{forecasts: forecast.ScorePaths(call.Steps, paths, f.Levels, outcomes), due: results.StatusOK}, nil
	}
}
