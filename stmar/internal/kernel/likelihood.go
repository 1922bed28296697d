package kernel

import (
	"math"
	"slices"
)

// A Regime gives the weighted stationary density of a window of p values
// (side 0) and of p+1 values (side 1):
//
//	ln density = Level − Power·ln(1+q), or Level − Power·q if Gaussian
//
// where q sums the squares of the window's scaled prediction errors.
type Regime struct {
	// Coef holds, for each order k = 0 … p, the intercept and then the k+1
	// coefficients of the error, oldest value first.
	Coef         []float64
	Level, Power [2]float64
	Gaussian     bool
}

// The most regimes that the loops can mix, in double and in single precision.
const (
	MaxRegimes       = 128
	MaxSingleRegimes = 15
)

// Offset is where order k starts in Regime.Coef. Offset(p+1) is its length.
func Offset(k int) int { return k * (k + 3) / 2 }

// NewRegimes returns m blank regimes of order p.
func NewRegimes(p, m int) []Regime {
	regimes := make([]Regime, m)
	for i := range regimes {
		regimes[i].Coef = make([]float64, Offset(p+1))
	}
	return regimes
}

// A Likelihood is that of one series. One goroutine may use it at a time.
type Likelihood interface {
	// LogLik returns Σ_t (ln Σ_m density₁ − ln Σ_m density₀). Unless gradient is
	// nil, each of its fields receives the derivative with respect to the same
	// field of regimes. It allocates nothing.
	LogLik(regimes, gradient []Regime) float64
	// Gradients is LogLik, without the values, for several models that differ in few regimes.
	Gradients(variants, gradients [][]Regime)
	// Use makes it the likelihood of about so many terms, spread over the series, and
	// returns their count. Successive numbers give different parts.
	Use(terms, number int) int
}

// Double returns the likelihood of y for up to m regimes of order p. With exact
// set, it includes the stationary density of the first p values.
func (k *Kernel) Double(y []float64, p, m int, exact bool) Likelihood {
	return newLikelihood(&k.double, y, p, m, exact)
}

// Single is [Kernel.Double] in single precision, for a standardised series. It is
// over twice as fast, and off by about 1e-4 in some thousand terms.
func (k *Kernel) Single(y []float64, p, m int, exact bool) Likelihood {
	return newLikelihood(&k.single, y, p, m, exact)
}

// A workspace is the scratch memory for models of one size.
type workspace[F float] struct {
	*loops[F]
	p                    int
	rows, errors, shapes []F
	sums                 []F // mixSums, then for each regime slopeSums and its moments
}

const (
	mixSums   = 2 * 2 * lanes
	slopeSums = 4 * lanes
)

func newWorkspace[F float](l *loops[F], p, m int) workspace[F] {
	return workspace[F]{
		loops: l, p: p, rows: aligned[F](m * regimeRows), errors: aligned[F](m * (p + 1) * row), shapes: make([]F, m*shapeSize),
		sums: aligned[F](mixSums + m*(slopeSums+Offset(p+1)*lanes)),
	}
}

func (w *workspace[F]) rowsOf(m int) []F   { return w.rows[m*regimeRows*packing[F]():] }
func (w *workspace[F]) errorsOf(m int) []F { return w.errors[m*(w.p+1)*row*packing[F]():] }
func (w *workspace[F]) sumsOf(m int) []F {
	return w.sums[(mixSums+m*(slopeSums+Offset(w.p+1)*lanes))*packing[F]():]
}

// powerUnit turns a regime's power into that of base 2.
func (r *Regime) powerUnit() float64 {
	if r.Gaussian {
		return math.Log2E
	}
	return 1
}

// setShapes converts the regimes' constants to base 2, less a level for each side.
func (w *workspace[F]) setShapes(regimes []Regime, levels [2]float64) {
	for m := range regimes {
		r, shape := &regimes[m], w.shapes[m*shapeSize:][:shapeSize]
		for side := range 2 {
			shape[shapeLevel+side] = F((r.Level[side] - levels[side]) * math.Log2E)
			shape[shapePower+side] = F(r.Power[side] * r.powerUnit())
		}
		if shape[shapeStudent] = 1; r.Gaussian {
			shape[shapeStudent] = 0
		}
	}
}

// fillLogs fills rowLog from rowQ on one side of a regime's rows.
func (w *workspace[F]) fillLogs(rows []F, gaussian bool, n int) {
	if logs := rows[rowLog*packing[F]():]; gaussian {
		copy(logs[:n], rows)
	} else {
		w.logarithms(logs, rows, n)
	}
}

type likelihood[F float] struct {
	workspace[F]
	whole, part series[F]
	coefs       [][]F
	blank       []F // a side's empty sums and products
}

func newLikelihood[F float](l *loops[F], y []float64, p, m int, exact bool) *likelihood[F] {
	s, coefs := newSeries[F](y, p, exact), make([][]F, m)
	for i := range coefs {
		coefs[i] = make([]F, Offset(p+1))
	}
	n := lanes * packing[F]()
	return &likelihood[F]{newWorkspace(l, p, m), s, s, coefs, append(make([]F, n), slices.Repeat([]F{1}, n)...)}
}

func (l *likelihood[F]) Use(terms, number int) int {
	l.part = l.whole.part(terms, number)
	return l.part.counts[1]
}

// blocksInASum bounds the rounding of the gradient's sums.
const blocksInASum = 32

// setLevels sets the shapes, less the levels that it returns. Log densities near zero lose least in their sums.
func (l *likelihood[F]) setLevels(regimes []Regime) [2]float64 {
	levels := regimes[0].Level
	for m := range regimes {
		if regimes[m].Level[1] > levels[1] {
			levels = regimes[m].Level
		}
	}
	levels[0], levels[1] = levels[0]-0.6*float64(l.p), levels[1]-0.6*float64(l.p+1)
	l.setShapes(regimes, levels)
	return levels
}

