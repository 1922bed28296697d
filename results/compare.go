package results

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/store"
)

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
	otherRows := []Difference{{A: math.NaN(), B: math.NaN()}}
	if t.Len() != other.Len() {
		return otherRows
	}
	names := namesIn(t.inner())
	ours := t.inner().Columns()
	theirs := other.inner().Columns()
	var all []Difference
	for i := range t.Len() {
		for j := range ours {
			a := &ours[j]
			b := &theirs[j]
			if agreeAt(a, b, i) {
				continue
			}
			if a == names {
				return otherRows
			}
			d := Difference{Column: a.Name, A: math.NaN(), B: math.NaN()}
			if names != nil {
				d.Name = names.Text(i)
			}
			if a.Kind != reflect.String {
				d.A = a.Number(i)
				d.B = b.Number(i)
			}
			all = append(all, d)
		}
	}
	return all
}

// agreeAt takes a for the stored column.
func agreeAt(a, b *store.Column, i int) bool {
	switch {
	case a.IsUnit, a.Name == "reason", a.IsNull(i) && b.IsNull(i):
		return true
	case slices.Contains(laterKnown, a.Name) && (a.IsNull(i) || b.IsNull(i)):
		return true
	case a.Kind == reflect.String:
		return a.Text(i) == b.Text(i)
	case a.IsNull(i) && math.IsInf(b.Number(i), 0): // release 0.3.0 stored no infinite value
		return true
	case slices.Contains(ofMeanForecast, a.Name) && b.IsNull(i): // release 0.3.0 took the exponential of a point for a mean
		return true
	default:
		return a.Number(i) == b.Number(i)
	}
}

// laterKnown are the columns that an earlier release may have left empty.
var laterKnown = []string{"truth", "log_score", "regime_observations"}

// ofMeanForecast are the columns that may rest on the mean of a forecast. Its median tells whether the forecast is the same.
var ofMeanForecast = []string{"mean", "qlike", "squared_error"}

var nameColumns = []string{"parameter", "statistic", "measure"}

// namesIn is the column that names the rows of a unit, or nil.
func namesIn(t *store.Table) *store.Column {
	for _, name := range nameColumns {
		if c := t.Column(name); c != nil {
			return c
		}
	}
	return nil
}

// Names has each row's parameter, statistic or measure, if the rows have one.
func (t *Table) Names() []string {
	column := namesIn(t.inner())
	if column == nil {
		return nil
	}
	names := make([]string, t.Len())
	for i := range names {
		names[i] = column.Text(i)
	}
	return names
}

// Values lists the numbers of a column that are not missing, in the rows of that name, or with "" in all.
func (t *Table) Values(name, column string) []float64 {
	c := t.inner().Column(column)
	if c == nil || c.Kind == reflect.String {
		return nil
	}
	names := namesIn(t.inner())
	var values []float64
	for i := range t.Len() {
		if !c.IsNull(i) && (name == "" || names.Text(i) == name) {
			values = append(values, c.Number(i))
		}
	}
	return values
}

// Failure is the reason why the table's first unit failed, or "".
func (t *Table) Failure() string {
	status := t.inner().Column("status")
	reason := t.inner().Column("reason")
	if status == nil || reason == nil || t.Len() == 0 || status.Text(0) != StatusFailed {
		return ""
	}
	return reason.Text(0)
}

// Values is [Table.Values] for all of a cell's stored units.
func (r *Run) Values(c Cell, name, column string) ([]float64, error) {
	var values []float64
	err := r.eachTable(c, append([]string{column}, nameColumns...), func(t *store.Table) error {
		values = append(values, (*Table)(t).Values(name, column)...)
		return nil
	})
	return values, err
}

// Units returns the stored rows of some of a cell's units, which are in order.
func (r *Run) Units(c Cell, numbers []int) ([]*Table, error) {
	if len(numbers) == 0 {
		return nil, nil
	}
	var tables []*Table
	span := store.Range{First: numbers[0], Last: min(c.Units, numbers[len(numbers)-1])}
	err := r.index.Each(c.ID, span, nil, func(t *store.Table) error {
		for len(tables) < len(numbers) && numbers[len(tables)] <= t.Span().Last {
			unit := (*Table)(t).Unit(numbers[len(tables)])
			tables = append(tables, Concat([]*Table{unit})) // a copy lets the rest of the row group go
		}
		return nil
	})
	return tables, err
}
