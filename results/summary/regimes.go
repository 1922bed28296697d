package summary

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/results"
)

// regimeRows says where a regime's parameters are among those of a fit.
type regimeRows struct {
	phi               []int // by lag, the intercept first; −1 for one that is fixed at 0
	psi               []int
	sigma2, nu, alpha int // −1 if absent
}

func locateRegimes(names []string, regimes int) []regimeRows {
	rows := make([]regimeRows, regimes)
	for m := range rows {
		suffix := "_" + strconv.Itoa(m+1)
		r := regimeRows{
			sigma2: slices.Index(names, "sigma2"+suffix), nu: slices.Index(names, "nu"+suffix), alpha: slices.Index(names, "alpha"+suffix),
		}
		for j, name := range names {
			if index, isPhi := strings.CutPrefix(name, "phi"+suffix+"_"); isPhi {
				for lag, _ := strconv.Atoi(index); len(r.phi) < lag; { // HAR's are not numbered
					r.phi = append(r.phi, -1)
				}
				r.phi = append(r.phi, j)
			} else if strings.HasPrefix(name, "psi"+suffix+"_") {
				r.psi = append(r.psi, j)
			}
		}
		rows[m] = r
	}
	return rows
}

// persistence is the sum of the AR coefficients.
func (r regimeRows) persistence(value func(row int) float64) float64 {
	total := 0.0
	for lag := 1; lag < len(r.phi); lag++ {
		total += r.coefficient(lag, value)
	}
	return total
}

func (r regimeRows) coefficient(lag int, value func(row int) float64) float64 {
	if row := rowAt(r.phi, lag); row >= 0 {
		return value(row)
	}
	return 0
}

func rowAt(rows []int, i int) int {
	if i >= len(rows) {
		return -1
	}
	return rows[i]
}

func (r regimeRows) mean(value func(row int) float64) float64 {
	return value(r.phi[0]) / (1 - r.persistence(value))
}

// scale is σ²(ν−2)/ν, for a regime whose ν is estimated.
func (r regimeRows) scale(value func(row int) float64) float64 {
	return value(r.sigma2) * (1 - 2/value(r.nu))
}

func lowerBound(m *results.Manifest, model string) float64 {
	bound, _ := strconv.ParseFloat(m.Setting("model "+model, "estimation.nu_min"), 64) // the run wrote it as a number
	return bound
}

// withdrawErrors returns the regimes whose ν is on its lower bound, and blanks
// the standard errors of what that bound sets. Estimator version 1 stored them.
func withdrawErrors(rows []results.Estimate, regimes []regimeRows, nuMin float64) (bound []int) {
	for m, r := range regimes {
		if r.nu < 0 || !rows[r.nu].OnBound || rows[r.nu].Estimate != nuMin {
			continue
		}
		bound = append(bound, m)
		for i := range rows {
			if name := rows[i].Parameter; i == r.sigma2 || name == "variance" || name == "acf_1" && len(regimes) > 1 {
				rows[i].StdError = math.NaN()
			}
		}
	}
	return bound
}

// fixedInverseNus has 1/ν for each regime whose ν the model fixes.
func fixedInverseNus(m *results.Manifest, model string) map[int]float64 {
	inverses := map[int]float64{}
	for i, word := range strings.Split(strings.Trim(m.Setting("model "+model, "nu"), "[]"), ", ") {
		if nu, err := strconv.ParseFloat(word, 64); err == nil {
			inverses[i] = 1 / nu
		}
	}
	return inverses
}