func (l *likelihood[F]) setCoefs(m int, r *Regime) {
	for j, c := range r.Coef {
		l.coefs[m][j] = F(c)
	}
}

func (l *likelihood[F]) LogLik(regimes, gradient []Regime) float64 {
	k, s, levels := packing[F](), &l.part, l.setLevels(regimes)
	for m := range regimes {
		l.setCoefs(m, &regimes[m])
	}
	total := total{ratio: 1, logs: float64(s.counts[1])*levels[1] - float64(s.counts[0])*levels[0]}
	for first, end := 0, len(s.masks[0]); first < end; first += blocksInASum * k * block {
		clear(l.sums)
		for start := first; start < min(end, first+blocksInASum*k*block); start += k * block {
			n := min(k*block, end-start)
			for m := range regimes {
				l.fillRegime(m, regimes[m].Gaussian, start, n)
			}
			l.mixBlock(len(regimes), len(gradient), start, n)
			drain(&total, l.sums)
		}
		for m := range gradient {
			collect(&gradient[m], l.sumsOf(m), regimes[m].Gaussian, first == 0)
		}
	}
	value := total.logs + math.Log(total.ratio)
	for m := 0; k > 1 && m < len(gradient); m++ {
		value += l.rounding(m, &regimes[m], &gradient[m], levels)
	}
	return value
}

// fillRegime computes what one block of a regime needs no other regime for.
func (l *likelihood[F]) fillRegime(m int, gaussian bool, start, n int) {
	k, rows := packing[F](), l.rowsOf(m)
	l.residuals(rows, l.errorsOf(m), l.part.y[start:], l.coefs[m], 0, l.p, k*lanes, n)
	l.fillLogs(rows, gaussian, n)
	l.fillLogs(rows[k*row:], gaussian, n)
}

func (l *likelihood[F]) mixBlock(regimes, gradients, start, n int) {
	k, y := packing[F](), l.part.y[start:]
	for side := range 2 {
		sums := l.sums[2*side*k*lanes:][:2*k*lanes]
		copy(sums, l.blank)
		l.mix(sums, l.rows, l.shapes, l.part.masks[side][start:], side, regimes-1, n)
	}
	for m := range gradients {
		sums := l.sumsOf(m)
		l.slopes(sums, l.rowsOf(m), l.shapes[m*shapeSize:], n)
		l.moments(sums[k*slopeSums:], l.rowsOf(m), l.errorsOf(m), y, l.p, n)
	}
}

// A total is the log-likelihood logs + ln ratio.
type total struct{ logs, ratio float64 }

// drain takes in what mix made of one block. A product gains at most a factor M
// in each of its 32 steps, so that four of them can be multiplied up to MaxRegimes.
func drain[F float](t *total, sums []F) {
	n := lanes * packing[F]()
	t.logs += math.Ln2 * (sumLanes(sums[2*n:]) - sumLanes(sums))
	for i := 0; i < n; i += 4 {
		lags, all := (*[4]F)(sums[n+i:]), (*[4]F)(sums[3*n+i:])
		t.ratio *= float64(all[0]) * float64(all[1]) * (float64(all[2]) * float64(all[3])) / (float64(lags[0]) * float64(lags[1]) * (float64(lags[2]) * float64(lags[3])))
		if t.ratio < 1e-30 || t.ratio > 1e30 {
			t.logs, t.ratio = t.logs+math.Log(t.ratio), 1
		}
	}
}

// rounding is what the value lost, to first order, when a regime's constants were rounded.
func (l *likelihood[F]) rounding(m int, r, gradient *Regime, levels [2]float64) (lost float64) {
	shape, coefs := l.shapes[m*shapeSize:][:shapeSize], l.coefs[m][:len(r.Coef)]
	for side := range 2 {
		lost += gradient.Level[side]*(r.Level[side]-levels[side]-float64(shape[shapeLevel+side])*math.Ln2) +
			gradient.Power[side]*(r.Power[side]-float64(shape[shapePower+side])/r.powerUnit())
	}
	for j, c := range r.Coef {
		lost += gradient.Coef[j] * (c - float64(coefs[j]))
	}
	return lost
}

// collect adds a regime's sums to its gradient.
func collect[F float](gradient *Regime, sums []F, gaussian, first bool) {
	n, logUnit, slopeUnit := lanes*packing[F](), math.Ln2, -2.0
	if gaussian {
		logUnit, slopeUnit = 1, -2*math.Ln2
	}
	if first {
		clear(gradient.Coef)
		gradient.Level, gradient.Power = [2]float64{}, [2]float64{}
	}
	gradient.Level[0] -= sumLanes(sums)
	gradient.Level[1] += sumLanes(sums[n:])
	gradient.Power[0] += logUnit * sumLanes(sums[2*n:])
	gradient.Power[1] -= logUnit * sumLanes(sums[3*n:])
	for j := range gradient.Coef {
		gradient.Coef[j] += slopeUnit * sumLanes(sums[(4+j)*n:])
	}
}

func sumLanes[F float](s []F) float64 {
	if packing[F]() == 1 {
		v := (*[lanes]F)(s)
		return float64(((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7])))
	}
	v := (*[2 * lanes]F)(s)
	return float64(((v[0]+v[1])+(v[2]+v[3]))+((v[4]+v[5])+(v[6]+v[7]))) + float64(((v[8]+v[9])+(v[10]+v[11]))+((v[12]+v[13])+(v[14]+v[15])))
}
