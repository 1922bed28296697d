package stmar_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/mcrun/mcrun/stmar"
)

func twoRegimes() *stmar.Model {
	model, err := stmar.New(
		stmar.Regime{Alpha: 0.6, Phi0: -1.5, Phi: []float64{0.85}, Sigma2: 0.35, Nu: 4},
		stmar.Regime{Alpha: 0.4, Phi0: -5.5, Phi: []float64{0.35}, Sigma2: 0.30, Nu: 8},
	)
	if err != nil {
		log.Fatal(err)
	}
	return model
}

// Simulate a path of the paper's StMAR(1,2) and estimate its parameters.
func Example() {
	y := twoRegimes().Simulate(rand.New(rand.NewPCG(1, 2)), 20_001)

	fit, err := stmar.Estimate(context.Background(), y, stmar.Spec{P: 1, M: 2}, stmar.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range fit.Parameters[:3] {
		fmt.Printf("%-8s %5.2f (%.2f)\n", p.Name, p.Value, p.StdError)
	}
	// Output:
	// phi_1_0  -1.44 (0.06)
	// phi_1_1   0.86 (0.01)
	// sigma2_1  0.35 (0.02)
}

func ExampleNew() {
	_, err := stmar.New(stmar.Regime{Alpha: 1, Phi: []float64{0.5}, Sigma2: 1, Nu: 2})
	fmt.Println(err)
	// Output: regime 1: nu: 2 gives no finite variance; use a number above 2, or inf for a Gaussian regime
}

func ExampleModel_Autocovariances() {
	model := twoRegimes()
	fmt.Printf("mean %.4f, autocovariances %.4f\n", model.Mean(), model.Autocovariances())
	// Output: mean -9.3846, autocovariances [1.4616 1.2592]
}

func ExampleModel_MixingWeights() {
	weights, err := twoRegimes().MixingWeights([]float64{-8.88389, -9})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", weights)
	// Output: [[0.331 0.669]]
}
