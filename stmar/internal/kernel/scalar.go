package kernel

import "math"

// The functions of this file are for the scalar code around the loops. Unlike
// math.Exp they do not depend on whether the processor has fused multiply-add.
// They evaluate their polynomials in parallel pieces, to keep the latency short.

// Exp is e^x, saturating near 1e±301.
func Exp(x float64) float64 {
	power, r := splitPower(larger(-1000, smaller(1000, x*math.Log2E)))
	c, r2 := &expPolynomial, r*r
	r4 := r2 * r2
	low := (c[9] + c[8]*r) + (c[7]+c[6]*r)*r2
	middle := (c[5] + c[4]*r) + (c[3]+c[2]*r)*r2
	return power + power*r*(low+(middle+(c[1]+c[0]*r)*r4)*r4)
}

// Log1p is ln(1+q) for finite q > −1.
func Log1p(q float64) float64 {
	k, s := splitLog(q)
	c, z := &logPolynomial, s*s
	z2 := z * z
	return (k + s*((c[6]+c[5]*z)+(c[4]+c[3]*z)*z2+((c[2]+c[1]*z)+c[0]*z2)*(z2*z2))) * math.Ln2
}
