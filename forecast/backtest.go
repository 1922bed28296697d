package forecast

import (
	"math"

	"github.com/mcrun/mcrun/stmar"
)

// Violations counts, in order, the outcomes that fall outside a one-step interval.
// The zero value has none.
type Violations struct {
	N, Count int
	// transitions[i][j] counts j after i, with 1 for a violation.
	transitions [2][2]float64
	last        int
}

// Add counts the next outcome.
func (v *Violations) Add(violated bool) {
	now := 0
	if violated {
		now = 1
	}
	if v.N > 0 {
		v.transitions[v.last][now]++
	}
	v.N, v.Count, v.last = v.N+1, v.Count+now, now
}

// A Backtest has the p-values of three likelihood-ratio tests: Kupiec's (1995) of
// the rate of violations, and Christoffersen's (1998) of their independence and of both.
type Backtest struct{ Kupiec, Independence, Conditional float64 }

// Test tests the violations of an interval of the level. Without any violations
// nothing speaks against independence, and that p-value is 1.
func (v *Violations) Test(level float64) Backtest {
	if v.N == 0 {
		return Backtest{math.NaN(), math.NaN(), math.NaN()}
	}
	inside, outside, t := float64(v.N-v.Count), float64(v.Count), v.transitions
	rate := 2 * (bestLogLik(inside, outside) - inside*math.Log(level) - outside*math.Log(1-level))
	independence := 2 * (bestLogLik(t[0][0], t[0][1]) + bestLogLik(t[1][0], t[1][1]) - bestLogLik(t[0][0]+t[1][0], t[0][1]+t[1][1]))
	pValue := func(statistic float64, df int) float64 {
		return stmar.Statistic{Value: max(0, statistic), DF: df}.PValue()
	}
	if v.N == 1 {
		independence = math.NaN()
	}
	return Backtest{pValue(rate, 1), pValue(independence, 1), pValue(rate+independence, 2)}
}

// bestLogLik is the largest Bernoulli log-likelihood of two counts, with 0 ln 0 = 0.
func bestLogLik(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a*math.Log(a/(a+b)) + b*math.Log(b/(a+b))
}
