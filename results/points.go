package results

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"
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
func (m *Manifest) withFactors() func(t *Table, process string) *Table {
	var added []column
	for _, factor := range m.Factors() {
		c := column{name: factor, kind: reflect.Float64}
		for _, p := range m.Points {
			if _, err := strconv.ParseFloat(cmp.Or(p.Level(factor), "0"), 64); err != nil {
				c.kind = reflect.String
			}
		}
		added = append(added, c)
	}
	return func(t *Table, process string) *Table {
		for _, c := range added {
			level := m.Points[process].Level(c.name)
			if x, _ := strconv.ParseFloat(cmp.Or(level, "NaN"), 64); c.kind == reflect.Float64 {
				c.numbers = slices.Repeat([]float64{x}, t.rows)
			} else {
				c.texts = slices.Repeat([]string{level}, t.rows)
			}
			c.name = "factor_" + c.name
			t.columns = append(t.columns, c)
		}
		return t
	}
}

// sectionOf is the name in the study file of a process or model, which may be one of a grid.
func (m *Manifest) sectionOf(name string) string {
	return cmp.Or(m.Points[name].Section, m.Models[name].Grid.Section, name)
}
