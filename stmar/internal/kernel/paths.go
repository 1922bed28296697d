package kernel

import (
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// The rows of one step of a block of paths: three uniforms, and the chosen
// regime's conditional distribution.
const (
	rowPick = iota * row
	rowRadius
	rowAngle
	rowMean
	rowSpread
	rowRate
	stepRows
)

// A regime's law turns its rows into its conditional distribution.
const (
	lawMean   = iota // factor on the last prediction error, with the next value at zero
	lawSpread        // the spread is lawSpread + lawGrowth·q
	lawGrowth
	lawRate // −2 over the degrees of freedom
	lawSize
)

// Paths is how many steps of one path a [Noise] draws at once.
const Paths = block

// noise supplies the random numbers of one step of a block of paths, or of a
// block of steps of one path.
type noise[F float] struct {
	*loops[F]
	laws  []F
	state []uint64
	step  []F
}

func newNoise[F float](l *loops[F], regimes []Regime, p int, seeds rand.Source) noise[F] {
	n := noise[F]{loops: l, state: make([]uint64, 4*lanes), step: aligned[F](stepRows)}
	for i := range n.state {
		n.state[i] = seeds.Uint64()
	}
	// A Gaussian regime is a t distribution with so many degrees of freedom.
	freedom := []float64{0x1p100, 0x1p40}[packing[F]()-1]
	for _, r := range regimes {
		root := r.Coef[Offset(p+1)-1]
		spread := 1 / (root * root)
		if r.Gaussian {
			n.laws = append(n.laws, F(-1/root), F(spread*freedom), 0, F(-2/freedom))
		} else {
			n.laws = append(n.laws, F(-1/root), F(spread), F(spread), F(-1/r.Power[0]))
		}
	}
	return n
}

func (n *noise[F]) refill() {
	k := packing[F]()
	for _, at := range [...]int{rowPick, rowRadius, rowAngle} {
		n.uniforms(n.step[k*at:], n.state, k*block)
	}
}

// Noise supplies the random numbers of one path.
type Noise struct{ noise[float64] }

// NewNoise seeds the generators for regimes of order p.
func (k *Kernel) NewNoise(regimes []Regime, p int, seeds rand.Source) *Noise {
	return &Noise{newNoise(&k.double, regimes, p, seeds)}
}

// Next draws a block of steps of one path: for each a uniform to pick its
// regime with, and in shocks[m] its error under regime m where q is zero.
func (n *Noise) Next(shocks [][Paths]float64) (picks []float64) {
	n.refill()
	for m := range shocks {
		spreads, rates, law := n.step[rowSpread:][:block], n.step[rowRate:][:block], n.laws[m*lawSize:]
		for i := range block {
			spreads[i], rates[i] = law[lawSpread], law[lawRate]
		}
		n.draw(shocks[m][:], n.step, block)
	}
	return n.step[rowPick:][:block]
}

// A Request says what to record of the paths that continue a series.
type Request struct {
	// Past has the last p values, and Horizons rise.
	Past     []float64
	Horizons []int
	// Exp records the exponential, and Cumulate the sum over the steps so far.
	Exp, Cumulate bool
	Seeds         rand.Source
}

// A Simulator continues one series along many paths, a lane for each.
type Simulator interface {
	// Run simulates the next block of paths, and stores those at each horizon in its
	// sample, from the place first on, as far as there is room. It returns the size of a block.
	Run(samples [][]float64, first int) int
}

type simulator[F float] struct {
	workspace[F]
	Request
	noise   noise[F]
	regimes []Regime
	coefs   [][]F
	y       []F // a row for each of the p past values, and for each step
	total   []F
	ones    []F
	// The series is centre + unit·y. With Exp the unit is 1.
	centre, unit float64
}

// NewSimulator prepares paths in double precision.
func (k *Kernel) NewSimulator(regimes []Regime, r Request) Simulator {
	return newSimulator(&k.double, regimes, r, 0, 1, 0)
}

func newSimulator[F float](l *loops[F], regimes []Regime, r Request, centre, unit, level float64) *simulator[F] {
	p, k := len(r.Past), packing[F]()
	s := &simulator[F]{
		workspace: newWorkspace(l, p, len(regimes)), Request: r, noise: newNoise(l, regimes, p, r.Seeds), regimes: regimes, centre: centre, unit: unit,
		y: aligned[F]((p + slices.Max(r.Horizons)) * row), total: aligned[F](block), ones: slices.Repeat([]F{1}, k*block),
	}
	for _, regime := range regimes {
		s.coefs = append(s.coefs, lists.Map(regime.Coef, func(c float64) F { return F(c) }))
	}
	s.setShapes(regimes, [2]float64{level, level})
	for i := range s.y[:p*k*row] {
		s.y[i] = F((r.Past[i/(k*row)] - centre) / unit)
	}
	return s
}

func (s *simulator[F]) Run(samples [][]float64, first int) int {
	k, recorded := packing[F](), 0
	clear(s.total)
	for t := 0; recorded < len(samples); t++ {
		values, isRecorded := s.advance(s.y[t*k*row:]), t+1 == s.Horizons[recorded]
		shift, factor := s.centre, s.unit
		switch {
		case s.Exp && (s.Cumulate || isRecorded):
			if !s.Cumulate {
				clear(s.total)
			}
			s.addExp(s.total, values, k*block)
			values, shift, factor = s.total, 0, Exp(s.centre)
		case s.Cumulate:
			for i, v := range values[:len(s.total)] {
				s.total[i] += v
			}
			values, shift = s.total, float64(t+1)*s.centre
		}
		if isRecorded {
			sample := samples[recorded][first:]
			for i, v := range values[:min(len(values), len(sample))] {
				sample[i] = shift + float64(factor*float64(v))
			}
			recorded++
		}
	}
	return k * block
}

// advance fills in the row that follows the window of p rows, and returns it.
func (s *simulator[F]) advance(window []F) []F {
	k, others, first := packing[F](), len(s.regimes)-1, 0
	n, step := k*block, s.noise.step
	next := window[s.p*k*row:][:n]
	if others == 0 && s.regimes[0].Gaussian {
		first = s.p // a linear autoregression needs only its mean
	}
	clear(next)
	for m := range s.regimes {
		s.residuals(s.rowsOf(m), s.errorsOf(m), window, s.coefs[m][Offset(first):], first, s.p, k*row, n)
		if others > 0 {
			s.fillLogs(s.rowsOf(m), s.regimes[m].Gaussian, n)
		}
	}
	if others > 0 {
		s.mix(s.sums, s.rows, s.shapes, s.ones, 0, others, n)
	}
	s.noise.refill()
	for m := range s.regimes {
		s.offer(step, s.rowsOf(m), s.errorsOf(m)[(s.p-first)*k*row:], s.noise.laws[m*lawSize:], n)
	}
	s.draw(next, step, n)
	return next
}
