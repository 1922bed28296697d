package jobs

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A thorough search can find hundreds of maxima. Of each kind, regular or
// spike, this many are stored.
const maximaKept = 20

func maximaRows(_ context.Context, r *Replication, _ int) (*results.Table, error) {
	var rows []results.Maximum
	if r.Fit == nil || r.model.Family != study.StMAR {
		return results.NewTable(rows), nil
	}
	kept := map[bool]int{}
	for i, m := range r.Fit.Maxima {
		if kept[m.Spike]++; kept[m.Spike] > maximaKept {
			continue
		}
		values := m.Model.Values()
		for _, name := range r.Fit.Spec.Names() {
			rows = append(rows, results.Maximum{
				Model: r.model.Name, Replication: 1, Rank: i + 1, LogLik: m.LogLik, Starts: m.Starts, Spike: m.Spike,
				Parameter: name, Estimate: values[name],
			})
		}
	}
	return results.NewTable(rows), nil
}

// curveRows computes what the figures of an observed fit show, so that
// reporting needs no model.
func curveRows(_ context.Context, r *Replication, _ int) (*results.Table, error) {
	var rows []results.CurvePoint
	if r.Fit == nil {
		return results.NewTable(rows), nil
	}
	m, y := r.Fit.Model, r.Series
	add := func(curve, of string, x, y float64) {
		rows = append(rows, results.CurvePoint{Model: r.model.Name, Replication: 1, Curve: curve, Of: of, X: x, Y: y})
	}
	weights, err := m.MixingWeights(y)
	if err != nil {
		return nil, err
	}
	for regime := 0; regime < m.M() && m.M() > 1; regime++ {
		name := fmt.Sprint("alpha_", regime+1)
		for t, w := range weights {
			add(results.CurveWeight, name, float64(m.P()+t+1), w[regime])
		}
	}
	low, span := slices.Min(y), slices.Max(y)-slices.Min(y)
	for i := range 201 {
		x := low + span*(1.1*float64(i)/200-0.05)
		add(results.CurveDensity, "", x, m.Density(x))
	}
	return results.NewTable(rows), nil
}
