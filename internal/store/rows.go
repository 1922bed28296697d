package store

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// A Schema describes a row type: a struct of texts, float64s, ints and bools. The tag "column" names each field's
// column.
// After a comma, "unit" marks the one that a range counts, and "new" one that an earlier format lacks.
type Schema struct {
	fields []*Field
	// Outcome names the column in which a unit is marked as failed, or is "".
	Outcome string
}

// A Field is one of a row type.
type Field struct {
	Name          string
	Kind          reflect.Kind
	IsUnit, isNew bool
	offset        uintptr
}

var schemas sync.Map

// SchemaOf returns the one schema of a row type.
func SchemaOf(row reflect.Type) *Schema {
	if known, ok := schemas.Load(row); ok {
		return known.(*Schema)
	}
	s := &Schema{}
	for field := range row.Fields() {
		name, mark, _ := strings.Cut(field.Tag.Get("column"), ",")
		s.fields = append(s.fields, &Field{name, field.Type.Kind(), mark == "unit", mark == "new", field.Offset})
		if name == "status" || name == "refit" {
			s.Outcome = name
		}
	}
	known, _ := schemas.LoadOrStore(row, s)
	return known.(*Schema)
}

// Empty returns a table without rows.
func (s *Schema) Empty() *Table {
	t := &Table{schema: s}
	for _, f := range s.fields {
		t.columns = append(t.columns, Column{Field: f})
	}
	return t
}

// at points to a field of a row, which must have the type T. Reflection would take several times as long as all else
// that is done to a value.
func at[T, R any](row *R, f *Field) *T { return (*T)(unsafe.Add(unsafe.Pointer(row), f.offset)) }

// NewTable returns the rows as a table.
func NewTable[R any](rows []R) *Table {
	s := SchemaOf(reflect.TypeFor[R]())
	t := &Table{s, make([]Column, len(s.fields)), len(rows)}
	for j, f := range s.fields {
		c := &t.columns[j]
		c.Field = f
		switch f.Kind {
		case reflect.String:
			c.setTexts(len(rows), func(i int) string { return *at[string](&rows[i], f) })
			continue
		case reflect.Float64: // by its bits, for which NaN equals NaN
			c.numbers = gather(rows, f, math.Float64frombits)
		case reflect.Int:
			c.numbers = gather(rows, f, func(n int) float64 { return float64(n) })
		default:
			c.numbers = gather(rows, f, numberOf)
		}
		c.isConstant = len(c.numbers) == 1
	}
	return t
}

func (c *Column) setTexts(rows int, textAt func(int) string) {
	c.isConstant = rows > 0
	for i := 1; i < rows && c.isConstant; i++ {
		c.isConstant = textAt(i) == textAt(0)
	}
	if c.isConstant {
		c.texts = []string{textAt(0)}
		return
	}
	var coder coder
	c.codes = make([]int32, rows)
	for i := range c.codes {
		c.codes[i] = coder.codeOf(textAt(i))
	}
	c.texts = coder.texts
}

func numberOf(isTrue bool) float64 {
	if isTrue {
		return 1
	}
	return 0
}

// gather converts a field of each row, or only of the first if all are the same.
func gather[R any, Stored comparable, T any](rows []R, f *Field, convert func(Stored) T) []T {
	count := min(1, len(rows))
	for i := range rows {
		if *at[Stored](&rows[i], f) != *at[Stored](&rows[0], f) {
			count = len(rows)
			break
		}
	}
	values := make([]T, count)
	for i := range values {
		values[i] = convert(*at[Stored](&rows[i], f))
	}
	return values
}

// RowsOf returns the rows from first to end−1. It reuses the memory of rows, and leaves any field that the table lacks
// as it is there.
func RowsOf[R any](t *Table, first, end int, rows []R) []R {
	if t.schema != SchemaOf(reflect.TypeFor[R]()) {
		panic("the table has another type of row")
	}
	rows = slices.Grow(rows[:0], end-first)[:end-first]
	for j := range t.columns {
		scatter(&t.columns[j], first, rows)
	}
	return rows
}

// Rows is the inverse of [NewTable].
func Rows[R any](t *Table) []R { return RowsOf[R](t, 0, t.rows, nil) }

func scatter[R any](c *Column, first int, rows []R) {
	switch c.Kind {
	case reflect.String:
		for i := range rows {
			*at[string](&rows[i], c.Field) = c.Text(first + i)
		}
	case reflect.Float64:
		for i := range rows {
			*at[float64](&rows[i], c.Field) = c.Number(first + i)
		}
	case reflect.Int:
		for i := range rows {
			x := c.Number(first + i)
			if math.IsNaN(x) {
				x = 0
			}
			*at[int](&rows[i], c.Field) = int(x)
		}
	default:
		for i := range rows {
			*at[bool](&rows[i], c.Field) = c.Number(first+i) == 1
		}
	}
}
