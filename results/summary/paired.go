package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// RelativeRMSE is a parameter's RMSE over that of Options.RelativeTo, on the
// replications that both have. It is measured only with that option.
const RelativeRMSE Stat = "relative_rmse"

// squaredErrors has each parameter's, by replication; NaN where there is none.
type squaredErrors map[string][]float64

// errorsOf takes the first fits, which are those that are used.
func (f *fits) errorsOf(used []int) squaredErrors {
	all := squaredErrors{}
	for j, name := range f.names {
		all[name] = slices.Repeat([]float64{math.NaN()}, f.cell.Units)
		for i, replication := range used {
			all[name][replication-1] = (f.estimates[j][i] - f.truths[j]) * (f.estimates[j][i] - f.truths[j])
		}
	}
	return all
}

// pair sets the RMSEs of cells that share their paths against one model's.
func pair(cells []*Cell, model string) {
	base := squaredErrors{}
	if i := slices.IndexFunc(cells, func(c *Cell) bool { return c.Model == model }); i >= 0 {
		base = cells[i].errors
	}
	for _, c := range cells {
		for _, p := range c.Parameters {
			p.Measures[RelativeRMSE] = rmseRatio(c.errors[p.Name], base[p.Name])
			if p.Influences != nil && base[p.Name] != nil {
				own, other, ratio := c.errors[p.Name], base[p.Name], p.Measures[RelativeRMSE].Value
				p.Influences[RelativeRMSE] = influenceOf(lists.UpTo(len(own)), func(i int) float64 { return own[i] - ratio*ratio*other[i] })
			}
		}
		c.errors = nil
	}
}

// rmseRatio is √(Σa/Σb) for paired squared errors.
func rmseRatio(a, b []float64) Measure {
	pair := inCommon([][]float64{a, b})
	return ratioOfMeans(pair[0], pair[1], math.Sqrt)
}

// inCommon keeps the places at which no series is NaN, or has ended.
func inCommon(series [][]float64) [][]float64 {
	kept := make([][]float64, len(series))
	for t := range series[0] {
		if !slices.ContainsFunc(series, func(x []float64) bool { return t >= len(x) || math.IsNaN(x[t]) }) {
			for i, x := range series {
				kept[i] = append(kept[i], x[t])
			}
		}
	}
	return kept
}

// ratioOfMeans is f(Σa/Σb) for pairs, with the jackknife's error.
func ratioOfMeans(a, b []float64, f func(float64) float64) Measure {
	var sumA, sumB float64
	for i := range a {
		sumA, sumB = sumA+a[i], sumB+b[i]
	}
	if !(sumB > 0) {
		return Measure{math.NaN(), math.NaN()}
	}
	without := make([]float64, len(a))
	for i := range a {
		without[i] = (sumA - a[i]) / (sumB - b[i])
	}
	return Measure{f(sumA / sumB), jackknife(without, f)}
}
