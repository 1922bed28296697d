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

func ExampleModel_String() {
	fmt.Println(twoRegimes())
	// Output:
	// StMAR(1,2)
	// regime 1: alpha 0.6, phi0 -1.5, phi [0.85], sigma2 0.35, nu 4
	// regime 2: alpha 0.4, phi0 -5.5, phi [0.35], sigma2 0.3, nu 8
}

func fitted(spec stmar.Spec) ([]float64, *stmar.Fit) {
	y := twoRegimes().Simulate(rand.New(rand.NewPCG(1, 2)), 2000)
	fit, err := stmar.Estimate(context.Background(), y, spec, stmar.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	return y, fit
}

// Fit lags 1 and 3 alone.
func ExampleLags() {
	_, fit := fitted(stmar.Spec{P: 3, M: 1, Constraints: [][][]float64{stmar.Lags(3, 1, 3)}})
	fmt.Println(fit.Spec.Names())
	// Output: [phi_1_0 phi_1_1 phi_1_3 sigma2_1 nu_1]
}

func ExampleFit_Wald() {
	y, fit := fitted(stmar.Spec{P: 1, M: 2})
	wald, err := fit.Wald(context.Background(), y, "phi_1_1 = phi_2_1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(wald.DF, wald.PValue() < 0.001)
	// Output: 1 true
}

func ExampleFit_ResidualTests() {
	y, fit := fitted(stmar.Spec{P: 1, M: 2})
	statistics, err := fit.ResidualTests(y, 6)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range statistics {
		fmt.Println(s.Name, s.PValue() < 0.01)
	}
	// Output:
	// normality false
	// autocorrelation_6 false
	// heteroskedasticity_6 false
}

// Test one regime against two.
func ExampleBootstrapComparison() {
	ctx, y := context.Background(), twoRegimes().Simulate(rand.New(rand.NewPCG(1, 2)), 1000)
	one := stmar.Estimator{Spec: stmar.Spec{P: 1, M: 1}, Options: stmar.DefaultOptions()}
	two := stmar.Estimator{Spec: stmar.Spec{P: 1, M: 2}, Options: stmar.DefaultOptions()}
	test, err := stmar.BootstrapComparison(ctx, y, one, two)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(test.PValues(ctx, 19))
	// Output: [0.05] <nil>
}
