package stmar

import (
	"math"
	"math/rand/v2"
)

// Simulate draws n consecutive values. The first p come from the stationary
// distribution, so no burn-in is needed. With the same random stream, a longer
// path begins with the shorter one.
func (m *Model) Simulate(rng *rand.Rand, n int) []float64 {
	y, p := make([]float64, max(n, 0)), m.P()
	next := make([]prediction, m.M())
	for i, r := range m.regimes {
		next[i].weight = r.Alpha
	}
	first := chooseRegime(rng, next, 1)
	for t := range y {
		if t < p {
			q, mean, root := innovation(&m.densities[first], y[:t])
			y[t] = draw(rng, prediction{q: q, mean: mean, root: root}, m.regimes[first].Nu+float64(t))
			continue
		}
		i := chooseRegime(rng, next, m.predict(y[t-p:t], next))
		y[t] = draw(rng, next[i], m.regimes[i].Nu+float64(p))
	}
	return y
}

func chooseRegime(rng *rand.Rand, next []prediction, total float64) int {
	u, i := rng.Float64()*total, 0
	for ; i < len(next)-1 && u >= next[i].weight; i++ {
		u -= next[i].weight
	}
	return i
}

// draw samples a regime's conditional t distribution with n degrees of freedom,
// by Bailey's polar method. For (u, v) uniform in the unit disc and w = u² + v²,
//
//	y = mean + u √((1+q)(w^(−2/n) − 1)/w) / root
//
// and in the Gaussian limit −2 ln w takes the place of (1+q)(w^(−2/n) − 1).
func draw(rng *rand.Rand, next prediction, n float64) float64 {
	var u, w float64
	for w == 0 || w >= 1 {
		v := 2*rng.Float64() - 1
		u = 2*rng.Float64() - 1
		w = u*u + v*v
	}
	radius2 := -2 * math.Log(w)
	if !math.IsInf(n, 1) {
		radius2 = (1 + next.q) * math.Expm1(radius2/n)
	}
	return next.mean + u*math.Sqrt(radius2/w)/next.root
}
