package results

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/store"
)

// A Point is a process of a grid.
type Point struct {
	Section string    `json:"section"`
	Factors []Setting `json:"factors"`
}

// Level returns the point's value of a factor, or "".
func (p Point) Level(factor string) string {
	for _, f := range p.Factors {
		if f.Key == factor {
			return f.Value
		}
	}
	return ""
}

// Factors lists the factors of all grids, in alphabetical order.
func (m *Manifest) Factors() []string {
	names := map[string]bool{}
	for _, p := range m.Points {
		for _, f := range p.Factors {
			names[f.Key] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// withFactors returns a function that adds a column for each factor to the rows
// of a process. A column holds numbers if all of its levels are.
func (m *Manifest) withFactors() func(t *store.Table, process string) *store.Table {
	factors := m.Factors()
	hasText := map[string]bool{}
	for _, p := range m.Points {
		for _, f := range p.Factors {
			if _, err := strconv.ParseFloat(cmp.Or(f.Value, "0"), 64); err != nil {
				hasText[f.Key] = true
			}
		}
	}
	return func(t *store.Table, process string) *store.Table {
		var added []store.Column
		for _, factor := range factors {
			level := m.Points[process].Level(factor)
			if hasText[factor] {
				added = append(added, store.TextColumn("factor_"+factor, level))
				continue
			}
			x, _ := strconv.ParseFloat(cmp.Or(level, "NaN"), 64)
			added = append(added, store.NumberColumn("factor_"+factor, x))
		}
		return t.With(added)
	}
}

// sectionOf is the name in the study file of a process or model, which may be one of a grid.
func (m *Manifest) sectionOf(name string) string {
	return cmp.Or(m.Points[name].Section, m.Models[name].Grid.Section, name)
}
