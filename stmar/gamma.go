package stmar

import (
	"math"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// The t density needs only Γ(a+½)/Γ(a). Working with the ratio is quicker than
// a difference of log-gammas, and stays accurate for huge ν. Small arguments
// are raised to asymptoticFrom by Γ(a+1) = aΓ(a).
const asymptoticFrom = 12

// gammaRatio is Γ(a+½)/Γ(a).
//
//	ln ratio = ½ ln a − 1/8a + 1/192a³ − 1/640a⁵ + 17/14336a⁷ − 31/18432a⁹ + 691/180224a¹¹ − …
func gammaRatio(a float64) float64 {
	above, below := 1.0, 1.0
	for ; a < asymptoticFrom; a++ {
		above, below = above*a, below*(a+0.5)
	}
	z := 1 / (a * a)
	series := -1.0/8 + z*(1.0/192+z*(-1.0/640+z*(17.0/14336+z*(-31.0/18432+z*(691.0/180224)))))
	return above / below * math.Sqrt(a) * kernel.Exp(series/a)
}

// gammaRatioSlope is the derivative of ln gammaRatio, ψ(a+½) − ψ(a).
func gammaRatioSlope(a float64) float64 {
	shift := 0.0
	for ; a < asymptoticFrom; a++ {
		shift += 0.5 / (a * (a + 0.5))
	}
	z := 1 / (a * a)
	return shift + 0.5/a + z*(1.0/8+z*(-1.0/64+z*(1.0/128+z*(-17.0/2048+z*(31.0/2048-z*(691.0/16384))))))
}
