package summary

import (
	"math"

	"github.com/mcrun/mcrun/results"
)

// A Flag is something that the optimiser's record holds against a fit.
type Flag string

// The flags.
const (
	Failed        Flag = "failed"
	NotConverged  Flag = "not_converged"
	Spike         Flag = "spike"           // every maximum found was a spike
	OnBound       Flag = "on_bound"        // a ν ended on one of its bounds
	SpikeSetAside Flag = "spike_set_aside" // a higher spike was passed over
	BelowTruth    Flag = "below_truth"     // the true parameters have a higher likelihood
	BelowNested   Flag = "below_nested"    // a model nested in this one has a higher likelihood
	NoStdErrors   Flag = "no_std_errors"   // the Hessian was not negative definite
	ThinRegime    Flag = "thin_regime"     // a regime rests on very few observations
	Warned        Flag = "warned"          // a script gave a warning
)

// Flags lists all flags.
func Flags() []Flag {
	return []Flag{Failed, NotConverged, Spike, OnBound, SpikeSetAside, BelowTruth, BelowNested, NoStdErrors, ThinRegime, Warned}
}

// sameHeight is the difference in log-likelihood that counts as none.
const sameHeight = 0.01

// flagsOf judges a fit by its rows.
func flagsOf(rows []results.Estimate) []Flag {
	fit := &rows[0]
	if fit.Status == results.StatusFailed {
		return []Flag{Failed}
	}
	var flags []Flag
	raise := func(flag Flag, when bool) {
		if when {
			flags = append(flags, flag)
		}
	}
	raise(NotConverged, !fit.Converged)
	raise(Spike, fit.Status == results.StatusSpike)
	raise(OnBound, hasBound(rows))
	raise(SpikeSetAside, fit.SpikeSetAside)
	raise(BelowTruth, fit.LogLik < fit.LogLikTruth-sameHeight)
	raise(NoStdErrors, math.IsNaN(fit.StdError))
	raise(Warned, fit.Reason != "")
	return flags
}

func hasBound(rows []results.Estimate) bool {
	for i := range rows {
		if rows[i].OnBound {
			return true
		}
	}
	return false
}
