package regimes

// observationsPerParameter is the least that a regime needs so as not to be thin.
const observationsPerParameter = 5

// ThinBelow is the weight under which a regime rests on too few of the observations
// to be trusted. Beside its free AR coefficients it has an intercept, σ², ν and α.
func ThinBelow(coefficients, observations int) float64 {
	return float64(observationsPerParameter*(coefficients+4)) / float64(observations)
}
