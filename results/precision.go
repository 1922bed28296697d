package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// Precision is a study's rule for the number of replications, and what has come of it.
type Precision struct {
	// Targets has the largest Monte Carlo error to accept, by measure.
	Targets    map[string]float64 `json:"targets"`
	Parameters []string           `json:"parameters,omitempty"`
	Level      float64            `json:"level"`
	Relabel    bool               `json:"relabel,omitempty"`
	Least      int                `json:"least"`
	Most       int                `json:"most"`
	// Rule is the version of the stopping rule that gave the counts.
	Rule int `json:"rule,omitempty"`
	// Shortfalls say where the rule was not met.
	Shortfalls []string `json:"shortfalls,omitempty"`
}

// Undecided reports whether some cell may yet get more replications.
func (m *Manifest) Undecided() bool {
	return slices.ContainsFunc(m.Cells, func(c Cell) bool { return c.Undecided })
}

// Resize gives a simulation's i-th cell another number of replications. One that is made from another gets a new ID.
func (m *Manifest) Resize(i, replications int) {
	if c := &m.Cells[i]; c.Source == "" {
		c.Units = replications
	} else {
		c.SourceUnits = replications
		c.ID = m.identify(*c)
	}
}

// Replications is the number that a simulation's cell rests on.
func (c Cell) Replications() int { return cmp.Or(c.SourceUnits, c.Units) }

// Within returns the run with the cells of another manifest.
func (r *Run) Within(m *Manifest) *Run {
	return &Run{Dir: r.Dir, Manifest: m, index: r.index.Only(orderOf(m.Cells))}
}

// storedBeyond is the last of a cell's stored units, if that is past those that count, and otherwise 0.
func (r *Run) storedBeyond(c Cell) int {
	last := r.index.Last(c.ID)
	if last <= c.Units || c.Undecided {
		return 0
	}
	return last
}

// droppedByPrecision says where the rule counts fewer replications than are stored, and how to count them all.
func (r *Run) droppedByPrecision() []string {
	const mostNamed = 3
	rule := r.Manifest.Precision
	if rule == nil {
		return nil
	}
	var points []string
	most := 0
	for _, c := range r.Manifest.Cells {
		stored := r.storedBeyond(c)
		if stored == 0 {
			continue
		}
		most = max(most, stored)
		point := Cell{Process: c.Process, SampleSize: c.SampleSize, SizeName: c.SizeName}
		points = append(points, fmt.Sprintf("%s of %s (%s)", text.Thousands(c.Units), text.Thousands(stored), strings.TrimSuffix(point.String(), ", ")))
	}
	if points == nil {
		return nil
	}
	remedy := fmt.Sprintf("set least = %d in [precision]", most)
	if most > rule.Most {
		remedy += fmt.Sprintf(", and replications = %d", most)
	}
	return []string{fmt.Sprintf("[precision] drops stored replications from the tables, which count only %s. The others stay on disk. To count them too, %s.",
		text.Some(lists.Distinct(points), mostNamed), remedy)}
}
