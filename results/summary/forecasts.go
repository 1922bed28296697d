package summary

import (
	"cmp"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
)

// An IntervalCoverage is the share of N outcomes within the prediction intervals of one level.
type IntervalCoverage struct {
	Horizon  int
	Level    float64
	N        int
	Upper    float64 // at or below the level's quantile
	TwoSided float64
}

// A Loss is the mean loss of N point forecasts.
type Loss struct {
	Horizon    int
	N          int
	QLIKE, MSE float64
	// The relative losses are ratios to those of Observed.RelativeTo. They are
	// NaN while the two rest on different numbers of forecasts.
	RelativeQLIKE, RelativeMSE float64
}

func (r *Run) readFan(run *results.Run, c results.Cell) error {
	return results.Read(run, c, func(rows []results.Forecast) { r.modelOf(c).Fan = slices.Clone(rows) })
}

// readForecasts relies on each origin having the same rows, by horizon and then level.
func (r *Run) readForecasts(run *results.Run, c results.Cell) error {
	m, position, number := r.modelOf(c), 0, 0
	err := results.Read(run, c, func(rows []results.Forecast) {
		for _, row := range rows {
			if position++; row.Number != number {
				position, number = 0, row.Number
			}
			if row.Number == 1 {
				m.First = append(m.First, row)
			}
			m.score(position, row)
		}
	})
	for i := range m.Coverages {
		c := &m.Coverages[i]
		c.Upper, c.TwoSided = c.Upper/float64(c.N), c.TwoSided/float64(c.N)
	}
	for i := range m.Losses {
		l := &m.Losses[i]
		l.QLIKE, l.MSE = l.QLIKE/float64(l.N), l.MSE/float64(l.N)
	}
	return err
}

// score adds a row to the sums that become the means.
func (m *Model) score(position int, r results.Forecast) {
	firstLevel := position == 0 || m.Coverages[position-1].Horizon != r.Horizon
	if position == len(m.Coverages) {
		if m.Coverages = append(m.Coverages, IntervalCoverage{Horizon: r.Horizon, Level: r.Level}); firstLevel {
			m.Losses = append(m.Losses, Loss{Horizon: r.Horizon})
		}
	}
	if math.IsNaN(r.SquaredError) { // no outcome yet, or no fit
		return
	}
	c := &m.Coverages[position]
	if c.N++; r.Outcome <= r.Upper {
		c.Upper++
	}
	if r.Low <= r.Outcome && r.Outcome <= r.High {
		c.TwoSided++
	}
	if firstLevel {
		l := &m.Losses[slices.IndexFunc(m.Losses, func(l Loss) bool { return l.Horizon == r.Horizon })]
		l.N, l.QLIKE, l.MSE = l.N+1, l.QLIKE+r.QLIKE, l.MSE+r.SquaredError
	}
}

// relate sets the losses against those of the wanted model, or else of the
// study's choice, or else of the first that has any.
func (o *Observed) relate(wanted string) {
	var names []string
	for _, m := range o.Models {
		names = append(names, m.Name)
	}
	if len(names) == 0 {
		return
	}
	i := slices.Index(names, cmp.Or(wanted, o.RelativeTo))
	if i < 0 {
		i = max(0, slices.IndexFunc(o.Models, func(m *Model) bool { return len(m.Losses) > 0 && m.Losses[0].N > 0 }))
	}
	base := o.Models[i]
	o.RelativeTo = base.Name
	for _, m := range o.Models {
		for i := range m.Losses {
			l := &m.Losses[i]
			if l.RelativeQLIKE, l.RelativeMSE = math.NaN(), math.NaN(); i < len(base.Losses) && base.Losses[i].N == l.N {
				l.RelativeQLIKE, l.RelativeMSE = l.QLIKE/base.Losses[i].QLIKE, l.MSE/base.Losses[i].MSE
			}
		}
	}
}
