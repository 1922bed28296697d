package stmar

import "math"

// LogLikAlong returns the log-likelihood of y, the fitted series, with
// Parameters[i] at each of the values and the others at their estimates. The
// last weight takes up a change in another. Invalid values give NaN.
func (f *Fit) LogLikAlong(y []float64, i int, values []float64) []float64 {
	moved, curve := f.Spec.entries()[i], make([]float64, len(values))
	for k, value := range values {
		regimes := f.Model.Regimes()
		if moved.field == fieldAlpha {
			regimes[len(regimes)-1].Alpha -= value - f.Parameters[i].Value
		}
		for m := range regimes {
			if m == moved.regime || moved.field == fieldPhi && f.Spec.CommonAR {
				*entry{moved.field, m, moved.lag}.in(regimes) = value
			}
		}
		model, err := New(regimes...)
		if err == nil {
			curve[k], err = model.LogLikelihood(y, f.Likelihood)
		}
		if err != nil {
			curve[k] = math.NaN()
		}
	}
	return curve
}
