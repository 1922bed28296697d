package stmar

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// Paths describes simulated continuations of a series.
type Paths struct {
	Count int
	// Horizons are the steps ahead at which to record the paths: positive and rising.
	Horizons []int
	// Exp records e^y in place of y, for a model of a logarithm.
	Exp bool
	// Cumulate records the sum over steps 1 to h, not the value at step h.
	Cumulate bool
	Seed     [32]byte
	// Quick allows single precision, which is twice as fast and draws other paths.
	Quick bool
}

// Continue simulates paths that follow the series past, on the vector kernels.
// Element [i][j] of the result is path j at Horizons[i].
func (m *Model) Continue(ctx context.Context, past []float64, paths Paths) ([][]float64, error) {
	k, err := kernel.Active()
	if err != nil {
		return nil, err
	}
	past, horizons := past[max(0, len(past)-m.P()):], paths.Horizons
	if err := checkSeries(past, m.P()); err != nil {
		return nil, err
	}
	if paths.Count < 1 || len(horizons) == 0 || horizons[0] < 1 || !slices.IsSorted(horizons) || len(slices.Compact(slices.Clone(horizons))) < len(horizons) {
		return nil, fmt.Errorf("paths need a positive count and positive, rising horizons, not %d and %v", paths.Count, horizons)
	}
	samples := make([][]float64, len(horizons))
	for i := range samples {
		samples[i] = make([]float64, paths.Count)
	}
	newSimulator := k.NewSimulator
	if paths.Quick {
		newSimulator = k.NewQuickSimulator
	}
	simulator := newSimulator(m.densities, kernel.Request{Past: past, Horizons: horizons, Exp: paths.Exp, Cumulate: paths.Cumulate, Seeds: rand.NewChaCha8(paths.Seed)})
	for first := 0; first < paths.Count; first += simulator.Run(samples, first) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return samples, nil
}
