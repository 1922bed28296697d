package results

import (
	"cmp"
	"slices"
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

// Within returns the run with only the cells of another manifest, and their files.
func (r *Run) Within(m *Manifest) *Run {
	part := &Run{Dir: r.Dir, Manifest: m, files: map[string][]storedFile{}}
	for _, c := range m.Cells {
		part.files[c.ID] = r.files[c.ID]
	}
	return part
}
