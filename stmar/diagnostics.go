package stmar

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A moment is one element of g_t, a function of the quantile residuals up to t
// whose mean is 0 under the model.
type moment func(r []float64, t int) float64

// A residualTest's moments exist from the term skip on.
type residualTest struct {
	name    string
	skip    int
	moments []moment
}

func (s Spec) residualTests(lags []int) []residualTest {
	normality := residualTest{name: "normality", moments: []moment{
		func(r []float64, t int) float64 { return r[t]*r[t] - 1 },
		func(r []float64, t int) float64 { return r[t] * r[t] * r[t] },
		func(r []float64, t int) float64 { return r[t]*r[t]*r[t]*r[t] - 3 },
	}}
	if s.M == 1 && s.gaussians() == 1 { // the fit forces the first moment to 0
		normality.moments = normality.moments[1:]
	}
	tests := []residualTest{normality}
	add := func(name string, product func(now, before float64) float64) {
		for _, most := range lags {
			test := residualTest{name: fmt.Sprint(name, "_", most), skip: most}
			for j := 1; j <= most; j++ {
				test.moments = append(test.moments, func(r []float64, t int) float64 { return product(r[t], r[t-j]) })
			}
			tests = append(tests, test)
		}
	}
	add("autocorrelation", func(now, before float64) float64 { return now * before })
	add("heteroskedasticity", func(now, before float64) float64 { return (now*now - 1) * before * before })
	return tests
}

// series has a row for each moment, and a column for each term that has them.
func (test residualTest) series(r []float64) *mat.Dense {
	g := mat.NewDense(len(test.moments), len(r)-test.skip, nil)
	for i, of := range test.moments {
		for t := test.skip; t < len(r); t++ {
			g.Set(i, t-test.skip, of(r, t))
		}
	}
	return g
}

func (test residualTest) means(r []float64) []float64 {
	means := make([]float64, len(test.moments))
	for i, of := range test.moments {
		for t := test.skip; t < len(r); t++ {
			means[i] += of(r, t)
		}
		means[i] /= float64(len(r) - test.skip)
	}
	return means
}

// ResidualTests tests the fit's quantile residuals on y, after Kalliovirta (2012):
// normality, then autocorrelation_K and heteroskedasticity_K for each number of
// lags K. A ν on a bound is held fixed. The tests reject too often in short series;
// see [BootstrapResiduals].
//
// With the scores s_t, and ḡ the mean of the n moments g_t:
//
//	J = mean s s′,  G = ∂ḡ/∂θ′,  Ψ = mean g s′,  H = mean g g′
//	statistic = n ḡ′ (G J⁻¹G′ + Ψ J⁻¹G′ + G J⁻¹Ψ′ + H)⁻¹ ḡ
func (f *Fit) ResidualTests(y []float64, lags ...int) ([]Statistic, error) {
	terms := len(y) - f.Spec.P
	if slices.ContainsFunc(lags, func(k int) bool { return k < 1 || 2*k >= terms }) {
		return nil, fmt.Errorf("the lags %v must be positive, and under half of the %d terms", lags, terms)
	}
	n, err := f.neighbourhood(y)
	if err != nil {
		return nil, err
	}
	residualsAt := func(x []float64) []float64 {
		r, _ := n.modelAt(x, units{spread: 1}).QuantileResiduals(n.z) // the series has been checked
		return r
	}
	tests := f.Spec.residualTests(lags)
	slopes := f.freeRows(&n.chart, n.differentiate(n.x, func(x []float64) []float64 {
		var means []float64
		r := residualsAt(x)
		for _, test := range tests {
			means = append(means, test.means(r)...)
		}
		return means
	}))
	scores, residuals := f.freeRows(&n.chart, n.scores(n.x, n.z)), residualsAt(n.x)
	var information mat.SymDense
	information.SymOuterK(1/float64(terms), scores)
	inverse, k, first := invert(&information), information.SymmetricDim(), 0
	statistics := make([]Statistic, len(tests))
	for i, test := range tests {
		d, count := len(test.moments), float64(terms-test.skip)
		if statistics[i] = (Statistic{test.name, math.NaN(), d}); inverse == nil {
			continue
		}
		g, slope := test.series(residuals), slopes.Slice(0, k, first, first+d)
		var omega, moved, cross, estimated mat.Dense
		moved.Mul(inverse, slope)
		cross.Product(g, scores.Slice(0, k, test.skip, terms).T(), &moved)
		omega.Mul(g, g.T())
		estimated.Mul(slope.T(), &moved)
		omega.Apply(func(a, b int, h float64) float64 { return estimated.At(a, b) + (h+cross.At(a, b)+cross.At(b, a))/count }, &omega)
		statistics[i].Value, first = count*quadraticForm(test.means(residuals), &omega), first+d
	}
	return statistics, nil
}

// freeRows drops the rows of the coordinates of each ν that is on a bound.
func (f *Fit) freeRows(c *chart, byCoordinate *mat.Dense) *mat.Dense {
	var held []int
	for i, e := range f.Spec.entries()[:len(f.Parameters)] {
		if f.Parameters[i].OnBound {
			held = append(held, c.places[e.regime].nu)
		}
	}
	var rows []float64
	for j := range c.size {
		if !slices.Contains(held, j) {
			rows = append(rows, byCoordinate.RawRowView(j)...)
		}
	}
	return mat.NewDense(c.size-len(held), byCoordinate.RawMatrix().Cols, rows)
}
