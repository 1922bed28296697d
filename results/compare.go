package results

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

// Unit returns the rows of one unit.
func (t *Table) Unit(number int) *Table { return t.within(Range{number, number}) }

// A Difference is a value that two tables do not share.
type Difference struct {
	// Name is the row's parameter or statistic, if it has one. Column is "" if the tables have different rows.
	Name, Column string
	// A and B are NaN for a text.
	A, B float64
}

// String names the value.
func (d Difference) String() string {
	switch {
	case d.Column == "":
		return "which results it has"
	case d.Name == "":
		return "its " + d.Column
	case d.Column == "estimate":
		return strings.Replace(d.Name, PValuePrefix, "the p-value of ", 1)
	default:
		return fmt.Sprintf("the %s of %s", d.Column, d.Name)
	}
}

// Differences compares tables of one type row by row, bit for bit. It passes over the
// numbers of their units, their messages, and a true value or log score that only one of them knows.
func (t *Table) Differences(other *Table) []Difference {
	if t.rows != other.rows {
		return []Difference{{A: math.NaN(), B: math.NaN()}}
	}
	names := slices.IndexFunc(t.columns, func(c column) bool { return c.name == "parameter" || c.name == "statistic" || c.name == "measure" })
	var all []Difference
	for i := range t.rows {
		for j := range t.columns {
			a, b := &t.columns[j], &other.columns[j]
			d := Difference{Column: a.name, A: math.NaN(), B: math.NaN()}
			switch {
			case a.isUnit, a.name == "reason", a.isNull(i) && b.isNull(i), (a.name == "truth" || a.name == "log_score") && (a.isNull(i) || b.isNull(i)):
				continue
			case a.kind != reflect.String && a.isNull(i) && math.IsInf(b.numbers[i], 0): // release 0.3.0 stored no infinite value
				continue
			case a.kind != reflect.String:
				d.A, d.B = a.numbers[i], b.numbers[i]
			case a.texts[i] == b.texts[i]:
				continue
			}
			if names >= 0 {
				d.Name = t.columns[names].texts[i]
			}
			if d.A != d.B {
				all = append(all, d)
			}
		}
	}
	return all
}

// Units returns the stored rows of some of a cell's units, which are in order.
func (r *Run) Units(c Cell, numbers []int) ([]*Table, error) {
	var tables []*Table
	err := r.eachTable(c, nil, func(t *Table) error {
		for len(tables) < len(numbers) && numbers[len(tables)] <= t.span().Last {
			// A copy lets the rest of the file go.
			tables = append(tables, Concat([]*Table{t.slice(0, 0), t.Unit(numbers[len(tables)])}))
		}
		return nil
	})
	return tables, err
}
