package experiment

import (
	"context"

	"github.com/mcrun/mcrun/results"
)

// A thorough search can find hundreds of maxima. Of each kind, regular or
// spike, this many are stored.
const maximaKept = 20

func (l *layout) addMaxima(o *observedFit) {
	addOfFit(l, o, results.Cell{Kind: results.Maxima, Units: 1}, Work{Cost: 0.001},
		func(_ context.Context, first *outcome, _ int) ([]results.Maximum, error) {
			return maximaRows(o.model.Name, first.fit, first.data.Series()), nil
		})
}

func maximaRows(model string, fit *fitted, y []float64) (rows []results.Maximum) {
	if fit == nil || !fit.searched {
		return nil
	}
	kept := map[bool]int{}
	for i, m := range fit.Maxima {
		if kept[m.Spike]++; kept[m.Spike] > maximaKept {
			continue
		}
		values := m.Model.Values()
		counts := regimeObservations(m.Model, y)
		for _, name := range fit.Spec.Names() {
			rows = append(rows, results.Maximum{
				Model: model, Replication: 1, Rank: i + 1, LogLik: m.LogLik, Starts: m.Starts, Spike: m.Spike,
				Parameter: name, Estimate: values[name], RegimeObservations: counts.at(name),
			})
		}
	}
	return rows
}
