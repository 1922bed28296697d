package stmar

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A component is a regime in the form that the likelihood is computed in. The
// same type holds derivatives with respect to its fields.
type component struct {
	logAlpha float64
	mean     float64
	r        []float64 // partial autocorrelations
	logScale float64   // ln σ²(ν−2)/ν, which unlike σ² stays put as ν → 2
	nu       float64
	// predictors holds the coefficients of the best predictors of orders
	// 0 … p, lag 1 first. It follows from r, by levinson.
	predictors []float64
}

func newComponents(p, m int) []component {
	components := make([]component, m)
	for i := range components {
		store := make([]float64, p+p*(p+1)/2)
		components[i] = component{r: store[:p], predictors: store[p:]}
	}
	return components
}

// assign makes c a copy that shares no memory.
func (c *component) assign(from *component) {
	c.logAlpha, c.mean, c.logScale, c.nu = from.logAlpha, from.mean, from.logScale, from.nu
	copy(c.r, from.r)
	copy(c.predictors, from.predictors)
}

func (c *component) gaussian() bool { return math.IsInf(c.nu, 1) }

func (c *component) predictor(k int) []float64 { return c.predictors[k*(k-1)/2:][:k] }

// set fills c from a valid regime.
func (c *component) set(r Regime) {
	partialAutocorrelations(r.Phi, c.r)
	c.levinson()
	c.logAlpha, c.mean, c.nu = math.Log(r.Alpha), r.Mean(), r.Nu
	c.logScale = math.Log(r.Sigma2 * (1 - 2/r.Nu))
}

// regime returns the paper's parameters. Phi shares c's memory.
func (c *component) regime() Regime {
	phi := c.predictor(len(c.r))
	return Regime{
		Alpha: kernel.Exp(c.logAlpha), Phi0: c.mean * (1 - sum(phi)), Phi: phi,
		Sigma2: kernel.Exp(c.logScale) / (1 - 2/c.nu), Nu: c.nu,
	}
}

// levinson runs the Durbin–Levinson recursion:
//
//	φ_{k,k} = r_k,  φ_{k,j} = φ_{k−1,j} − r_k φ_{k−1,k−j}
func (c *component) levinson() {
	for k, r := range c.r {
		before, phi := c.predictor(k), c.predictor(k+1)
		for j := range before {
			phi[j] = before[j] - r*before[k-1-j]
		}
		phi[k] = r
	}
}

// partialAutocorrelations inverts levinson into r, and reports whether phi is
// stationary, that is whether every |r_k| < 1.
func partialAutocorrelations(phi, r []float64) bool {
	copy(r, phi)
	for k := len(r) - 1; k >= 0; k-- {
		last := r[k]
		// The margin rejects a unit root that rounding has moved inside, as in [0.7, 0.3].
		if !(math.Abs(last) < 1-1e-12) {
			return false
		}
		shrink := 1 - last*last
		for i, j := 0, k-1; i <= j; i, j = i+1, j-1 {
			r[i], r[j] = (r[i]+last*r[j])/shrink, (r[j]+last*r[i])/shrink
		}
	}
	return true
}

// rootsBeyond reports whether every autoregressive root has a modulus above
// the given one: then the polynomial with φ_j·modulus^j is stationary too.
func (c *component) rootsBeyond(modulus float64) bool {
	phi, power := slices.Clone(c.predictor(len(c.r))), 1.0
	for j := range phi {
		power *= modulus
		phi[j] *= power
	}
	return partialAutocorrelations(phi, phi)
}

// density fills in the regime's stationary t densities. With e_k the order-k
// prediction error, c_p = 1/(σ²(ν−2)) and c_k = c_{k+1}(1 − r²_{k+1}):
//
//	ln t_d = Σ_{k<d} (ln Γ((ν+k+1)/2)/Γ((ν+k)/2) + ½ ln c_k/π) − (ν+d)/2 · ln(1 + Σ_{k<d} c_k e_k²)
//
// A Gaussian regime has c_p = 1/σ², the constant ½ ln c_k/2π, and ½ Σ c_k e_k².
func (c *component) density(d *kernel.Regime) {
	p := len(c.r)
	root := kernel.Exp(-c.logScale / 2) // √c_k
	ratio, half := math.Sqrt2/2, (c.nu+float64(p))/2
	d.Gaussian, d.Power = c.gaussian(), [2]float64{0.5, 0.5}
	if !d.Gaussian {
		root /= math.Sqrt(c.nu)
		ratio, d.Power = gammaRatio(half), [2]float64{half, half + 0.5}
	}
	last := math.Log(root * ratio / math.SqrtPi)
	level, product := c.logAlpha, 1.0
	for k := p; ; k-- {
		coef, phi := d.Coef[kernel.Offset(k):], c.predictor(k)
		coef[0], coef[k+1] = -root*c.mean*(1-sum(phi)), root
		for j, v := range phi {
			coef[k-j] = -root * v
		}
		if k == 0 {
			break
		}
		root *= math.Sqrt((1 - c.r[k-1]) * (1 + c.r[k-1]))
		if !d.Gaussian {
			half -= 0.5
			ratio = half / ratio
		}
		// One logarithm serves many factors, as long as their product is in range.
		if product *= root * ratio / math.SqrtPi; product < 1e-100 || product > 1e100 {
			level, product = level+math.Log(product), 1
		}
	}
	level += math.Log(product)
	d.Level = [2]float64{level, level + last}
}

// pullBack turns g, the derivatives with respect to c's density d, into those
// with respect to c itself.
func (c *component) pullBack(d, g *kernel.Regime, out *component) {
	p := len(c.r)
	net := g.Level[0] + g.Level[1]
	out.logAlpha, out.mean, out.nu = net, 0, 0
	roots := 0.0 // Σ_{i≤k} ∂/∂ ln √c_i
	for k := 0; k <= p; k++ {
		coef, slope := d.Coef[kernel.Offset(k):][:k+2], g.Coef[kernel.Offset(k):]
		root := coef[k+1]
		out.mean -= slope[0] * sum(coef[1:])
		for j := range k {
			out.predictor(k)[j] = root * (c.mean*slope[0] - slope[k-j])
		}
		roots += dot(coef, slope)
		if k == p {
			roots += g.Level[1]
		} else {
			roots += net
			out.r[k] = -roots * c.r[k] / ((1 - c.r[k]) * (1 + c.r[k]))
		}
	}
	out.logScale = -roots / 2
	for k := p - 1; k >= 0; k-- {
		slope, before, slopeBefore := out.predictor(k+1), c.predictor(k), out.predictor(k)
		out.r[k] += slope[k]
		for j := range before {
			out.r[k] -= slope[j] * before[k-1-j]
			slopeBefore[j] += slope[j] - c.r[k]*slope[k-1-j]
		}
	}
	if c.gaussian() {
		return
	}
	half := d.Power[0]
	step := gammaRatioSlope(half)
	twice := g.Power[0] + g.Power[1] + g.Level[1]*step - roots/c.nu
	for range p {
		half -= 0.5
		step = 1/half - step
		twice += net * step
	}
	out.nu = twice / 2
}

// innovation returns, for a window of k ≤ p values, the sum of its squared
// scaled errors, and the prediction and the error scaling √c_k for the next value.
func innovation(d *kernel.Regime, window []float64) (q, mean, root float64) {
	coef := d.Coef
	for k := 1; k <= len(window); k++ {
		e := coef[0] + dot(window[:k], coef[1:])
		q += e * e
		coef = coef[k+1:]
	}
	root = coef[len(window)+1]
	return q, -(coef[0] + dot(window, coef[1:])) / root, root
}
