package kernel

import (
	"math"
	"unsafe"
)

// A float is the type of a loop's numbers.
type float interface{ float32 | float64 }

// packing is how many numbers take the place of one double. The layout's sizes count doubles.
func packing[F float]() int { return 8 / int(unsafe.Sizeof(F(0))) }

// The coefficients minimise the largest relative error, which is 2e-7 and 5e-7.
var (
	// log₂(1+f)/f for √½ ≤ 1+f ≤ √2.
	logPolynomialSingle = [8]float32{-0.14581151, 0.2340423, -0.24887688, 0.2870987, -0.36023962, 0.48092324, -0.7213528, 1.4426949}
	// (2^r − 1)/r for |r| ≤ ½.
	expPolynomialSingle = [5]float32{0.0013333538, 0.009666245, 0.055505004, 0.24022351, 0.6931471}
)

// fma is a*b + c, with one rounding.
func fma[F float](a, b, c F) F {
	if unsafe.Sizeof(a) == 8 {
		return F(math.FMA(float64(a), float64(b), float64(c)))
	}
	return F(fmaSingle(float32(a), float32(b), float32(c)))
}

// fmaSingle makes up for Go's lack of one. The product is exact in double
// precision, but rounding the sum twice goes wrong at a tie. So a sum that may be
// one is first moved towards the exact value.
func fmaSingle(a, b, c float32) float32 {
	product := float64(a) * float64(b)
	sum := product + float64(c)
	if mayTie(sum) {
		part := sum - product
		if lost := (product - (sum - part)) + (float64(c) - part); lost > 0 || lost < 0 {
			return float32(math.Nextafter(sum, lost*math.Inf(1)))
		}
	}
	return float32(sum)
}

func mayTie(sum float64) bool { return math.Float64bits(sum)<<36 == 0 }

// addProducts is sums[i] = fma(a[i·step], b[i], sums[i]). The compiler cannot inline fma,
// which would double the time of the portable loops.
func addProducts[F float](sums, a []F, step int, b []F) {
	for i, x := range b[:len(sums)] {
		if packing[F]() == 1 {
			sums[i] = F(math.FMA(float64(a[i*step]), float64(x), float64(sums[i])))
		} else if sum := float64(a[i*step])*float64(x) + float64(sums[i]); mayTie(sum) {
			sums[i] = fma(a[i*step], x, sums[i])
		} else {
			sums[i] = F(sum)
		}
	}
}

func hornerSingle(coefficients []float32, x float32) float32 {
	sum := coefficients[0]
	for _, c := range coefficients[1:] {
		if next := float64(sum)*float64(x) + float64(c); mayTie(next) {
			sum = fmaSingle(sum, x, c)
		} else {
			sum = float32(next)
		}
	}
	return sum
}

// log2p1Single splits 1+q as log2p1 does, and needs no division.
func log2p1Single(q float32) float32 {
	k := int32(math.Float32bits(1+q)-math.Float32bits(math.Sqrt2/2)) >> 23
	scale := math.Float32frombits(math.Float32bits(1) - uint32(k)<<23)
	f := fmaSingle(scale, q, scale-1)
	return fmaSingle(hornerSingle(logPolynomialSingle[:], f), f, float32(k))
}

func splitPowerSingle(x float32) (power, r float32) {
	const magic = 1<<23 + 127
	rounded := x + magic
	return math.Float32frombits(math.Float32bits(rounded) << 23), x - (rounded - magic)
}

// exp2Single is 2^x for |x| ≤ 100.
func exp2Single(x float32) float32 {
	power, r := splitPowerSingle(x)
	return fmaSingle(hornerSingle(expPolynomialSingle[:], r), r*power, power)
}

// share is 2^x for x ≤ 0. Its floor keeps what follows from becoming subnormal, which is slow.
func share[F float](x F) F {
	if packing[F]() == 1 {
		return F(exp2(larger(float64(x), -300)))
	}
	return F(exp2Single(larger(float32(x), -40)))
}
