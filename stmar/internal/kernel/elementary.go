package kernel

import "math"

// The coefficients interpolate at Chebyshev nodes, highest power first. The
// assembly reads these arrays too.
var (
	// log₂((1+s)/(1−s))/s as a polynomial in s², for |s| ≤ 3−2√2.
	logPolynomial = [7]float64{
		0.2429183013526297, 0.26144407006393944, 0.3206163935263423, 0.4121984019742357,
		0.5770780172467822, 0.9617966939243335, 2.885390081777927,
	}
	// (2^r − 1)/r for |r| ≤ ½.
	expPolynomial = [10]float64{
		7.070977866508138e-09, 1.0205905413765595e-07, 1.3215451633221434e-06, 1.5252672924850737e-05,
		0.00015403530424776529, 0.0013333558200794592, 0.009618129107618665, 0.05550410866465167,
		0.24022650695910075, 0.6931471805599462,
	}
	// sin(πa)/a as a polynomial in a², for |a| ≤ ½.
	sinePolynomial = [7]float64{
		0.0004474920849077101, -0.007364005472115722, 0.08214479467064854, -0.5992644339357286,
		2.550164035906745, -5.167712779987959, 3.141592653589635,
	}
)

// In this package a conversion such as float64(a*b) forbids the compiler to
// fuse the product into a later sum.

func horner(coefficients []float64, x float64) float64 {
	sum := coefficients[0]
	for _, c := range coefficients[1:] {
		sum = math.FMA(sum, x, c)
	}
	return sum
}

// log2p1 is log₂(1+q) for finite q > −1, accurate for tiny q too.
//
//	1+q = 2^k (1+f) with √½ ≤ 1+f < √2, and 1+f = (1+s)/(1−s) for s = f/(2+f)
func log2p1(q float64) float64 {
	k, s := splitLog(q)
	return math.FMA(s, horner(logPolynomial[:], s*s), k)
}

func splitLog(q float64) (k, s float64) {
	const one, rootHalf = 0x3ff0000000000000, 0x3fe6a09e667f3bcd
	biased := (math.Float64bits(1+q) + (one - rootHalf)) >> 52
	scale := math.Float64frombits(2*one - biased<<52)
	f := scale*q + (scale - 1) // the product is exact, so fusing it changes nothing
	return float64(int(biased) - 1023), f / (f + 2)
}

// splitPower writes x as k + r, with k whole and |r| ≤ ½, and returns 2^k and r.
func splitPower(x float64) (power, r float64) {
	const magic = 1<<52 + 1023
	rounded := float64(x) + magic
	return math.Float64frombits(math.Float64bits(rounded) << 52), x - (rounded - magic)
}

// exp2 is 2^x for |x| ≤ 1000.
func exp2(x float64) float64 {
	power, r := splitPower(x)
	return math.FMA(horner(expPolynomial[:], r), r*power, power)
}

// larger and smaller treat NaN and zeros as the vector instructions do.
func larger[F float](a, b F) F {
	if a > b {
		return a
	}
	return b
}

func smaller[F float](a, b F) F {
	if a < b {
		return a
	}
	return b
}
