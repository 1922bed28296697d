package results

import (
	"errors"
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
// numbers of their units, their messages, and a value of the columns laterKnown that only one of them has.
func (t *Table) Differences(other *Table) []Difference {
	if t.rows != other.rows {
		return []Difference{{A: math.NaN(), B: math.NaN()}}
	}
	names := t.namesAt()
	var all []Difference
	for i := range t.rows {
		for j := range t.columns {
			a, b := &t.columns[j], &other.columns[j]
			d := Difference{Column: a.name, A: math.NaN(), B: math.NaN()}
			switch {
			case a.isUnit, a.name == "reason", a.isNull(i) && b.isNull(i), slices.Contains(laterKnown, a.name) && (a.isNull(i) || b.isNull(i)):
				continue
			case a.kind != reflect.String && a.isNull(i) && math.IsInf(b.numbers[i], 0): // release 0.3.0 stored no infinite value
				continue
			case slices.Contains(ofMeanForecast, a.name) && b.isNull(i): // release 0.3.0 took the exponential of a point for a mean
				continue
			case a.kind != reflect.String:
				d.A, d.B = a.numbers[i], b.numbers[i]
			case a.texts[i] == b.texts[i]:
				continue
			}
			if names >= 0 {
				d.Name = t.columns[names].texts[i]
			}
			if j == names {
				return []Difference{{A: math.NaN(), B: math.NaN()}}
			}
			if d.A != d.B {
				all = append(all, d)
			}
		}
	}
	return all
}

// laterKnown are the columns that an earlier release may have left empty.
var laterKnown = []string{"truth", "log_score", "regime_observations"}

// ofMeanForecast are the columns that may rest on the mean of a forecast. Its median tells whether the forecast is the same.
var ofMeanForecast = []string{"mean", "qlike", "squared_error"}

// namesAt is the place of the column that names the rows of a unit, or -1.
func (t *Table) namesAt() int {
	return slices.IndexFunc(t.columns, func(c column) bool { return slices.Contains(nameColumns, c.name) })
}

var nameColumns = []string{"parameter", "statistic", "measure"}

func (t *Table) column(name string) *column {
	if j := slices.IndexFunc(t.columns, func(c column) bool { return c.name == name }); j >= 0 {
		return &t.columns[j]
	}
	return nil
}

// Names has each row's parameter, statistic or measure, if the rows have one.
func (t *Table) Names() []string {
	if j := t.namesAt(); j >= 0 {
		return t.columns[j].texts
	}
	return nil
}

// Values lists the numbers of a column that are not missing, in the rows of that name, or with "" in all.
func (t *Table) Values(name, column string) []float64 {
	c := t.column(column)
	if c == nil {
		return nil
	}
	names := t.Names()
	var values []float64
	for i, x := range c.numbers {
		if !math.IsNaN(x) && (name == "" || names[i] == name) {
			values = append(values, x)
		}
	}
	return values
}

// Failure is the reason why the table's first unit failed, or "".
func (t *Table) Failure() string {
	status := t.column("status")
	reason := t.column("reason")
	if status == nil || reason == nil || t.rows == 0 || status.texts[0] != StatusFailed {
		return ""
	}
	return reason.texts[0]
}

// Values is [Table.Values] for all of a cell's stored units.
func (r *Run) Values(c Cell, name, column string) ([]float64, error) {
	var values []float64
	err := r.eachTable(c, append([]string{column}, nameColumns...), func(t *Table) error {
		values = append(values, t.Values(name, column)...)
		return nil
	})
	return values, err
}

var errEnough = errors.New("enough has been read")

// Units returns the stored rows of some of a cell's units, which are in order.
func (r *Run) Units(c Cell, numbers []int) ([]*Table, error) {
	var tables []*Table
	err := r.eachTable(c, nil, func(t *Table) error {
		for len(tables) < len(numbers) && numbers[len(tables)] <= t.span().Last {
			// A copy lets the rest of the file go.
			tables = append(tables, Concat([]*Table{t.slice(0, 0), t.Unit(numbers[len(tables)])}))
		}
		if len(tables) == len(numbers) {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return tables, err
}
