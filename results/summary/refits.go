package summary

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/regimes"
	"github.com/mcrun/mcrun/results"
)

// readRefits matches each refit's regimes to those of the first that did not
// fail. Otherwise two weights that cross would look like a structural break.
func (r *Run) readRefits(run *results.Run, c results.Cell) error {
	m, shape := r.modelOf(c), newMixtureShape(run.Manifest, c.Model)
	var first regimes.Reference
	return results.Read(run, c, func(rows []results.Estimate) {
		for _, fit := range lists.GroupBy(rows, func(row results.Estimate) int { return row.Replication }) {
			if m.M > 1 && fit[0].Status != results.StatusFailed {
				names, value := namesOf(fit), func(row int) float64 { return fit[row].Estimate }
				shape.regimes = locateRegimes(names, m.M)
				if first.Regimes == nil {
					first = shape.reference(names, value)
				}
				found := shape.traits(value)
				counts := observationsOf(holdingsOf(fit, shape.regimes, fit[0].SampleSize))
				fit = renumber(fit, first.Match(found, counts), found[m.M-1].Alpha)
			}
			m.Refits = append(m.Refits, fit...)
		}
	})
}

// ofRegime splits a name such as phi_2_1 around its regime.
var ofRegime = regexp.MustCompile(`^(phi|psi|sigma2|nu|alpha|mu|variance|scale|root)_(\d+)(.*)$`)

// renumber gives regime order[m] the number m + 1, and keeps the order of the names.
func renumber(fit []results.Estimate, order []int, lastAlpha float64) []results.Estimate {
	if slices.IsSorted(order) {
		return fit
	}
	names, last := namesOf(fit), fit[0]
	last.Parameter, last.Estimate, last.StdError = fmt.Sprint("alpha_", len(order)), lastAlpha, last.LastAlphaStdError
	fit = append(fit, last)
	for i := range fit {
		if parts := ofRegime.FindStringSubmatch(fit[i].Parameter); parts != nil {
			regime, _ := strconv.Atoi(parts[2]) // the pattern has checked it
			fit[i].Parameter = fmt.Sprint(parts[1], "_", slices.Index(order, regime-1)+1, parts[3])
		}
	}
	fit = slices.DeleteFunc(fit, func(row results.Estimate) bool { return row.Parameter == last.Parameter })
	place := func(row results.Estimate) int { return slices.Index(append(names, row.Parameter), row.Parameter) }
	slices.SortStableFunc(fit, func(a, b results.Estimate) int { return place(a) - place(b) })
	return fit
}
