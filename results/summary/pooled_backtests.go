package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcrun/mcrun/forecast"
)

// The origins of one replication share its estimation error, so only whole replications are independent. Each pooled test
// therefore compares a sum over the replications with the spread of its terms. That spread says little where violations
// are rare, so a p-value is never less than it would be for independent origins.

// violationCounts are those of one replication. A pair is a violation that follows another.
type violationCounts struct{ origins, violations, pairs float64 }

// poolBacktests takes the p-value of Kupiec's test for independent origins.
func poolBacktests(replications []violationCounts, level, kupiec float64) forecast.Backtest {
	var rateExcess, pairExcess []float64
	pairSum, pairVariance := 0.0, 0.0
	for _, r := range replications {
		n, k := r.origins, r.violations
		rateExcess = append(rateExcess, k-n*(1-level))
		// With k violations in a random order among n origins, the pairs have
		//
		//	mean = k(k − 1)/n,  variance = k(k − 1)(n − k)(n − k + 1)/(n²(n − 1))
		excess := r.pairs - k*(k-1)/n
		pairExcess = append(pairExcess, excess)
		pairSum += excess
		pairVariance += k * (k - 1) * (n - k) * (n - k + 1) / (n * n * max(1, n-1))
	}
	p := forecast.Backtest{Kupiec: max(kupiec, meanIsZero(rateExcess)), Independence: 1}
	if pairVariance > 0 {
		p.Independence = max(chiSquared(1).Survival(pairSum*pairSum/pairVariance), meanIsZero(pairExcess))
	}
	if !slices.ContainsFunc(replications, func(r violationCounts) bool { return r.origins > 1 }) {
		p.Independence = math.NaN()
	}
	// Both together have the sum of the two χ²₁ values, whose tail is exp(−x/2).
	zRate := distuv.UnitNormal.Quantile(p.Kupiec / 2)
	p.Conditional = math.NaN()
	if !math.IsNaN(p.Independence) {
		zPairs := distuv.UnitNormal.Quantile(p.Independence / 2)
		p.Conditional = math.Exp(-(zRate*zRate + zPairs*zPairs) / 2)
	}
	return p
}

func chiSquared(freedom int) distuv.ChiSquared { return distuv.ChiSquared{K: float64(freedom)} }

// meanIsZero is the p-value of the two-sided t test, or 0 if the values do not vary.
func meanIsZero(values []float64) float64 {
	mean := meanOf(values)
	if !(mean.MCSE > 0) {
		return 0
	}
	t := distuv.StudentsT{Sigma: 1, Nu: float64(len(values) - 1)}
	return 2 * t.CDF(-math.Abs(mean.Value)/mean.MCSE)
}
