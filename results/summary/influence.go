package summary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mcrun/mcrun/internal/lists"
)

// An Influence says how the replications move a figure, up to a scale. It lets figures that share
// their random numbers be averaged with the right error. Each entry sums every 200th replication, and the whole has length 1.
type Influence []float32

const (
	// influenceGroups leaves the error of an average uncertain by about 5% of itself.
	influenceGroups = 200
	// A run of more than manyCells is reported by averages, so its usual measures always get their influences.
	manyCells = 60
)

// influenceOf takes a score of each of the numbered replications, or NaN. The figure must rise with the mean of those.
func influenceOf(numbers []int, score func(i int) float64) Influence {
	var sums, counts [influenceGroups]float64
	total, n, length := 0.0, 0.0, 0.0
	for i, number := range numbers {
		if x := score(i); !math.IsNaN(x) {
			sums[number%influenceGroups] += x
			counts[number%influenceGroups]++
			total, n = total+x, n+1
		}
	}
	if n == 0 {
		return nil
	}
	for g := range sums {
		sums[g] -= counts[g] * total / n
		length += sums[g] * sums[g]
	}
	return lists.Map(sums[:], func(sum float64) float32 { return float32(sum / math.Sqrt(cmp.Or(length, 1))) })
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// scores has, for each measure, what a fit with the estimate t and the standard error s contributes to it.
func (p *Parameter) scores(estimates []float64, options Options) map[Stat]func(t, s float64) float64 {
	z, value := distuv.UnitNormal.Quantile((1+options.Level)/2), func(stat Stat) float64 { return p.Measures[stat].Value }
	var centre float64
	var quartiles [2]float64
	if options.Influences || options.Kurtoses { // the usual measures need no centre
		centre = meanOf(known(estimates)).Value
	}
	if options.Influences && options.needs(IQR) {
		sorted := slices.Sorted(slices.Values(known(estimates)))
		quartiles = [2]float64{quantile(sorted, 0.25), quantile(sorted, 0.75)}
	}
	modelSE, ratio, median := value(ModelSE), value(SERatio), value(Median)
	// Adding 0·t keeps a missing estimate missing.
	return map[Stat]func(t, s float64) float64{
		Mean:           func(t, _ float64) float64 { return t },
		RMSE:           func(t, _ float64) float64 { return (t - p.Truth) * (t - p.Truth) },
		Coverage:       func(t, s float64) float64 { return indicator(math.Abs(t-p.Truth) <= z*s) + 0*t*s },
		RelativeBias:   func(t, _ float64) float64 { return t / p.Truth },
		SD:             func(t, _ float64) float64 { return (t - centre) * (t - centre) },
		MAE:            func(t, _ float64) float64 { return math.Abs(t - p.Truth) },
		Median:         func(t, _ float64) float64 { return indicator(t > median) + 0*t },
		IQR:            func(t, _ float64) float64 { return indicator(t < quartiles[0] || t > quartiles[1]) + 0*t },
		IntervalLength: func(t, s float64) float64 { return s + 0*t },
		ModelSE:        func(t, s float64) float64 { return s*s + 0*t },
		SERatio:        func(t, s float64) float64 { return (s*s - ratio*ratio*(t-centre)*(t-centre)) / modelSE },
	}
}

// addInfluences takes the estimates and standard errors of the numbered replications. They must not have been reordered.
func (p *Parameter) addInfluences(numbers []int, estimates, stdErrors []float64, own *ownValues, options Options) {
	p.Influences = map[Stat]Influence{}
	for stat, score := range p.scores(estimates, options) {
		isUsual := stat == Mean || stat == RMSE || stat == Coverage
		if m, measured := p.Measures[stat]; measured && !math.IsNaN(m.MCSE) && (isUsual || options.Influences) {
			p.Influences[stat] = influenceOf(numbers, func(i int) float64 { return score(estimates[i], stdErrors[i]) })
		}
	}
	p.Influences[Bias], p.Influences[MedianBias] = p.Influences[Mean], p.Influences[Median]
	if p.TruthVaries { // the estimates have been centred
		p.Influences[Mean] = nil
	}
	if own != nil && own.lower != nil {
		p.Influences[IntervalLength] = influenceOf(numbers, func(i int) float64 { return own.upper[i] - own.lower[i] })
		p.Influences[Coverage] = influenceOf(numbers, func(i int) float64 { return own.covers(i, p) })
	}
}

// Average returns the mean of the figures, and its error. With v the error times the influence of each,
//
//	error = |Σ v| / k
//
// A figure without an influence adds its whole error, and then exact is false: the error is an upper bound.
func Average(figures []Measure, influences []Influence) (mean Measure, exact bool) {
	var sum [influenceGroups]float64
	k, bound, squares := float64(len(figures)), 0.0, 0.0
	for i, m := range figures {
		if mean.Value += m.Value / k; influences[i] == nil {
			bound += m.MCSE
		}
		for g, share := range influences[i] {
			sum[g] += m.MCSE * float64(share)
		}
	}
	for _, v := range sum {
		squares += v * v
	}
	mean.MCSE = (math.Sqrt(squares) + bound) / k
	return mean, !(bound > 0) || k == 1
}
