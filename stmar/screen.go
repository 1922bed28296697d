package stmar

import "math"

// A screen picks a path's regime from rough mixing weights. Where their error could
// change the pick, it leaves that to the exact ones, so a path keeps its bits.
type screen struct {
	model *Model
	// margin bounds the error of a sum of rough weights, as a share of all of them.
	margin float64
}

func newScreen(m *Model) screen {
	most := 0.0
	for _, d := range m.densities {
		most = max(most, d.Power[0])
	}
	return screen{m, 2 * (2*most + 1) * roughError}
}

// pick takes u uniform on [0, 1), and leaves each regime's innovation in next.
func (s screen) pick(u float64, window []float64, next []prediction) int {
	total, first := 1.0, 0.0
	for i := range next {
		d, n := &s.model.densities[i], &next[i]
		n.q, n.mean, n.root = innovation(d, window)
		distance := n.q
		if !d.Gaussian {
			distance = roughLog(1 + n.q)
		}
		if logWeight := d.Level[0] - d.Power[0]*distance; i == 0 {
			first = logWeight
		} else if next[i-1].weight = total; math.Abs(logWeight-first) < 500 {
			total += roughExp(logWeight - first)
		} else {
			total = math.NaN()
		}
	}
	picked := 0
	for _, below := range next[:len(next)-1] {
		gap := below.weight - u*total
		if !(math.Abs(gap) > s.margin*total) {
			return chooseRegime(u*s.model.predict(window, next), next)
		}
		picked += int(math.Float64bits(gap) >> 63)
	}
	return picked
}

// The rough functions look their fraction up in so many steps. roughError bounds the
// absolute error of the logarithm, and the relative one of the exponential.
const (
	roughBits  = 10
	roughSteps = 1 << roughBits
	roughError = 0.6 / roughSteps
)

var roughLogs, roughPowers = func() (logs, powers [roughSteps]float32) {
	for i := range roughSteps {
		fraction := (float64(i) + 0.5) / roughSteps
		logs[i], powers[i] = float32(math.Log1p(fraction)), float32(math.Exp2(fraction))
	}
	return logs, powers
}()

func roughLog(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Ln2*float64(int(bits>>52)-1023) + float64(roughLogs[bits>>(52-roughBits)%roughSteps])
}

func roughExp(x float64) float64 {
	steps := uint64(int64(x*(math.Log2E*roughSteps) + 1023*roughSteps))
	return math.Float64frombits(steps>>roughBits<<52) * float64(roughPowers[steps%roughSteps])
}
