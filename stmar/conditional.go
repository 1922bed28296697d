package stmar

import (
	"fmt"
	"math"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A prediction is one regime's part in the distribution of the next value.
type prediction struct {
	weight, logWeight float64 // the mixing weight, up to a common factor
	q, mean, root     float64 // see innovation
}

// predict fills next from a window of p values, and returns the sum of the weights.
func (m *Model) predict(window []float64, next []prediction) float64 {
	top := math.Inf(-1)
	for i := range next {
		d, n := &m.densities[i], &next[i]
		n.q, n.mean, n.root = innovation(d, window)
		distance := n.q
		if !d.Gaussian {
			distance = kernel.Log1p(n.q)
		}
		n.logWeight = d.Level[0] - d.Power[0]*distance
		if n.logWeight > top {
			top = n.logWeight
		}
	}
	total := 0.0
	for i := range next {
		n := &next[i]
		if n.weight = 1; n.logWeight < top {
			n.weight = kernel.Exp(n.logWeight - top)
		}
		total += n.weight
	}
	return total
}

// eachPrediction calls visit for every value of y after the first p, with
// normalised weights.
func (m *Model) eachPrediction(y []float64, visit func(value float64, next []prediction)) error {
	p := m.P()
	if err := checkSeries(y, p+1); err != nil {
		return err
	}
	next := make([]prediction, m.M())
	for t, value := range y[p:] {
		total := m.predict(y[t:t+p], next)
		for i := range next {
			next[i].weight /= total
		}
		visit(value, next)
	}
	return nil
}

func checkSeries(y []float64, least int) error {
	if len(y) < least {
		return fmt.Errorf("the series has %d values, but at least %d are needed", len(y), least)
	}
	for t, v := range y {
		if !(math.Abs(v) <= maxMagnitude) {
			return fmt.Errorf("value %d of the series is %v; values must lie within ±%g", t+1, v, maxMagnitude)
		}
	}
	return nil
}

// MixingWeights returns the probability of each regime given the past. Row t
// belongs to y[p+t].
func (m *Model) MixingWeights(y []float64) ([][]float64, error) {
	var rows [][]float64
	err := m.eachPrediction(y, func(_ float64, next []prediction) {
		row := make([]float64, len(next))
		for i, n := range next {
			row[i] = n.weight
		}
		rows = append(rows, row)
	})
	return rows, err
}

// ConditionalMoments returns the mean and variance of each value given the
// past. Element t belongs to y[p+t].
//
//	mean = Σ α_{m,t} μ_{m,t},  variance = Σ α_{m,t} (σ²_{m,t} + (μ_{m,t} − mean)²)
//	σ²_{m,t} = σ²_m (ν_m − 2)(1 + q_{m,t})/(ν_m − 2 + p)
func (m *Model) ConditionalMoments(y []float64) (means, variances []float64, err error) {
	err = m.eachPrediction(y, func(_ float64, next []prediction) {
		mean, variance := 0.0, 0.0
		for _, n := range next {
			mean += n.weight * n.mean
		}
		for i, n := range next {
			own := m.regimes[i].Sigma2
			if nu := m.regimes[i].Nu; !math.IsInf(nu, 1) {
				own *= (nu - 2) * (1 + n.q) / (nu - 2 + float64(m.P()))
			}
			variance += n.weight * (own + (n.mean-mean)*(n.mean-mean))
		}
		means, variances = append(means, mean), append(variances, variance)
	})
	return means, variances, err
}

// logDensities returns the terms of the conditional log-likelihood.
func (m *Model) logDensities(y []float64) []float64 {
	var terms []float64
	parts := make([]float64, m.M())
	_ = m.eachPrediction(y, func(value float64, next []prediction) { // its callers have fitted y
		top := math.Inf(-1)
		for i, n := range next {
			d, e := &m.densities[i], (value-n.mean)*n.root
			distance := n.q + e*e
			if !d.Gaussian {
				distance = kernel.Log1p(distance)
			}
			parts[i] = d.Level[1] - d.Power[1]*distance
			top = max(top, parts[i])
		}
		total, heaviest := 0.0, &next[0]
		for i := range next {
			if total += kernel.Exp(parts[i] - top); next[i].weight > heaviest.weight {
				heaviest = &next[i]
			}
		}
		terms = append(terms, top+math.Log(total)-heaviest.logWeight+math.Log(heaviest.weight))
	})
	return terms
}
