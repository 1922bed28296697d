package experiment

import (
	"fmt"
	"math"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/stmar"
	"github.com/mcrun/mcrun/study"
)

// almostOne stands for a random walk's slope, since the simulator takes only stationary models.
const almostOne = 1 - 2e-12

func newRandomWalk(m *study.Model, _ *study.Process) method {
	return &leastSquares{
		Model: m, parameters: []string{"sigma2_1"}, hasUnitRoot: true,
		regress: func(y []float64) (*forecast.Regression, error) { return fitRandomWalk(y, m.Estimation.Sandwich) },
		truth:   func(*stmar.Model) (map[string]float64, *stmar.Model) { return nil, nil },
	}
}

// fitRandomWalk has no drift, and normal steps e whose variance is σ² = mean e².
// That has the standard error σ²√(2/T), or as a sandwich √Σ(e² − σ²)²/T.
func fitRandomWalk(y []float64, sandwich bool) (*forecast.Regression, error) {
	terms, variance, spread := float64(len(y)-1), 0.0, 0.0
	for t, v := range y[1:] {
		variance += (v - y[t]) * (v - y[t]) / terms
	}
	for t, v := range y[1:] {
		excess := (v-y[t])*(v-y[t]) - variance
		spread += excess * excess
	}
	if !sandwich {
		spread = 2 * terms * variance * variance
	}
	model, err := stmar.New(stmar.Regime{Alpha: 1, Phi: []float64{almostOne}, Sigma2: variance, Nu: math.Inf(1)})
	if err != nil {
		return nil, fmt.Errorf("the series is constant or not finite, so its steps have the variance %v", variance)
	}
	return &forecast.Regression{
		Model: model, Terms: len(y) - 1, LogLik: -terms / 2 * (math.Log(2*math.Pi*variance) + 1),
		Parameters: []stmar.Parameter{{Name: "sigma2_1", Value: variance, StdError: math.Sqrt(spread) / terms}},
	}, nil
}
