package agreement

import (
	"math"
	"slices"
)

// AreRound reports whether all values are ratios of small whole numbers, as statistics of counts are.
// Such results may be equal in many replications without being copies.
func AreRound(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !isFraction(x) })
}

func isFraction(x float64) bool {
	const mostDenominator = 1000
	for denominator := 1.0; denominator <= mostDenominator; denominator++ {
		if math.Abs(x*denominator-math.Round(x*denominator)) < 1e-9 {
			return true
		}
	}
	return false
}
