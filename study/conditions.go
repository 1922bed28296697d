package study

import (
	"fmt"
	"maps"
	"slices"
)

// readConditions adds the rows of a design that is not fully crossed, from a list of tables or from a CSV file.
func (g *grid) readConditions(t *table) {
	if !t.has("conditions") {
		return
	}
	rows, err := conditionRows(t)
	factors := map[string]bool{}
	for _, row := range rows {
		for name := range row {
			factors[name] = true
		}
	}
	if err == nil {
		err = rows.complete(factors)
	}
	if err != nil {
		t.fail("conditions", err.Error())
		rows = nil
	}
	g.add(rows, slices.Collect(maps.Keys(factors))...)
}

func conditionRows(t *table) (axis, error) {
	if _, isFile := t.values["conditions"].(string); isFile {
		name, err := fileName(t.values["conditions"])
		if err != nil {
			return nil, err
		}
		content, err := t.file.content(name)
		if err != nil {
			return nil, err
		}
		var decimal string
		optional(t, "decimal", &decimal, oneOf(".", ","))
		rows, warnings, err := parseConditions(content, decimal)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		for _, warning := range warnings {
			t.warn("conditions", name+": "+warning)
		}
		return rows, nil
	}
	return list(maxCells, func(v value) (condition, error) {
		row, ok := v.(map[string]value)
		if !ok {
			return nil, fmt.Errorf(`%s is not a row; name a CSV file, or write [{ n = 30, sd = 1 }, { n = 60, sd = 2 }]`, show(v))
		}
		return maps.Clone(row), nil
	})(t.values["conditions"])
}

// complete gives each row all of the factors, and checks them.
func (a axis) complete(factors map[string]bool) error {
	seen := map[string]int{}
	for i, row := range a {
		for _, name := range slices.Sorted(maps.Keys(factors)) {
			if err := checkFactorName(name); err != nil {
				return fmt.Errorf("%s %w", show(name), err)
			}
			if _, given := row[name]; !given {
				row[name] = nil
			}
			if _, err := level(row[name]); err != nil {
				return fmt.Errorf("condition %d: %s: %w", i+1, name, err)
			}
		}
		name := pointName("", row.settings())
		if seen[name] > 0 {
			return fmt.Errorf("conditions %d and %d are both %s; remove one", seen[name], i+1, name)
		}
		seen[name] = i + 1
	}
	return nil
}
