package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/agreement"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// sameness finds out whether all of a cell's fits are one and the same.
type sameness struct {
	first  []float64
	count  int
	varies bool
}

// leastCopies is how many equal results chance does not explain, where they are no round numbers.
const leastCopies = 10

func (s *sameness) add(fit []results.Estimate, timings []string) {
	if s.varies || fit[0].Status == results.StatusFailed {
		return
	}
	var values []float64
	for _, row := range fit {
		if !math.IsNaN(row.Estimate) && !text.NamesValue(timings, row.Parameter) {
			values = append(values, row.Estimate)
		}
	}
	if s.count == 0 {
		s.first = values
	}
	s.count++
	s.varies = !slices.Equal(values, s.first)
}

func (s *sameness) isRepeated() bool {
	return !s.varies && s.count >= leastCopies && !agreement.AreRound(s.first)
}

// noteCopies warns of the first point at which no model's results vary. A run stops for copies that it
// can prove, so these are from an earlier release, or from a generator that hides its seed.
func (r *Run) noteCopies() {
	for _, cells := range lists.GroupBy(r.Cells, func(c *Cell) string { return fmt.Sprint(c.Process, " ", c.SampleSize) }) {
		if slices.ContainsFunc(cells, func(c *Cell) bool { return !c.isRepeated }) || r.Manifest.Setting("process "+cells[0].Process, "script") == "" {
			continue
		}
		remark := fmt.Sprintf("Every replication of %s has the same results. Unless that is meant, generate draws with a seed of its own, "+
			"and the figures rest on one data set.", cells[0].Process)
		r.Remarks = append(r.Remarks, remark)
		r.Warnings = append(r.Warnings, remark)
		return
	}
}
