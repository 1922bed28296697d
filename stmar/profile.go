package stmar

import "math"

// LogLikAlong returns the log-likelihood of y, the fitted series, with
// Parameters[i] at each of the values and the others at their estimates. The
// last weight takes up a change in another, and constrained coefficients move
// together. Invalid values give NaN.
func (f *Fit) LogLikAlong(y []float64, i int, values []float64) []float64 {
	moved, curve := f.Spec.entries()[i], make([]float64, len(values))
	for k, value := range values {
		regimes := f.Model.Regimes()
		if moved.field == fieldAlpha {
			regimes[len(regimes)-1].Alpha -= value - f.Parameters[i].Value
		}
		for m := range regimes {
			if moved.field == fieldPhi && (m == moved.regime || f.Spec.CommonAR) {
				f.Spec.span(m).move(regimes[m].Phi, moved.lag-1, value)
			} else if m == moved.regime {
				*moved.in(regimes) = value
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

// move changes v[i] to the value, by the shortest step within the subspace.
func (space subspace) move(v []float64, i int, value float64) {
	coordinates, direction := make([]float64, len(space)), make([]float64, len(v))
	for j, q := range space {
		coordinates[j] = q[i]
	}
	space.combine(coordinates, direction)
	step := (value - v[i]) / direction[i]
	for k := range v {
		v[k] += step * direction[k]
	}
}
