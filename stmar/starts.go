package stmar

import (
	"math"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A plain start jitters the one-regime fit in every regime, and finds the maxima
// whose regimes are all substantial. Those that it misses have a light, narrow
// regime, which few starts of any kind reach. So other starts add such a regime to a fit
// that has one fewer. Their kinds and spreads follow the maxima that were missed in simulations.

// fitterOfTwo returns a start with the regimes of base and a new one.
func (b *breeder) fitterOfTwo(base []component) []float64 {
	b.addRegime(b.child, base)
	if b.addRegime(b.members[0], base); b.evaluate(b.members[0], nil) > b.evaluate(b.child, nil) {
		return b.members[0]
	}
	return b.child
}

// addRegime sets x to the regimes of base and a new one, in a random order.
func (b *breeder) addRegime(x []float64, base []component) {
	all, last := b.drawn, len(base)
	for m := range base {
		all[m].assign(&base[m])
		all[m].nu = min(all[m].nu, 60) // a climb is slow to leave a bound
	}
	total := 0.0
	for _, c := range base {
		total += kernel.Exp(c.logAlpha)
	}
	added := &all[last]
	if b.rng.IntN(8) == 0 {
		b.split(&all[b.rng.IntN(last)], added)
	} else {
		b.drawLight(added)
		added.logAlpha += kernel.Log1p(total - 1)
	}
	if b.spec.CommonAR {
		copy(added.r, all[0].r)
	}
	added.levinson()
	b.rng.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	b.pack(all, x)
}

// split gives part of a regime's weight to a jittered copy of it.
func (b *breeder) split(parent, child *component) {
	child.assign(parent)
	share := 0.15 + 0.35*b.rng.Float64()
	child.logAlpha, parent.logAlpha = parent.logAlpha+kernel.Log1p(share-1), parent.logAlpha+kernel.Log1p(-share)
	child.mean, child.logScale, child.nu = child.mean+0.5*b.normal(), child.logScale+0.7*b.normal(), b.drawNu()
	for k, r := range child.r {
		child.r[k] = tanh(math.Atanh(r) + 0.3*b.normal())
	}
}

func (b *breeder) drawLight(c *component) {
	c.mean, c.logScale, c.nu = b.y[b.rng.IntN(len(b.y))], b.pooled.logScale-1.6+b.normal(), b.drawNu()
	c.logAlpha = math.Log(0.015 + 0.07*b.rng.Float64()*b.rng.Float64())
	// jitter draws each atanh r_k around a share of the one-regime fit's.
	jitter := func(share, spread float64) {
		for k, r := range b.pooledR {
			c.r[k] = tanh(share*r + spread*b.normal()/max(1, float64(k)/3))
		}
	}
	switch kind := b.rng.IntN(13); {
	case kind < 2: // like the rest
		jitter(1, 0.65)
	case kind < 5: // a clump, with dynamics of its own
		jitter(0, 0.65)
		c.logScale -= b.rng.Float64()
	case kind < 7: // in a tail
		jitter(float64(kind-5), 0.5)
		for range 15 {
			if v := b.y[b.rng.IntN(len(b.y))]; math.Abs(v) > math.Abs(c.mean) {
				c.mean = v
			}
		}
		c.logScale += 0.7
	case kind < 8: // persistent
		jitter(1, 0.35)
		c.r[0] = tanh(b.pooledR[0] + 0.5 + 1.2*b.rng.Float64())
	default: // all but a cycle
		jitter(0, 0.6)
		c.r[len(c.r)-1], c.logScale, c.logAlpha = tanh(-2.2+0.4*b.normal()), c.logScale-1.5, math.Log(0.02)
	}
}

func (b *breeder) drawNu() float64 { return 1 / (0.01 + 0.32*b.rng.Float64()) }

func tanh(x float64) float64 { return 1 - 2/(kernel.Exp(2*x)+1) }

// plain returns the start of the climb with this number.
func (b *breeder) plain(number, generations int) []float64 {
	if turn := number % 4; generations > 0 && b.spec.M > 1 && (turn == 1 || turn == 2) {
		return b.lopsided(float64(3 - 2*turn))
	}
	return b.winner(generations)
}

// lopsided is a plain start with a smaller regime on the given side of the data. The
// winners of genetic searches are too alike to be sure that both sides get tried.
func (b *breeder) lopsided(side float64) []float64 {
	b.drawAll(b.child)
	b.unpack(b.child, b.drawn)
	small := b.rng.IntN(len(b.drawn))
	for m := range b.drawn {
		c := &b.drawn[m]
		if m == small {
			c.mean, c.logAlpha = side*(0.7+0.8*b.rng.Float64()), -1.2
		} else if c.logAlpha = 0; len(b.drawn) == 2 {
			c.mean = -0.4 * side
		}
	}
	b.pack(b.drawn, b.child)
	return b.child
}
