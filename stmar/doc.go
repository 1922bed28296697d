// Package stmar implements the Student's t mixture autoregression of Meitz,
// Preve and Saikkonen (2018).
//
// In a StMAR(p,M) process each value comes from one of M autoregressions of
// order p with Student's t errors. Regime m is drawn with a probability
// proportional to α_m times its own stationary density of the last p values,
// and its error variance grows with their distance from its mean. A regime
// with ν = +Inf is Gaussian.
//
// [New] builds a [Model] from its parameters. A Model gives moments, densities,
// mixing weights and likelihoods, and simulates paths. [Estimate] fits a [Spec]
// to a series by maximum likelihood and returns a [Fit], with standard errors
// and a record of the search. [Compare], [Fit.Wald] and [Fit.ResidualTests] are its
// χ² tests, and a [Bootstrap] also tests the number of regimes.
//
// A series is a slice in time order whose first p values are the initial
// values. Log-likelihoods are sums, not averages.
//
// Results are functions of the arguments alone. On amd64 they have the same
// bits on every processor, whichever vector kernel it runs; see [Kernel].
package stmar

import "github.com/mcrun/mcrun/stmar/internal/kernel"

// EstimatorVersion changes whenever a release alters the bits of a simulated
// path or of an estimate.
const EstimatorVersion = 4

// Kernel names the vector kernel in use: "avx512", "avx2", "neon" or "portable". The
// environment variable MCRUN_KERNEL forces one; the error says that it names a
// kernel that this processor cannot run.
func Kernel() (string, error) {
	k, err := kernel.Active()
	if err != nil {
		return "", err
	}
	return k.Name, nil
}
