package stmar

import (
	"context"
	"math"
	"slices"
)

// fitsSingle reports whether single precision can carry the search of the
// standardised series z, whose Yule–Walker fit is given. A prediction error must not
// drown in the rounding of the values, as it would near a unit root, or where far
// outliers or a shift have shrunk all the rest. And the noise in a sum grows with its length.
func fitsSingle(z []float64, fit *component) bool {
	const longest, finest, farthest = 1 << 21, 3e-3, 1000
	phi, largest := fit.predictor(len(fit.r)), 0.0
	for _, v := range z {
		largest = max(largest, math.Abs(v))
	}
	// The typical error is a quartile of some hundred, which outliers do not move.
	var errors []float64
	for t := len(phi); t < len(z); t += 1 + len(z)/128 {
		e := z[t]
		for j, v := range phi {
			e -= v * z[t-1-j]
		}
		errors = append(errors, e)
	}
	slices.Sort(errors)
	typical := errors[3*len(errors)/4] - errors[len(errors)/4]
	return len(z) <= longest && typical > finest*math.Sqrt(1+dot(phi, phi)) && largest < farthest*typical
}

// singleNoise bounds the error of a single-precision log-likelihood, with a wide margin.
func singleNoise(terms int) float64 { return 2e-5 * math.Sqrt(float64(terms)) }

// leaveSingle ends the search. It takes the best summit as far as single precision
// goes, and then measures and ranks all of them in double.
func (s *search) leaveSingle(ctx context.Context) {
	if s.useWhole(); s.noise == 0 {
		return
	}
	for _, top := range s.summits[:min(len(s.summits), 1+s.climbs/200)] { // a long search can afford some of the next
		steps := 0
		s.resume(top.x, top.inverse, 1)
		s.climb(ctx, fineTolerance/3, func() bool { steps++; return steps > s.size })
		top.x, top.inverse = slices.Clone(s.x), slices.Clone(s.inverse)
	}
	s.likelihood, s.noise = s.precise, 0
	found := s.summits
	s.summits = nil
	for _, top := range found {
		if len(found) > 1 { // one alone is refined in any case
			top.value = s.evaluate(top.x, nil)
		}
		s.record(top)
	}
}
