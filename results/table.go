package results

import (
	"math"
	"reflect"
	"slices"
	"strings"
)

// A Table holds rows of one type, by column. It is how rows of any type are
// stored, merged and exported.
type Table struct {
	columns []column
	rows    int
}

// A column has texts, or else numbers, which stand for integers and truth values too.
type column struct {
	name          string
	field         int // of the row type
	kind          reflect.Kind
	isUnit, isNew bool
	texts         []string
	numbers       []float64
}

func (c *column) isNull(i int) bool {
	if c.kind == reflect.String {
		return c.texts[i] == ""
	}
	return math.IsNaN(c.numbers[i])
}

// repeats reports whether a value is that of the row before.
func (c *column) repeats(i int) bool {
	if c.kind == reflect.String {
		return c.texts[i] == c.texts[i-1]
	}
	return math.Float64bits(c.numbers[i]) == math.Float64bits(c.numbers[i-1])
}

func emptyTable(row reflect.Type) *Table { return &Table{columns: slices.Clone(schemas[row])} }

var schemas = func() map[reflect.Type][]column {
	all := map[reflect.Type][]column{}
	for _, row := range rowTypes {
		all[row] = columnsOf(row)
	}
	return all
}()

func columnsOf(row reflect.Type) []column {
	columns := make([]column, row.NumField())
	for i := range columns {
		field := row.Field(i)
		name, mark, _ := strings.Cut(field.Tag.Get("column"), ",")
		columns[i] = column{name: name, field: i, kind: field.Type.Kind(), isUnit: mark == "unit", isNew: mark == "new"}
	}
	return columns
}

// NewTable returns the rows as a table.
func NewTable[R Row](rows []R) *Table {
	t, all := emptyTable(reflect.TypeFor[R]()), reflect.ValueOf(rows)
	t.rows = len(rows)
	for j := range t.columns {
		c := &t.columns[j]
		if c.kind == reflect.String {
			c.texts = make([]string, len(rows))
		} else {
			c.numbers = make([]float64, len(rows))
		}
		for i := range rows {
			switch field := all.Index(i).Field(j); c.kind {
			case reflect.String:
				c.texts[i] = field.String()
			case reflect.Float64:
				c.numbers[i] = field.Float()
			case reflect.Int:
				c.numbers[i] = float64(field.Int())
			default:
				if field.Bool() {
					c.numbers[i] = 1
				}
			}
		}
	}
	return t
}

// Rows is the inverse of [NewTable].
func Rows[R Row](t *Table) []R { return rowsOf[R](t, nil) }

// rowsOf is [Rows], and reuses the memory of rows.
func rowsOf[R Row](t *Table, rows []R) []R {
	rows = slices.Grow(rows[:0], t.rows)[:t.rows]
	all := reflect.ValueOf(rows)
	for i := range rows {
		row := all.Index(i)
		for j := range t.columns {
			c := &t.columns[j]
			switch field := row.Field(c.field); c.kind {
			case reflect.String:
				field.SetString(c.texts[i])
			case reflect.Float64:
				field.SetFloat(c.numbers[i])
			case reflect.Int:
				if field.SetInt(0); !c.isNull(i) {
					field.SetInt(int64(c.numbers[i]))
				}
			default:
				field.SetBool(c.numbers[i] == 1)
			}
		}
	}
	return rows
}

// Len is the number of rows.
func (t *Table) Len() int { return t.rows }

// Append adds the rows of more, which is of the same type.
func (t *Table) Append(more *Table) {
	for j := range t.columns {
		c := &t.columns[j]
		c.texts = append(c.texts, more.columns[j].texts...)
		c.numbers = append(c.numbers, more.columns[j].numbers...)
	}
	t.rows += more.rows
}

// Concat returns the rows of one or more tables of one type.
func Concat(tables []*Table) *Table {
	if len(tables) == 1 {
		return tables[0]
	}
	all, rows := tables[0].slice(0, 0), 0
	for _, t := range tables {
		rows += t.rows
	}
	for j := range all.columns {
		if c := &all.columns[j]; c.kind == reflect.String {
			c.texts = make([]string, 0, rows)
		} else {
			c.numbers = make([]float64, 0, rows)
		}
	}
	for _, t := range tables {
		all.Append(t)
	}
	return all
}

// slice returns rows from to to−1, sharing their memory.
func (t *Table) slice(from, to int) *Table {
	part := &Table{slices.Clone(t.columns), to - from}
	for j := range part.columns {
		if c := &part.columns[j]; c.kind == reflect.String {
			c.texts = c.texts[from:to]
		} else {
			c.numbers = c.numbers[from:to]
		}
	}
	return part
}

func (t *Table) units() []float64 {
	return t.columns[slices.IndexFunc(t.columns, func(c column) bool { return c.isUnit })].numbers
}

// span is the range of units of a table that has rows.
func (t *Table) span() Range { return Range{int(t.units()[0]), int(t.units()[t.rows-1])} }

// within returns the rows of a range of units. Rows are in order of their units.
func (t *Table) within(r Range) *Table {
	units := t.units()
	from, _ := slices.BinarySearch(units, float64(r.First))
	to, _ := slices.BinarySearch(units, float64(r.Last+1))
	return t.slice(from, to)
}
