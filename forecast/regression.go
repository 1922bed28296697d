package forecast

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mcrun/mcrun/stmar"
)

// A Regression is a linear autoregression, fitted by least squares.
type Regression struct {
	// Model is the regression as one Gaussian regime.
	Model *stmar.Model
	// Parameters are the intercept, the slopes and the error variance (the sum
	// of squares over the degrees of freedom), with the classical standard errors.
	Parameters []stmar.Parameter
	// LogLik is the maximum of the Gaussian likelihood of the Terms observations.
	LogLik float64
	Terms  int

	// influences passes on, for each term, how it moves each parameter.
	influences func(visit func([]float64))
}

// UseSandwich replaces the classical standard errors by White's (HC0), which allow for heteroskedasticity.
func (r *Regression) UseSandwich() {
	if r.influences == nil {
		return
	}
	variances := make([]float64, len(r.Parameters))
	r.influences(func(moves []float64) {
		for i, move := range moves {
			variances[i] += move * move
		}
	})
	for i, variance := range variances {
		r.Parameters[i].StdError = math.Sqrt(variance)
	}
}

// Criteria returns the regression's AIC, HQC and BIC.
func (r *Regression) Criteria() stmar.Criteria {
	return stmar.InformationCriteria(r.LogLik, len(r.Parameters), r.Terms)
}

// A regressor is the mean of the lags from first to last.
type regressor struct {
	name        string
	first, last int
}

func lags(p int) []regressor {
	all := make([]regressor, max(0, p))
	for j := range all {
		all[j] = regressor{fmt.Sprint("phi_1_", j+1), j + 1, j + 1}
	}
	return all
}

// AR fits an autoregression of order p.
func AR(y []float64, p int) (*Regression, error) { return regress(y, lags(p)) }

// HAR fits Corsi's heterogeneous autoregression: y on its last value and on
// the means of its last 5 and 22 values.
func HAR(y []float64) (*Regression, error) {
	return regress(y, []regressor{{"phi_1_d", 1, 1}, {"phi_1_w", 1, 5}, {"phi_1_m", 1, 22}})
}

// ChooseAR returns the order, from 1 to maxOrder, with the least BIC. All
// orders are judged on the same observations.
func ChooseAR(y []float64, maxOrder int) (int, error) {
	n, err := normalEquations(y, lags(maxOrder))
	if err != nil {
		return 0, err
	}
	// Down the last column of the factor, each square is what one more lag explains.
	best, least, squares := 0, math.Inf(1), 0.0
	for p := maxOrder; p >= 1; p-- {
		squares += n.factor.At(p, maxOrder) * n.factor.At(p, maxOrder)
		if bic := stmar.InformationCriteria(gaussianLogLik(squares, n.terms), p+2, n.terms).BIC; bic <= least {
			best, least = p, bic
		}
	}
	return best, nil
}

// gaussianLogLik is −T/2·(ln(2π·RSS/T) + 1).
func gaussianLogLik(squares float64, terms int) float64 {
	return -float64(terms) / 2 * (math.Log(2*math.Pi*squares/float64(terms)) + 1)
}

// equations hold the upper Cholesky factor of the centred cross products of
// the regressors and, last, the response.
type equations struct {
	factor mat.TriDense
	means  []float64
	terms  int
	// eachRow sets row to each term's centred values in turn.
	eachRow func(visit func())
	row     *mat.VecDense
}

