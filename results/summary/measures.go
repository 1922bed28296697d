package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Stat names a performance measure.
type Stat string

// The measures. docs/statistics.md has their formulas.
const (
	Mean               Stat = "mean"
	Median             Stat = "median"
	SD                 Stat = "sd"
	Bias               Stat = "bias"
	RMSE               Stat = "rmse"
	Coverage           Stat = "coverage"
	MedianBias         Stat = "median_bias"
	RelativeBias       Stat = "relative_bias"
	MAE                Stat = "mae"
	IQR                Stat = "iqr"
	ModelSE            Stat = "model_se"
	SERatio            Stat = "se_ratio"
	IntervalLength     Stat = "ci_length"
	ReplicationsNeeded Stat = "replications_needed"
)

// Stats lists all measures.
func Stats() []Stat {
	return []Stat{
		Mean, Median, SD, Bias, RMSE, Coverage, MedianBias, RelativeBias, MAE, IQR,
		ModelSE, SERatio, IntervalLength, ReplicationsNeeded,
	}
}

// A Measure is a statistic and its Monte Carlo standard error. Either is NaN
// where it is not defined.
type Measure struct{ Value, MCSE float64 }

// A Parameter summarises the estimates of one parameter in one cell.
type Parameter struct {
	Name  string
	Truth float64 // NaN if there is none
	// N counts the estimates, and NStdErrors those that have a standard error.
	N, NStdErrors int
	// NIntervals counts a script's own intervals, which then take the place of Wald's.
	NIntervals int
	// TruthVaries says that each replication has its own truth. Truth is then their mean, and
	// the median and the spread are those of the estimate less its own truth, plus that mean.
	TruthVaries bool
	Measures    map[Stat]Measure
	// Influences is nil unless Options.Influences is set, or the run is large.
	Influences map[Stat]Influence
	// Kurtoses has that of the replications' contributions to each measure that has one. It is nil unless Options.Kurtoses is set.
	Kurtoses map[Stat]float64
	Shape    Shape // empty unless Options.Shapes is set
}

// describe leaves out the estimates that are NaN. It reorders both slices.
func describe(name string, truth float64, estimates, stdErrors []float64, options Options) Parameter {
	kept := 0
	for i, t := range estimates {
		if !math.IsNaN(t) {
			estimates[kept], stdErrors[kept] = t, stdErrors[i]
			kept++
		}
	}
	estimates, stdErrors = estimates[:kept], stdErrors[:kept]
	p := Parameter{Name: name, Truth: truth, N: len(estimates), Measures: map[Stat]Measure{}}
	for _, s := range stdErrors {
		if !math.IsNaN(s) {
			p.NStdErrors++
		}
	}
	p.addMoments(estimates, options)
	if options.needs(Coverage, IntervalLength, ModelSE, SERatio) {
		p.addIntervals(estimates, stdErrors, options)
	}
	if options.needs(Median, MedianBias, IQR) {
		slices.Sort(estimates)
		p.addQuantiles(estimates)
	}
	if options.Shapes {
		p.Shape.addDensity(estimates)
	}
	return p
}

// isReordered reports whether [describe] would move any estimate.
func isReordered(estimates []float64, options Options) bool {
	return options.needs(Median, MedianBias, IQR) || slices.ContainsFunc(estimates, math.IsNaN)
}

func (p *Parameter) set(stat Stat, m Measure) {
	if math.IsInf(m.Value, 0) {
		m.Value = math.NaN()
	}
	if math.IsNaN(m.Value) || math.IsInf(m.MCSE, 0) {
		m.MCSE = math.NaN()
	}
	p.Measures[stat] = m
}

func (p *Parameter) addMoments(estimates []float64, options Options) {
	mean := meanOf(estimates)
	p.set(Mean, mean)
	p.set(Bias, Measure{mean.Value - p.Truth, mean.MCSE})
	p.set(RelativeBias, Measure{(mean.Value - p.Truth) / p.Truth, mean.MCSE / math.Abs(p.Truth)})
	if options.needs(SD, ReplicationsNeeded) {
		sd := standardDeviation(estimates, mean.Value)
		p.set(SD, sd)
		p.set(ReplicationsNeeded, Measure{math.Ceil(sd.Value * sd.Value / (options.TargetMCSE * options.TargetMCSE)), math.NaN()})
	}
	if options.needs(RMSE) {
		p.set(RMSE, rootMeanSquare(estimates, p.Truth))
	}
	if options.needs(MAE) {
		p.set(MAE, average(estimates, func(t float64) float64 { return math.Abs(t - p.Truth) }))
	}
}

// addIntervals has the measures that rest on standard errors. Wald intervals are t ± z·s.
func (p *Parameter) addIntervals(estimates, stdErrors []float64, options Options) {
	z := distuv.UnitNormal.Quantile((1 + options.Level) / 2)
	if options.Shapes {
		p.Shape.addIntervals(p.Truth, estimates, stdErrors, z)
	}
	if p.NStdErrors < len(stdErrors) {
		estimates, stdErrors = withStdErrors(estimates, stdErrors)
	}
	covered := 0
	for i, s := range stdErrors {
		if math.Abs(estimates[i]-p.Truth) <= z*s {
			covered++
		}
	}
	coverage := share(covered, len(stdErrors))
	if math.IsNaN(p.Truth) {
		coverage.Value = math.NaN()
	}
	p.set(Coverage, coverage)
	if options.needs(IntervalLength) {
		p.set(IntervalLength, average(stdErrors, func(s float64) float64 { return 2 * z * s }))
	}
	if options.needs(ModelSE, SERatio) {
		squared := average(stdErrors, func(s float64) float64 { return s * s })
		modelSE := math.Sqrt(squared.Value)
		p.set(ModelSE, Measure{modelSE, squared.MCSE / (2 * modelSE)})
		p.set(SERatio, errorRatio(estimates, stdErrors))
	}
}

