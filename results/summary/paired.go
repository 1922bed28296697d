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
		}
		c.errors = nil
	}
}

// rmseRatio is √(Σa/Σb) for paired squared errors, with the jackknife's error.
func rmseRatio(a, b []float64) Measure {
	var pairs [][2]float64
	var sumA, sumB float64
	for i := range min(len(a), len(b)) {
		if !math.IsNaN(a[i] + b[i]) {
			pairs, sumA, sumB = append(pairs, [2]float64{a[i], b[i]}), sumA+a[i], sumB+b[i]
		}
	}
	if !(sumB > 0) {
		return Measure{math.NaN(), math.NaN()}
	}
	without := lists.Map(pairs, func(p [2]float64) float64 { return math.Sqrt((sumA - p[0]) / (sumB - p[1])) })
	return Measure{math.Sqrt(sumA / sumB), jackknife(without, func(ratio float64) float64 { return ratio })}
}
