package forecast

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// DieboldMariano tests whether differences of losses at a horizon have the mean 0.
// It has Bartlett weights over h − 1 lags, and the correction and t distribution of
// Harvey, Leybourne and Newbold (1997). Both results are NaN if there is no variance.
//
//	V = (γ₀ + 2 Σ_{k<h} (1 − k/h) γ_k)/n,  statistic = d̄ √((n + 1 − 2h + h(h−1)/n)/(nV))
func DieboldMariano(differences []float64, horizon int) (statistic, pValue float64) {
	n, h, mean, variance := float64(len(differences)), float64(horizon), mean(differences), 0.0
	for k := range min(horizon, len(differences)) {
		weight := 2 * (1 - float64(k)/h)
		if k == 0 {
			weight = 1
		}
		for t, d := range differences[k:] {
			variance += weight * (d - mean) * (differences[t] - mean) / (n * n)
		}
	}
	if !(variance > 0) || n <= h || horizon < 1 {
		return math.NaN(), math.NaN()
	}
	statistic = mean * math.Sqrt((n+1-2*h+h*(h-1)/n)/(n*variance))
	return statistic, 2 * distuv.StudentsT{Sigma: 1, Nu: n - 1}.CDF(-math.Abs(statistic))
}

func mean(x []float64) float64 {
	total := 0.0
	for _, v := range x {
		total += v
	}
	return total / float64(len(x))
}

// confidenceDraws is the size of the confidence set's bootstrap.
const confidenceDraws = 5000

// ConfidenceSet returns each model's p-value in the model confidence set of Hansen,
// Lunde and Nason (2011), by their statistic T_max. The 90% set has those above
// 0.1. losses has a series for each model, all equally long, at the horizon.
//
// The bootstrap takes circular blocks of the largest of n^⅓, 3(h − 1) and n/200
// values, but at most n/4.
func ConfidenceSet(losses [][]float64, horizon int, rng *rand.Rand) []float64 {
	pValues := slices.Repeat([]float64{math.NaN()}, len(losses))
	if len(losses) == 0 || len(losses[0]) < 8 || slices.ContainsFunc(losses, func(l []float64) bool { return len(l) != len(losses[0]) }) {
		return pValues
	}
	n := len(losses[0])
	means, deviations := resampledMeans(losses, min(n/4, max(int(math.Ceil(math.Cbrt(float64(n)))), 3*(horizon-1), n/200)), rng)
	left, highest := make([]int, len(losses)), 0.0
	for i := range left {
		left[i] = i
	}
	for len(left) > 1 {
		worst, p := testEquality(means, deviations, left)
		highest = max(highest, p)
		pValues[left[worst]] = highest
		left = slices.Delete(left, worst, worst+1)
	}
	pValues[left[0]] = 1
	return pValues
}

// resampledMeans returns each series' mean, and in each draw its deviation from that.
func resampledMeans(series [][]float64, block int, rng *rand.Rand) (means []float64, deviations [][]float64) {
	n, sums := len(series[0]), make([][]float64, len(series))
	for i, x := range series {
		means, sums[i] = append(means, mean(x)), make([]float64, n+block+1)
		for t := range n + block {
			sums[i][t+1] = sums[i][t] + x[t%n] - means[i]
		}
	}
	for range confidenceDraws {
		draw := make([]float64, len(series))
		for taken := 0; taken < n; taken += block {
			from := rng.IntN(n)
			for i := range draw {
				draw[i] += (sums[i][from+min(block, n-taken)] - sums[i][from]) / float64(n)
			}
		}
		deviations = append(deviations, draw)
	}
	return means, deviations
}

// testEquality returns the place in left of the model whose loss is furthest above
// the average of those left, in standard errors, and the p-value of that distance.
func testEquality(means []float64, deviations [][]float64, left []int) (worst int, pValue float64) {
	excess := func(values []float64) []float64 {
		own := make([]float64, len(left))
		for k, i := range left {
			for _, j := range left { // by differences, so that equal models have exactly none
				own[k] += (values[i] - values[j]) / float64(len(left))
			}
		}
		return own
	}
	draws, variances := make([][]float64, len(deviations)), make([]float64, len(left))
	for b := range draws {
		draws[b] = excess(deviations[b])
		for k, d := range draws[b] {
			variances[k] += d * d / float64(len(draws))
		}
	}
	largest := func(excesses []float64) (at int, t float64) {
		for k, d := range excesses {
			if own := d / math.Sqrt(variances[k]); own > t {
				at, t = k, own
			}
		}
		return at, t
	}
	worst, statistic := largest(excess(means))
	beyond := 0
	for _, draw := range draws {
		if _, t := largest(draw); t >= statistic {
			beyond++
		}
	}
	return worst, float64(beyond) / float64(len(draws))
}
