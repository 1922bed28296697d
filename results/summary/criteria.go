package summary

import (
	"cmp"
	"slices"

	"github.com/mcrun/mcrun/results"
)

// Criteria names the information criteria, in the order of [CriteriaOf].
func Criteria() []string { return []string{"aic", "hqc", "bic"} }

// CriteriaOf returns a fit's information criteria.
func CriteriaOf(fit *results.Estimate) [3]float64 { return [3]float64{fit.AIC, fit.HQC, fit.BIC} }

// choose marks each criterion's choice. As in the paper, the AR and HAR
// reference models take no part, unless they are the only ones.
func (o *Observed) choose() {
	rivals := slices.DeleteFunc(slices.Clone(o.Models), func(m *Model) bool { return m.Estimates == nil })
	if slices.ContainsFunc(rivals, func(m *Model) bool { return !m.Reference }) {
		rivals = slices.DeleteFunc(rivals, func(m *Model) bool { return m.Reference })
	}
	for k, criterion := range Criteria() {
		if len(rivals) > 1 {
			best := slices.MinFunc(rivals, func(a, b *Model) int { return cmp.Compare(CriteriaOf(&a.Fit)[k], CriteriaOf(&b.Fit)[k]) })
			best.ChosenBy = append(best.ChosenBy, criterion)
		}
	}
}
