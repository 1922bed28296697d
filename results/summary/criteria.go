package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// Criteria names the information criteria, in the order of [CriteriaOf].
func Criteria() []string { return []string{"aic", "hqc", "bic"} }

// CriteriaOf returns a fit's information criteria.
func CriteriaOf(fit *results.Estimate) [3]float64 { return [3]float64{fit.AIC, fit.HQC, fit.BIC} }

// choose compares the models on the same observations, and marks each criterion's
// choice among the regular, converged fits. As in the paper, the AR and HAR
// reference models take no part, unless they are the only ones.
func (o *Observed) choose() {
	fitted := slices.DeleteFunc(slices.Clone(o.Models), func(m *Model) bool { return m.Estimates == nil || m.Script })
	rivals := slices.Clone(fitted)
	if slices.ContainsFunc(rivals, func(m *Model) bool { return !m.Reference }) {
		rivals = slices.DeleteFunc(rivals, func(m *Model) bool { return m.Reference })
	}
	if len(rivals) == 0 {
		return
	}
	terms := rivals[0].Terms
	if slices.ContainsFunc(rivals, func(m *Model) bool { return m.Terms != terms }) {
		terms = o.InSample - slices.MaxFunc(rivals, func(a, b *Model) int { return a.P - b.P }).P
	}
	for _, m := range fitted {
		m.restrictTo(terms, o.InSample)
	}
	if len(rivals) == 1 || slices.ContainsFunc(rivals, func(m *Model) bool { return m.Common == nil }) {
		return
	}
	rivals = slices.DeleteFunc(rivals, func(m *Model) bool { return m.Fit.Status != results.StatusOK })
	for k, criterion := range Criteria() {
		if len(rivals) > 0 {
			least := slices.Min(lists.Map(rivals, func(m *Model) float64 { return CriteriaOf(m.Common)[k] }))
			best := rivals[max(0, slices.IndexFunc(rivals, func(m *Model) bool { return CriteriaOf(m.Common)[k] <= least+tied }))]
			best.ChosenBy = append(best.ChosenBy, criterion)
		}
	}
}

// restrictTo sets m.Common for the last terms of the n values, if that is stored.
func (m *Model) restrictTo(terms, n int) {
	common := m.Fit
	if common.SampleSize = terms; terms != m.Terms {
		i := slices.IndexFunc(m.logLikAfter, func(at Point) bool { return int(at.X) == n-terms })
		if i < 0 {
			return
		}
		parameters := int(math.Round(m.Fit.AIC/2 + m.Fit.LogLik))
		c := stmar.InformationCriteria(m.logLikAfter[i].Y, parameters, terms)
		common.LogLik, common.AIC, common.HQC, common.BIC = m.logLikAfter[i].Y, c.AIC, c.HQC, c.BIC
	}
	m.Common = &common
}
