package stmar

import (
	"math"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A Penalty is taken off the log-likelihood, to keep a regime from becoming very
// narrow or very light. The zero value is plain maximum likelihood. With s_m a
// regime's scale σ²(ν−2)/ν, and s₀ that of the one-regime fit, it is
//
//	Scale · Σ (s₀/s_m + ln(s_m/s₀) − 1) − Weight · Σ ln(M α_m)
type Penalty struct{ Scale, Weight float64 }

// A penalty is a Penalty for one series.
type penalty struct {
	Penalty
	pooledLogScale float64
}

func (p penalty) at(components []component) float64 {
	if p.Penalty == (Penalty{}) {
		return 0
	}
	total, logM := 0.0, math.Log(float64(len(components)))
	for m := range components {
		excess := components[m].logScale - p.pooledLogScale
		total += p.Scale * (kernel.Exp(-excess) + excess - 1)
		total -= p.Weight * (logM + components[m].logAlpha)
	}
	return total
}

// lower takes the penalty's derivatives off a component's slopes.
func (p penalty) lower(c, slopes *component) {
	if p.Penalty != (Penalty{}) {
		slopes.logScale -= p.Scale * (1 - kernel.Exp(p.pooledLogScale-c.logScale))
		slopes.logAlpha += p.Weight
	}
}