func normalEquations(y []float64, regressors []regressor) (*equations, error) {
	k := len(regressors)
	if k == 0 {
		return nil, errors.New("the order must be at least 1")
	}
	p := regressors[k-1].last
	if least := p + 2*(k+2); len(y) < least {
		return nil, fmt.Errorf("the series has %d values, but at least %d are needed", len(y), least)
	}
	columns := append(slices.Clone(regressors), regressor{})
	n, row := &equations{means: make([]float64, k+1), terms: len(y) - p}, mat.NewVecDense(k+1, nil)
	eachRow := func(visit func()) {
		for t := p; t < len(y); t++ {
			for j, c := range columns {
				total := 0.0
				for _, v := range y[t-c.last : t-c.first+1] {
					total += v
				}
				row.SetVec(j, total/float64(c.last-c.first+1)-n.means[j])
			}
			visit()
		}
	}
	sums, products := mat.NewVecDense(k+1, nil), mat.NewSymDense(k+1, nil)
	eachRow(func() { sums.AddScaledVec(sums, 1/float64(n.terms), row) })
	n.means = sums.RawVector().Data
	eachRow(func() { products.SymRankOne(products, 1, row) })
	var cholesky mat.Cholesky
	if !cholesky.Factorize(products) || !(cholesky.Cond() < 1e14) {
		return nil, errors.New("the lags are collinear, or explain the series exactly")
	}
	cholesky.UTo(&n.factor)
	n.eachRow, n.row = eachRow, row
	return n, nil
}

func regress(y []float64, regressors []regressor) (*Regression, error) {
	n, err := normalEquations(y, regressors)
	if err != nil {
		return nil, err
	}
	// With the factor [[R, b], [0, s]], the slopes are R⁻¹b, with covariance σ²R⁻¹R⁻ᵀ, and RSS = s².
	k := len(regressors)
	var inverse mat.TriDense
	if err := inverse.InverseTri(n.factor.SliceTri(0, k)); err != nil {
		return nil, err
	}
	var slopes, lever mat.VecDense
	slopes.MulVec(&inverse, mat.NewVecDense(k, mat.Col(nil, k, &n.factor)[:k]))
	means := mat.NewVecDense(k, n.means[:k])
	lever.MulVec(inverse.T(), means)
	squares, freedom := n.factor.At(k, k)*n.factor.At(k, k), float64(n.terms-k-1)
	regime := stmar.Regime{
		Alpha: 1, Phi0: n.means[k] - mat.Dot(&slopes, means), Phi: make([]float64, regressors[k-1].last),
		Sigma2: squares / freedom, Nu: math.Inf(1),
	}
	r := &Regression{LogLik: gaussianLogLik(squares, n.terms), Terms: n.terms}
	add := func(name string, value, variance float64) {
		r.Parameters = append(r.Parameters, stmar.Parameter{Name: name, Value: value, StdError: math.Sqrt(variance)})
	}
	add("phi_1_0", regime.Phi0, regime.Sigma2*(1/float64(n.terms)+mat.Dot(&lever, &lever)))
	for j, c := range regressors {
		row := mat.NewVecDense(k, mat.Row(nil, j, &inverse))
		add(c.name, slopes.AtVec(j), regime.Sigma2*mat.Dot(row, row))
		for lag := c.first; lag <= c.last; lag++ {
			regime.Phi[lag-1] += slopes.AtVec(j) / float64(c.last-c.first+1)
		}
	}
	add("sigma2_1", regime.Sigma2, 2*regime.Sigma2*regime.Sigma2/freedom)
	// A term with the error e moves the slopes by b = R⁻¹R⁻ᵀxe, the intercept by e/T − x̄′b, and the variance by (e² − RSS/T)/T.
	r.influences = func(visit func([]float64)) {
		var half, moved mat.VecDense
		terms, x := float64(n.terms), n.row.SliceVec(0, k)
		n.eachRow(func() {
			e := n.row.AtVec(k) - mat.Dot(x, &slopes)
			half.MulVec(inverse.T(), x)
			moved.MulVec(&inverse, &half)
			moved.ScaleVec(e, &moved)
			visit(slices.Concat([]float64{e/terms - mat.Dot(means, &moved)}, moved.RawVector().Data, []float64{(e*e - squares/terms) / terms}))
		})
	}
	if r.Model, err = stmar.New(regime); err != nil {
		return nil, errors.New("the least-squares estimate is not stationary; difference or transform the series")
	}
	return r, nil
}
