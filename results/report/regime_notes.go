package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// This file cautions against the regimes of an observed fit whose estimates are easily misread.

// estimateOf is NaN if the model has none of that name.
func estimateOf(m *summary.Model, stem string, regime int) float64 {
	name := fmt.Sprint(stem, "_", regime)
	if i := slices.IndexFunc(m.Estimates, func(e summary.Estimate) bool { return e.Name == name }); i >= 0 {
		return m.Estimates[i].Value
	}
	return math.NaN()
}

// addWeightNotes names the first regime that holds far more observations than its weight suggests.
func addWeightNotes(t *table.Table, m *summary.Model) {
	const farMore = 3
	rest := 1.0
	for i, held := range m.Observations {
		alpha := estimateOf(m, "alpha", i+1)
		if i == m.M-1 {
			alpha = max(0, rest)
		}
		rest -= alpha
		isThin := m.Thin != nil && m.Thin.Regime == i+1
		if held > farMore*alpha*float64(m.Fit.SampleSize) && !isThin {
			t.Notes = append(t.Notes, fmt.Sprintf("%s: regime %d holds about %s, though its weight is only %.2g. The regimes rarely switch, so the series "+
				"says little about their weights.", m.Name, i+1, text.Count(int(math.Round(held)), "observation"), alpha))
			return
		}
	}
}

// addOutlyingNotes names each t regime whose stationary distribution lies far from all of the data. Near a unit root its error
// variance comes from the distance to its mean, so the conditional likelihood has a ridge along which σ² falls to zero.
func addOutlyingNotes(t *table.Table, run *summary.Run, m *summary.Model) {
	const farAway = 10 // standard deviations
	for regime := 1; regime <= m.M && !m.Reference; regime++ {
		mean := estimateOf(m, "mu", regime)
		nearest := math.Inf(1)
		for _, y := range run.Observed.Modelled {
			nearest = min(nearest, math.Abs(y-mean))
		}
		distance := nearest / math.Sqrt(estimateOf(m, "variance", regime))
		if !(distance > farAway) {
			continue
		}
		t.Notes = append(t.Notes, fmt.Sprintf("%s: the series never comes within %s standard deviations of the mean of regime %d. The errors get their variance from that "+
			"distance alone, so the regime's mean, variance and %s, and their standard errors, do not describe the series.",
			m.Name, text.Thousands(int(min(distance, 1e9))), regime, sigma2))
		if likelihoodOf(run, m.Name) != "exact" {
			t.Advice = append(t.Advice, fmt.Sprintf(`For a fit of %s whose stationary distribution covers the series, set likelihood = "exact" in a new [[model]].`, m.Name))
		}
	}
}

func addThinNotes(t *table.Table, m *summary.Model) {
	note := fmt.Sprintf("%s: regime %d is thin. It rests on about %s, so it may be a chance cluster, and its standard errors are not reliable.",
		m.Name, m.Thin.Regime, text.Count(int(math.Round(m.Thin.Observations)), "observation"))
	remedy := "fit fewer regimes"
	if other := m.Thin.Without; other != nil {
		note += fmt.Sprintf(" The best maximum without a thin regime has the weights %s, and the log-likelihood %.2f against %.2f.", weightsOf(*other), other.LogLik, m.Fit.LogLik)
		remedy = fmt.Sprintf("set spike_alpha = %g", math.Ceil(1000*m.Thin.Limit)/1000)
	}
	if m.Observations == nil {
		note += " That count goes by the weight, since an earlier release made this fit. It is far too low if the regimes rarely switch."
		t.Advice = append(t.Advice, fmt.Sprintf("To judge the regimes of %s by their observations, fit it again with %s.", m.Name, text.Shell("--redo", m.Name)))
	}
	t.Notes = append(t.Notes, note)
	t.Advice = append(t.Advice, fmt.Sprintf("For an estimate of %s without a thin regime, %s, or try a penalty, in a new [[model]].", m.Name, remedy))
}