// withStdErrors keeps the fits that have one, in new slices.
func withStdErrors(estimates, stdErrors []float64) (their, given []float64) {
	for i, s := range stdErrors {
		if !math.IsNaN(s) {
			their = append(their, estimates[i])
			given = append(given, s)
		}
	}
	return their, given
}

func (p *Parameter) addQuantiles(sorted []float64) {
	n := float64(len(sorted))
	median := Measure{quantile(sorted, 0.5), sparsity(sorted, 0.5) / (2 * math.Sqrt(n))}
	p.set(Median, median)
	p.set(MedianBias, Measure{median.Value - p.Truth, median.MCSE})
	// Sample quantiles at a ≤ b have covariance a(1−b)·sparsity(a)·sparsity(b)/n.
	low, high := sparsity(sorted, 0.25), sparsity(sorted, 0.75)
	p.set(IQR, Measure{quantile(sorted, 0.75) - quantile(sorted, 0.25), math.Sqrt((3*low*low + 3*high*high - 2*low*high) / (16 * n))})
}

// errorRatio is √mean s² over the SD of the same n fits. By the delta method, a
// fit moves its logarithm by
//
//	(s²/mean s² − (t − mean)²/SD²)/2n
func errorRatio(estimates, stdErrors []float64) Measure {
	n, mean := float64(len(estimates)), meanOf(estimates).Value
	squared, variance, spread := sumOfSquares(stdErrors, 0)/n, sumOfSquares(estimates, mean)/(n-1), 0.0
	for i, t := range estimates {
		influence := (stdErrors[i]*stdErrors[i]/squared - (t-mean)*(t-mean)/variance) / (2 * n)
		spread += influence * influence
	}
	ratio := math.Sqrt(squared / variance)
	return Measure{ratio, ratio * math.Sqrt(spread)}
}

// share has the error √(C(1−C)/n).
func share(hits, n int) Measure {
	c := float64(hits) / float64(n)
	return Measure{c, math.Sqrt(c * (1 - c) / float64(n))}
}

// average is the mean of f(x), with the error SD/√n.
func average(xs []float64, f func(float64) float64) Measure {
	n := float64(len(xs))
	total := 0.0
	for _, x := range xs {
		total += f(x)
	}
	mean := total / n
	squares := 0.0
	for _, x := range xs {
		d := f(x) - mean
		squares += d * d
	}
	return Measure{mean, math.Sqrt(squares / (n - 1) / n)}
}

// meanOf is [average] of the values themselves, without a call for each.
func meanOf(xs []float64) Measure {
	n := float64(len(xs))
	total := 0.0
	for _, x := range xs {
		total += x
	}
	return Measure{total / n, math.Sqrt(sumOfSquares(xs, total/n) / (n - 1) / n)}
}

// jackknife is √((n−1)/n Σ (θ₍ᵢ₎ − θ̄)²), for the statistic without each x.
func jackknife(xs []float64, without func(x float64) float64) float64 {
	return float64(len(xs)-1) * average(xs, without).MCSE
}

func sumOfSquares(xs []float64, centre float64) float64 {
	total := 0.0
	for _, x := range xs {
		total += (x - centre) * (x - centre)
	}
	return total
}

// standardDeviation has the divisor n−1. Leaving x out takes n/(n−1)·(x − mean)²
// from the sum of squares.
func standardDeviation(xs []float64, mean float64) Measure {
	n, squares := float64(len(xs)), sumOfSquares(xs, mean)
	if n < 2 {
		return Measure{math.NaN(), math.NaN()}
	}
	return Measure{math.Sqrt(squares / (n - 1)), jackknife(xs, func(x float64) float64 {
		return math.Sqrt(max(0, squares-n/(n-1)*(x-mean)*(x-mean)) / (n - 2))
	})}
}

func rootMeanSquare(xs []float64, truth float64) Measure {
	n, squares := float64(len(xs)), sumOfSquares(xs, truth)
	return Measure{math.Sqrt(squares / n), jackknife(xs, func(x float64) float64 {
		return math.Sqrt(max(0, squares-(x-truth)*(x-truth)) / (n - 1))
	})}
}

// quantile interpolates between order statistics as R and NumPy do by default,
// which gonum's does not offer.
func quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	whole, part := math.Modf(p * float64(len(sorted)-1))
	below, above := sorted[int(whole)], sorted[min(int(whole)+1, len(sorted)-1)]
	return below + part*(above-below)
}

// sparsity is the slope of the quantile function at p, across the binomial 95%
// interval p ± 1.96 √(p(1−p)/n).
func sparsity(sorted []float64, p float64) float64 {
	if len(sorted) < 2 {
		return math.NaN()
	}
	reach := 1.96 * math.Sqrt(p*(1-p)/float64(len(sorted)))
	low, high := max(0, p-reach), min(1, p+reach)
	return (quantile(sorted, high) - quantile(sorted, low)) / (high - low)
}
