package summary

import (
	"slices"

	"github.com/mcrun/mcrun/results"
)

// A Curve is a diagnostic: one of the results.Curve constants, perhaps of one parameter.
type Curve struct {
	Name, Of string
	Points   []Point
}

func (r *Run) readCurves(run *results.Run, c results.Cell) error {
	m := r.modelOf(c)
	return results.Read(run, c, func(rows []results.CurvePoint) {
		for _, row := range rows {
			if row.Curve == results.CurveLogLikAfter {
				m.logLikAfter = append(m.logLikAfter, Point{row.X, row.Y})
			}
		}
		if r.Options.Shapes {
			m.setCurves(rows)
		}
	})
}

func (m *Model) setCurves(rows []results.CurvePoint) {
	for i, r := range rows {
		if i == 0 || r.Curve != rows[i-1].Curve || r.Of != rows[i-1].Of {
			m.Curves = append(m.Curves, Curve{Name: r.Curve, Of: r.Of})
		}
		last := &m.Curves[len(m.Curves)-1]
		last.Points = append(last.Points, Point{r.X, r.Y})
	}
	if i := slices.IndexFunc(m.Curves, func(c Curve) bool { return c.Name == results.CurveResidual }); i >= 0 {
		m.Diagnostics = diagnose(m.Curves[i].Points)
	}
}
