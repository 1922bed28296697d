package kernel

import (
	"math"
	"slices"
)

// NewQuickSimulator is [Kernel.NewSimulator] in single precision, where that can carry the
// paths. They are measured from the last value, in units of the first regime's scale, so
// their level does not matter. A tail ends at a probability of 2⁻²³.
func (k *Kernel) NewQuickSimulator(regimes []Regime, r Request) Simulator {
	// Beyond these, a prediction error would drown in rounding, or an exponential overflow.
	const farthest, widestExp = 300, 10
	p := len(r.Past)
	centre, unit, level := r.Past[p-1], 1/regimes[0].Coef[Offset(p+1)-1], regimes[0].Level[0]
	if r.Exp {
		unit = 1
	}
	fits := len(regimes) <= MaxSingleRegimes && (slices.Max(r.Past)-slices.Min(r.Past))/unit < farthest
	moved := slices.Clone(regimes)
	for m := range moved {
		coef := slices.Clone(moved[m].Coef)
		for order := range p + 1 {
			own := coef[Offset(order):Offset(order+1)]
			for j := range own[1:] {
				own[0], own[1+j] = own[0]+float64(centre*own[1+j]), unit*own[1+j]
			}
		}
		root := coef[len(coef)-1]
		fits = fits && max(slices.Max(coef), -slices.Min(coef)) < farthest && root > 1.0/farthest
		if r.Exp {
			// A step has about the scale 1/root, or that over the root of its degrees of freedom.
			freedom := map[bool]float64{true: 1, false: 2 * moved[m].Power[0]}[moved[m].Gaussian]
			reach := float64(slices.Max(r.Horizons))
			fits = fits && math.Sqrt(reach/freedom)/root < widestExp && reach*math.Abs(coef[Offset(p)])/root < 6*widestExp
		}
		moved[m].Coef, level = coef, max(level, moved[m].Level[0])
	}
	if !fits {
		return k.NewSimulator(regimes, r)
	}
	return newSimulator(&k.single, moved, r, centre, unit, level)
}

// uniformsSingle makes two numbers of each word of [uniforms], from the low bits of its halves.
func uniformsSingle(dst []float32, state []uint64, n int) {
	const fraction = 1<<23 - 1
	for i := range n / 2 {
		word := nextWord(state[i%lanes:])
		dst[2*i], dst[2*i+1] = float32(word&fraction)/(1<<23), float32(word>>32&fraction)/(1<<23)
	}
}

// sinePolynomialSingle is sin(πa)/a as a polynomial in a², for |a| ≤ ½, to the precision of its numbers.
var sinePolynomialSingle = [5]float32{0.07765591, -0.5982904, 2.5500774, -5.1677103, 3.1415927}

func drawSingle(next, step []float32, n int) {
	for i := range n {
		power, r := splitPowerSingle(float32(log2p1Single(0-step[2*rowRadius+i]) * step[2*rowRate+i]))
		excess := fmaSingle(hornerSingle(expPolynomialSingle[:], r), r*power, power-1)
		angle := step[2*rowAngle+i] - 0.5
		radius := float32(math.Sqrt(float64(excess * step[2*rowSpread+i])))
		next[i] = fmaSingle(radius, angle*hornerSingle(sinePolynomialSingle[:], angle*angle), step[2*rowMean+i])
	}
}

func addExpSingle(total, y []float32, n int) {
	for i, x := range y[:n] {
		total[i] += exp2Single(smaller(larger(float32(x*math.Log2E), -100), 100))
	}
}
