package stmar

import (
	"math"
	"math/rand/v2"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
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
	first := chooseRegime(rng.Float64(), next)
	for t := range y[:min(p, len(y))] {
		q, mean, root := innovation(&m.densities[first], y[:t])
		y[t] = draw(rng, prediction{q: q, mean: mean, root: root}, m.regimes[first].Nu+float64(t))
	}
	// Each step needs the one before, but their random numbers can be drawn in blocks.
	k, _ := kernel.Active()
	noise, shocks := k.NewNoise(m.densities, p, rng), make([][kernel.Paths]float64, m.M())
	regimes := newScreen(m)
	for t := p; t < len(y); {
		for j, pick := range noise.Next(shocks)[:min(kernel.Paths, len(y)-t)] {
			i := regimes.pick(pick, y[t-p:t], next)
			shock := shocks[i][j]
			if !m.densities[i].Gaussian {
				shock *= math.Sqrt(1 + next[i].q)
			}
			y[t] = next[i].mean + shock
			t++
		}
	}
	return y
}

// chooseRegime takes u uniform between 0 and the sum of the weights.
func chooseRegime(u float64, next []prediction) int {
	i := 0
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
