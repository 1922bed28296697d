package regimes

// observationsPerParameter is the least that a regime needs so as not to be thin.
const observationsPerParameter = 5

// ThinBelow is the number of observations under which a regime holds too few to be
// trusted. Beside its free AR coefficients it has an intercept, σ², ν and α.
func ThinBelow(coefficients int) float64 {
	return float64(observationsPerParameter * (coefficients + 4))
}
