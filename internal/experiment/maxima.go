package experiment

import (
	"context"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A thorough search can find hundreds of maxima. Of each kind, regular or
// spike, this many are stored.
const maximaKept = 20

func (l *layout) addMaxima(o *observedFit) {
	l.addOfFit(o, results.Cell{Kind: results.Maxima, Units: 1}, Work{Cost: 0.001}, maximaRows)
}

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
