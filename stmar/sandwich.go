package stmar

import "gonum.org/v1/gonum/mat"

// sandwich is C (Σ s s′) C, for the inverse C of minus the Hessian at x, and the scores s of the
// terms of the conditional likelihood of z. It holds even if the model is misspecified.
func (c *chart) sandwich(x, z []float64, inverse *mat.SymDense) *mat.SymDense {
	if inverse == nil {
		return nil
	}
	var influences mat.Dense
	var covariance mat.SymDense
	influences.Mul(inverse, c.scores(x, z))
	covariance.SymOuterK(1, &influences)
	return &covariance
}

// scores has, in row j, the derivative of each conditional term of z along coordinate j.
func (c *chart) scores(x, z []float64) *mat.Dense {
	return c.differentiate(x, func(x []float64) []float64 { return c.modelAt(x, units{spread: 1}).logDensities(z) })
}
