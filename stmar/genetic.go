package stmar

import (
	"math"
	"math/rand/v2"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
	"gonum.org/v1/gonum/mat"
)

// A breeder proposes starting points.
type breeder struct {
	*objective // judges fitness
	rng        *rand.Rand
	y          []float64
	pooled     component         // the one-regime fit
	pooledR    []float64         // its atanh r_k
	nearest    map[int][]float64 // its like within each constraint, by place
	members    [][]float64
	fitness    []float64
	child      []float64
	drawn      []component
}

func newBreeder(o *objective, rng *rand.Rand, y []float64, pooled component, size int) *breeder {
	b := &breeder{objective: o, rng: rng, y: y, pooled: pooled, nearest: map[int][]float64{}, fitness: make([]float64, size), child: make([]float64, o.size), drawn: newComponents(o.spec.P, o.spec.M)}
	for _, r := range pooled.r {
		b.pooledR = append(b.pooledR, math.Atanh(r))
	}
	for range size {
		b.members = append(b.members, make([]float64, o.size))
	}
	return b
}

// winner runs a new population for some generations and returns its best
// member. Each child takes whole regimes from two parents, may have one drawn
// afresh, and replaces the worst member if it is fitter.
func (b *breeder) winner(generations int) []float64 {
	if generations == 0 {
		b.drawAll(b.child)
		return b.child
	}
	for i, x := range b.members {
		b.drawAll(x)
		b.fitness[i] = b.evaluate(x, nil)
	}
	for range generations * len(b.members) {
		copy(b.child, b.parent())
		mate := b.parent()
		for _, at := range b.places {
			if b.rng.IntN(2) == 0 {
				end := max(at.scale, at.nu, at.weight) + 1
				copy(b.child[at.mean:end], mate[at.mean:end])
			}
		}
		b.drawRegime(b.child, b.places[b.rng.IntN(len(b.places))])
		worst := b.extreme(-1)
		if fitness := b.evaluate(b.child, nil); fitness > b.fitness[worst] {
			b.members[worst], b.child, b.fitness[worst] = b.child, b.members[worst], fitness
		}
	}
	return b.members[b.extreme(1)]
}

// parent is the fitter of two random members.
func (b *breeder) parent() []float64 {
	i, j := b.rng.IntN(len(b.members)), b.rng.IntN(len(b.members))
	if b.fitness[j] > b.fitness[i] {
		i = j
	}
	return b.members[i]
}

// extreme finds the fittest member for sign 1, and the least fit for −1.
func (b *breeder) extreme(sign float64) int {
	found := 0
	for i, fitness := range b.fitness {
		if sign*fitness > sign*b.fitness[found] {
			found = i
		}
	}
	return found
}

func (b *breeder) drawAll(x []float64) {
	for _, at := range b.places {
		b.drawRegime(x, at)
	}
}

// drawRegime jitters the one-regime fit, around a mean drawn from the data.
func (b *breeder) drawRegime(x []float64, at places) {
	x[at.mean] = b.y[b.rng.IntN(len(b.y))]
	b.drawLags(x[at.r:at.r+at.order], at)
	x[at.scale] = b.pooled.logScale + 0.5*b.normal()
	if at.nu != fixed {
		x[at.nu] = b.angle(b.drawNu())
	}
	if at.weight != fixed {
		x[at.weight] = 1.2 * b.normal()
	}
}

func (b *breeder) drawLags(x []float64, at places) {
	if at.space == nil {
		for k, r := range b.pooledR[:at.order] {
			x[k] = r*(0.3+0.8*b.rng.Float64()) + 0.15*b.normal()
		}
		return
	}
	if b.nearest[at.r] == nil {
		b.nearest[at.r] = at.space.regress(b.y)
	}
	share := 0.4 + 0.65*b.rng.Float64()
	for k, v := range b.nearest[at.r] {
		x[k] = share*v + 0.15*b.normal()/max(1, math.Abs(sum(at.space[k])))
	}
	at.shrink(x)
}

// regress solves the Yule–Walker equations Q′ΓQx = Q′γ of a standardised series, within the subspace Q.
func (space subspace) regress(z []float64) []float64 {
	gamma, q := make([]float64, len(space[0])+1), len(space)
	for lag := range gamma {
		gamma[lag] = dot(z[lag:], z) / float64(len(z))
	}
	left, right := mat.NewSymDense(q, nil), mat.NewVecDense(q, nil)
	for a := range space {
		right.SetVec(a, dot(space[a], gamma[1:]))
		for b := range a + 1 {
			total := 0.0
			for i, u := range space[a] {
				for j, v := range space[b] {
					total += u * v * gamma[max(i-j, j-i)]
				}
			}
			left.SetSym(a, b, total)
		}
	}
	x := mat.NewVecDense(q, nil)
	if inverse := invert(left); inverse != nil {
		x.MulVec(inverse, right)
	}
	return x.RawVector().Data
}

// normal avoids rand.NormFloat64, which calls math.Exp.
func (b *breeder) normal() float64 {
	return math.Sqrt(-2*kernel.Log1p(-b.rng.Float64())) * math.Cos(2*math.Pi*b.rng.Float64())
}
