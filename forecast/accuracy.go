package forecast

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// DieboldMariano tests whether differences of losses at a horizon have the mean 0,
// with the correction and t distribution of Harvey, Leybourne and Newbold (1997).
// Both results are NaN if there is no variance.
func DieboldMariano(differences []float64, horizon int) (statistic, pValue float64) {
	variance := varianceOfMean(differences, horizon)
	if !(variance > 0) {
		return math.NaN(), math.NaN()
	}
	statistic = mean(differences) / math.Sqrt(variance)
	return statistic, 2 * distuv.StudentsT{Sigma: 1, Nu: float64(len(differences) - 1)}.CDF(-math.Abs(statistic))
}

// varianceOfMean is for losses that overlap at a horizon h, so that all of their first
// h − 1 autocovariances count in full:
//
//	V = (γ₀ + 2 Σ_{k<h} γ_k)/(n + 1 − 2h + h(h−1)/n)
//
// That estimate can fall to zero or below by chance. So it is never less than the
// one with Bartlett's weights 1 − k/h, which is positive but as a rule too small.
func varianceOfMean(x []float64, horizon int) float64 {
	n, h, centre := float64(len(x)), float64(horizon), mean(x)
	if n <= h || horizon < 1 {
		return math.NaN()
	}
	full, bartlett := 0.0, 0.0
	for k := range horizon {
		gamma := 0.0
		for t, v := range x[k:] {
			gamma += (v - centre) * (x[t] - centre) / n
		}
		if k > 0 {
			gamma *= 2
		}
		full += gamma
		bartlett += (1 - float64(k)/h) * gamma
	}
	return max(full, bartlett) / (n + 1 - 2*h + h*(h-1)/n)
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
// values, but at most n/4. Blocks miss part of the variance of overlapping losses, so
// the data's statistic has the variance of [DieboldMariano] where that is larger.
func ConfidenceSet(losses [][]float64, horizon int, rng *rand.Rand) []float64 {
	pValues := slices.Repeat([]float64{math.NaN()}, len(losses))
	if len(losses) == 0 || len(losses[0]) < 8 || slices.ContainsFunc(losses, func(l []float64) bool { return len(l) != len(losses[0]) }) {
		return pValues
	}
	n := len(losses[0])
	block := min(n/4, max(int(math.Ceil(math.Cbrt(float64(n)))), 3*(horizon-1), n/200))
	deviations := resampledMeans(losses, block, rng)
	left, highest := make([]int, len(losses)), 0.0
	for i := range left {
		left[i] = i
	}
	for len(left) > 1 {
		worst, p := testEquality(losses, deviations, left, horizon)
		highest = max(highest, p)
		pValues[left[worst]] = highest
		left = slices.Delete(left, worst, worst+1)
	}
	pValues[left[0]] = 1
	return pValues
}

// resampledMeans returns, for each draw, how far each series' mean moves.
func resampledMeans(series [][]float64, block int, rng *rand.Rand) (deviations [][]float64) {
	n, sums := len(series[0]), make([][]float64, len(series))
	for i, x := range series {
		centre := mean(x)
		sums[i] = make([]float64, n+block+1)
		for t := range n + block {
			sums[i][t+1] = sums[i][t] + x[t%n] - centre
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
	return deviations
}

// testEquality returns the place in left of the model whose loss is furthest above
// the average of those left, in standard errors, and the p-value of that distance.
func testEquality(losses, deviations [][]float64, left []int, horizon int) (worst int, pValue float64) {
	draws, variances := make([][]float64, len(deviations)), make([]float64, len(left))
	for b, deviation := range deviations {
		draws[b] = excesses(left, func(model int) float64 { return deviation[model] })
		for k, d := range draws[b] {
			variances[k] += d * d / float64(len(draws))
		}
	}
	series := make([][]float64, len(left))
	for t := range losses[0] {
		for k, d := range excesses(left, func(model int) float64 { return losses[model][t] }) {
			series[k] = append(series[k], d)
		}
	}
	means, widened := make([]float64, len(left)), slices.Clone(variances)
	for k, own := range series {
		means[k] = mean(own)
		if v := varianceOfMean(own, horizon); v > widened[k] {
			widened[k] = v
		}
	}
	worst, statistic := largestRatio(means, widened)
	beyond := 0
	for _, draw := range draws {
		if _, t := largestRatio(draw, variances); t >= statistic {
			beyond++
		}
	}
	return worst, float64(beyond) / float64(len(draws))
}

// excesses has each model's loss less the average. It goes by differences from the
// first model, so that equal models have exactly none.
func excesses(models []int, loss func(model int) float64) []float64 {
	own := make([]float64, len(models))
	for k, model := range models {
		own[k] = loss(model) - loss(models[0])
	}
	floats.AddConst(-mean(own), own)
	return own
}

func largestRatio(excesses, variances []float64) (at int, t float64) {
	for k, d := range excesses {
		if own := d / math.Sqrt(variances[k]); own > t {
			at, t = k, own
		}
	}
	return at, t
}
