package summary

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/regimes"
	"github.com/mcrun/mcrun/results"
)

// regimeRows says where a regime's parameters are among those of a fit.
type regimeRows struct {
	phi               []int // by lag, the intercept first; −1 for one that is fixed at 0
	psi               []int
	sigma2, nu, alpha int // −1 if absent
}

func locateRegimes(names []string, count int) []regimeRows {
	rows := make([]regimeRows, count)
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
func withdrawErrors(rows []results.Estimate, located []regimeRows, nuMin float64) (bound []int) {
	for m, r := range located {
		if r.nu < 0 || !rows[r.nu].OnBound || rows[r.nu].Estimate != nuMin {
			continue
		}
		bound = append(bound, m)
		for i := range rows {
			if name := rows[i].Parameter; i == r.sigma2 || name == "variance" || name == "acf_1" && len(located) > 1 {
				rows[i].StdError = math.NaN()
			}
		}
	}
	return bound
}

// A mixtureShape says how to read the regimes of a model's fits.
type mixtureShape struct {
	p          int
	regimes    []regimeRows
	inverseNus map[int]float64 // of the regimes whose ν is fixed
}

// newMixtureShape leaves the regimes to be located.
func newMixtureShape(m *results.Manifest, model string) mixtureShape {
	shape := mixtureShape{p: m.Models[model].P, inverseNus: map[int]float64{}}
	for i, word := range strings.Split(strings.Trim(m.Setting("model "+model, "nu"), "[]"), ", ") {
		if nu, err := strconv.ParseFloat(word, 64); err == nil {
			shape.inverseNus[i] = 1 / nu
		}
	}
	return shape
}

// weights includes the last one, which has no row.
func weights(rows []regimeRows, value func(row int) float64) []float64 {
	rest := 1.0
	return lists.Map(rows, func(r regimeRows) float64 {
		if r.alpha < 0 {
			return rest
		}
		rest -= value(r.alpha)
		return value(r.alpha)
	})
}

// traits takes a coefficient that a regime lacks as 0.
func (s mixtureShape) traits(value func(row int) float64) []regimes.Regime {
	all := make([]regimes.Regime, len(s.regimes))
	for i, alpha := range weights(s.regimes, value) {
		r, inverseNu := s.regimes[i], s.inverseNus[i]
		if r.nu >= 0 && !math.IsNaN(value(r.nu)) { // a Gaussian regime has no true ν
			inverseNu = 1 / value(r.nu)
		}
		phi := make([]float64, s.p)
		for j := range phi {
			phi[j] = r.coefficient(j+1, value)
		}
		all[i] = regimes.Regime{Alpha: alpha, Mean: r.mean(value), Scale: value(r.sigma2) * (1 - 2*inverseNu), InverseNu: inverseNu, Phi: phi}
	}
	return all
}

func (s mixtureShape) reference(names []string, value func(row int) float64) regimes.Reference {
	return regimes.Reference{Regimes: s.traits(value), Spread: math.Sqrt(value(slices.Index(names, "variance")))}
}
