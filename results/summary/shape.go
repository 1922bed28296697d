package summary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Point is one point of a curve.
type Point struct{ X, Y float64 }

// A Shape is a sampling distribution, reduced to what a plot can show. Its size
// does not grow with the replications.
type Shape struct {
	// Density covers the bulk of the estimates, and nothing beyond their range.
	Density []Point
	// Quantiles are evenly spread over the estimates' ranks.
	Quantiles []float64
	// QQ sets the quantiles of (estimate − truth)/standard error against the normal's.
	QQ []Point
	// Intervals are Wald intervals, evenly spread over the ranks of |z|.
	Intervals []Interval
}

// An Interval is one Wald interval of a zip plot.
type Interval struct {
	Low, High float64
	Centile   float64 // of its |z| among all, in (0, 1)
	Covers    bool
}

const shapePoints = 200

// addIntervals takes the estimates in the order of their standard errors.
func (s *Shape) addIntervals(truth float64, estimates, stdErrors []float64, critical float64) {
	type scored struct{ z, stdError float64 }
	var fits []scored
	for i, t := range estimates {
		if z := (t - truth) / stdErrors[i]; !math.IsNaN(z) {
			fits = append(fits, scored{z, stdErrors[i]})
		}
	}
	slices.SortFunc(fits, func(a, b scored) int { return cmp.Compare(a.z, b.z) })
	eachRank(len(fits), shapePoints, func(i int, centile float64) {
		s.QQ = append(s.QQ, Point{distuv.UnitNormal.Quantile(centile), fits[i].z})
	})
	slices.SortFunc(fits, func(a, b scored) int { return cmp.Compare(math.Abs(a.z), math.Abs(b.z)) })
	eachRank(len(fits), shapePoints, func(i int, centile float64) {
		f := fits[i]
		s.Intervals = append(s.Intervals, Interval{
			truth + (f.z-critical)*f.stdError, truth + (f.z+critical)*f.stdError, centile, math.Abs(f.z) <= critical,
		})
	})
}

// eachRank visits at most the given number of n ranks, evenly spread.
func eachRank(n, most int, visit func(rank int, centile float64)) {
	for k, count := 0, min(n, most); k < count; k++ {
		centile := (float64(k) + 0.5) / float64(count)
		visit(int(centile*float64(n)), centile)
	}
}

// addDensity leaves out the outer 1% and anything five interquartile ranges
// beyond the quartiles, which would flatten the rest.
func (s *Shape) addDensity(sorted []float64) {
	low, high := quantile(sorted, 0.25), quantile(sorted, 0.75)
	reach := high - low
	s.Density = kernelDensity(sorted,
		max(quantile(sorted, 0), quantile(sorted, 0.005)-reach/2, low-5*reach), min(quantile(sorted, 1), quantile(sorted, 0.995)+reach/2, high+5*reach))
	eachRank(len(sorted), shapePoints, func(i int, _ float64) { s.Quantiles = append(s.Quantiles, sorted[i]) })
}

// kernelDensity is a Gaussian kernel estimate between from and to, with
// Silverman's bandwidth 0.9·min(SD, IQR/1.34)·n^(−1/5). A large sample is
// represented by 4,000 of its order statistics.
func kernelDensity(sorted []float64, from, to float64) []Point {
	var sample []float64
	eachRank(len(sorted), 4000, func(i int, _ float64) { sample = append(sample, sorted[i]) })
	n, mean := float64(len(sample)), meanOf(sample)
	bandwidth := 0.9 * min(mean.MCSE*math.Sqrt(n), (quantile(sample, 0.75)-quantile(sample, 0.25))/1.34) * math.Pow(n, -0.2)
	if !(bandwidth > 0) {
		return nil
	}
	curve := make([]Point, 120)
	for i := range curve {
		x, total := from+(to-from)*float64(i)/float64(len(curve)-1), 0.0
		for _, v := range sample {
			if z := (x - v) / bandwidth; math.Abs(z) < 6 {
				total += math.Exp(-z * z / 2)
			}
		}
		curve[i] = Point{x, total / (n * bandwidth * math.Sqrt(2*math.Pi))}
	}
	return curve
}
