package kernel

import (
	"math/rand/v2"
	"slices"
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

// Paths is how many paths a [Simulator] runs at once.
const Paths = block

// Noise supplies the random numbers of one step of a block of paths, or of a
// block of steps of one path.
type Noise struct {
	kernel *Kernel
	laws   []float64
	state  []uint64
	step   []float64
}

// NewNoise seeds the generators for regimes of order p.
func (k *Kernel) NewNoise(regimes []Regime, p int, seeds rand.Source) *Noise {
	n := &Noise{kernel: k, state: make([]uint64, 4*lanes), step: aligned[float64](stepRows)}
	for i := range n.state {
		n.state[i] = seeds.Uint64()
	}
	for _, r := range regimes {
		root := r.Coef[Offset(p+1)-1]
		spread := 1 / (root * root)
		if r.Gaussian { // a t distribution with 2^100 degrees of freedom
			n.laws = append(n.laws, -1/root, spread*0x1p100, 0, -0x1p-99)
		} else {
			n.laws = append(n.laws, -1/root, spread, spread, -1/r.Power[0])
		}
	}
	return n
}

func (n *Noise) refill() {
	for _, at := range [...]int{rowPick, rowRadius, rowAngle} {
		n.kernel.uniforms(n.step[at:], n.state, block)
	}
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
		n.kernel.draw(shocks[m][:], n.step, block)
	}
	return n.step[rowPick:][:block]
}

// A Simulator continues one series along many paths, a lane for each.
type Simulator struct {
	workspace[float64]
	kernel  *Kernel
	noise   *Noise
	regimes []Regime
	steps   int
	y       []float64 // a row for each of the p past values, and for each step
	total   []float64
}

// NewSimulator prepares paths of the given length from the last p values, past.
func (k *Kernel) NewSimulator(regimes []Regime, past []float64, steps int, seeds rand.Source) *Simulator {
	p := len(past)
	s := &Simulator{
		workspace: newWorkspace(&k.double, p, len(regimes)), kernel: k, noise: k.NewNoise(regimes, p, seeds),
		regimes: regimes, steps: steps, y: aligned[float64]((p + steps) * row), total: aligned[float64](block),
	}
	s.setShapes(regimes, [2]float64{})
	for i := range s.y[:p*row] {
		s.y[i] = past[i/row]
	}
	return s
}

// Run simulates the next block of paths. After each step, counted from 1, visit
// sees their values: exponentiated if exp is set, and summed over the steps so
// far if cumulate is.
func (s *Simulator) Run(exp, cumulate bool, visit func(step int, values []float64)) {
	for t := range s.steps {
		next := s.advance(s.y[t*row:])
		if t == 0 || !cumulate {
			clear(s.total)
		}
		if exp {
			s.kernel.addExp(s.total, next, block)
		} else {
			for i, v := range next {
				s.total[i] += v
			}
		}
		visit(t+1, s.total)
	}
}

// advance fills in the row that follows the window of p rows, and returns it.
func (s *Simulator) advance(window []float64) []float64 {
	k, next, others, first := s.kernel, window[s.p*row:][:block], len(s.regimes)-1, 0
	if others == 0 && s.regimes[0].Gaussian {
		first = s.p // a linear autoregression needs only its mean
	}
	clear(next)
	for m := range s.regimes {
		s.residuals(s.rowsOf(m), s.errorsOf(m), window, s.regimes[m].Coef[Offset(first):], first, s.p, row, block)
		if others > 0 {
			s.fillLogs(s.rowsOf(m), s.regimes[m].Gaussian, block)
		}
	}
	if others > 0 {
		s.mix(s.sums, s.rows, s.shapes, allCounted, 0, others, block)
	}
	s.noise.refill()
	for m := range s.regimes {
		k.offer(s.noise.step, s.rowsOf(m), s.errorsOf(m)[(s.p-first)*row:], s.noise.laws[m*lawSize:], block)
	}
	k.draw(next, s.noise.step, block)
	return next
}

var allCounted = slices.Repeat([]float64{1}, block)
