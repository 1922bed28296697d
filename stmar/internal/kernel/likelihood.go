package kernel

import (
	"math"
	"math/bits"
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

// MaxRegimes is the most regimes that the loops can mix.
const MaxRegimes = 128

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

// A Workspace is the scratch memory for models of one size. One goroutine may
// use it at a time.
type Workspace struct {
	kernel *Kernel
	p      int
	rows   []float64
	errors []float64
	shapes []float64
	sums   []float64 // mixSums, then for each regime slopeSums and its moments
}

const (
	mixSums   = 2 * 2 * lanes
	slopeSums = 4 * lanes
)

// NewWorkspace returns a workspace for m regimes of order p.
func (k *Kernel) NewWorkspace(p, m int) *Workspace {
	return &Workspace{
		kernel: k,
		p:      p,
		rows:   aligned(m * regimeRows),
		errors: aligned(m * (p + 1) * row),
		shapes: make([]float64, m*shapeSize),
		sums:   aligned(mixSums + m*(slopeSums+Offset(p+1)*lanes)),
	}
}

func (w *Workspace) rowsOf(m int) []float64   { return w.rows[m*regimeRows:] }
func (w *Workspace) errorsOf(m int) []float64 { return w.errors[m*(w.p+1)*row:] }
func (w *Workspace) sumsOf(m int) []float64 {
	return w.sums[mixSums+m*(slopeSums+Offset(w.p+1)*lanes):]
}

// setShapes converts the regimes' constants to base 2.
func (w *Workspace) setShapes(regimes []Regime) {
	for m := range regimes {
		r, shape := &regimes[m], w.shapes[m*shapeSize:]
		unit, student := 1.0, 1.0
		if r.Gaussian {
			unit, student = math.Log2E, 0
		}
		for side := range 2 {
			shape[shapeLevel+side] = r.Level[side] * math.Log2E
			shape[shapePower+side] = r.Power[side] * unit
		}
		shape[shapeStudent] = student
	}
}

// fillLogs fills rowLog from rowQ on one side of a regime's rows.
func (w *Workspace) fillLogs(rows []float64, gaussian bool, n int) {
	if gaussian {
		copy(rows[rowLog:][:n], rows[rowQ:])
	} else {
		w.kernel.logarithms(rows[rowLog:], rows[rowQ:], n)
	}
}

// LogLik returns Σ_t (ln Σ_m density₁ − ln Σ_m density₀). Unless gradient is
// nil, each of its fields receives the derivative with respect to the same
// field of regimes. It allocates nothing.
func (w *Workspace) LogLik(s Series, regimes, gradient []Regime) float64 {
	k, others := w.kernel, len(regimes)-1
	w.setShapes(regimes)
	clear(w.sums)
	w.resetProducts()
	total := 0.0
	// A product gains at most a factor M a step: drain it while four of
	// them can still be multiplied. That holds up to MaxRegimes.
	drainEvery := block * max(1, 250/(block/lanes*max(1, bits.Len(uint(others)))))
	for start := 0; start < len(s.masks[0]); start += block {
		n, y := min(block, len(s.masks[0])-start), s.y[start:]
		if start > 0 && start%drainEvery == 0 {
			total += w.drainProducts()
		}
		for m := range regimes {
			rows := w.rowsOf(m)
			k.residuals(rows, w.errorsOf(m), y, regimes[m].Coef, 0, w.p, lanes, n)
			w.fillLogs(rows, regimes[m].Gaussian, n)
			w.fillLogs(rows[row:], regimes[m].Gaussian, n)
		}
		for side := range 2 {
			k.mix(w.sums[2*side*lanes:], w.rows, w.shapes, s.masks[side][start:], side, others, n)
		}
		for m := range gradient {
			sums := w.sumsOf(m)
			k.slopes(sums, w.rowsOf(m), w.shapes[m*shapeSize:], n)
			k.moments(sums[slopeSums:], w.rowsOf(m), w.errorsOf(m), y, w.p, n)
		}
	}
	for m := range gradient {
		collect(&gradient[m], w.sumsOf(m), regimes[m].Gaussian)
	}
	tops := sumLanes(w.sums[2*lanes:]) - sumLanes(w.sums)
	return math.FMA(tops, math.Ln2, total+w.drainProducts())
}

func (w *Workspace) resetProducts() {
	for i := range lanes {
		w.sums[lanes+i], w.sums[3*lanes+i] = 1, 1
	}
}

// drainProducts returns the logarithm of side 1's running products over side
// 0's, and resets them.
func (w *Workspace) drainProducts() float64 {
	total := 0.0
	for i := 0; i < lanes; i += 4 {
		lags, all := w.sums[lanes+i:], w.sums[3*lanes+i:]
		total += math.Log(all[0] * all[1] * all[2] * all[3] / (lags[0] * lags[1] * lags[2] * lags[3]))
	}
	w.resetProducts()
	return total
}

func collect(gradient *Regime, sums []float64, gaussian bool) {
	logUnit, slopeUnit := math.Ln2, -2.0
	if gaussian {
		logUnit, slopeUnit = 1, -2*math.Ln2
	}
	gradient.Level = [2]float64{-sumLanes(sums), sumLanes(sums[lanes:])}
	gradient.Power = [2]float64{logUnit * sumLanes(sums[2*lanes:]), -logUnit * sumLanes(sums[3*lanes:])}
	for j := range gradient.Coef {
		gradient.Coef[j] = slopeUnit * sumLanes(sums[slopeSums+j*lanes:])
	}
}

func sumLanes(s []float64) float64 {
	v := (*[lanes]float64)(s)
	return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]))
}
