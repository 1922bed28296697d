package store

import (
	"math"
	"reflect"
	"slices"
	"sort"
	"strings"
	"unsafe"
)

// A Table holds rows of one type, by column, in order of their units. Tables share memory, so their values must not be
// changed.
type Table struct {
	schema  *Schema
	columns []Column
	rows    int
}

// A Column has texts, or else numbers, which stand for integers and truth values too.
type Column struct {
	*Field
	// A constant column has its one value only once. Most columns of a script's results are so.
	isConstant bool
	// texts has each one once, and codes has each row's place among them. The garbage collector then has little to look
	// at.
	texts   []string
	codes   []int32
	numbers []float64
}

// TextColumn is a column with the same text in every row.
func TextColumn(name, text string) Column {
	return Column{Field: &Field{Name: name, Kind: reflect.String}, isConstant: true, texts: []string{text}}
}

// NumberColumn is a column with the same number in every row.
func NumberColumn(name string, x float64) Column {
	return Column{Field: &Field{Name: name, Kind: reflect.Float64}, isConstant: true, numbers: []float64{x}}
}

func nullColumn(f *Field) Column {
	if f.Kind == reflect.String {
		return Column{Field: f, isConstant: true, texts: []string{""}}
	}
	return Column{Field: f, isConstant: true, numbers: []float64{math.NaN()}}
}

// Text is the i-th value of a column of texts.
func (c *Column) Text(i int) string {
	if c.isConstant {
		return c.texts[0]
	}
	return c.texts[c.codes[i]]
}

// Number is the i-th value of any other column.
func (c *Column) Number(i int) float64 {
	if c.isConstant {
		return c.numbers[0]
	}
	return c.numbers[i]
}

// IsNull is true of "" and NaN.
func (c *Column) IsNull(i int) bool {
	if c.Kind == reflect.String {
		return c.Text(i) == ""
	}
	return math.IsNaN(c.Number(i))
}

// Repeats reports whether a value is that of the row before.
func (c *Column) Repeats(i int) bool {
	if c.Kind == reflect.String {
		return c.Text(i) == c.Text(i-1)
	}
	return math.Float64bits(c.Number(i)) == math.Float64bits(c.Number(i-1))
}

func (c Column) slice(from, to int) Column {
	switch {
	case c.isConstant:
	case c.Kind == reflect.String:
		c.codes = c.codes[from:to]
	default:
		c.numbers = c.numbers[from:to]
	}
	return c
}

func (c *Column) bytes() int {
	return int(unsafe.Sizeof(*c)) + 16*len(c.texts) + 4*len(c.codes) + 8*len(c.numbers)
}

// Len is the number of rows.
func (t *Table) Len() int { return t.rows }

// Columns are in the order of the row type's fields.
func (t *Table) Columns() []Column { return t.columns }

// Column is nil if the table has none of that name.
func (t *Table) Column(name string) *Column {
	for j := range t.columns {
		if t.columns[j].Name == name {
			return &t.columns[j]
		}
	}
	return nil
}

// Bytes is about the memory that the table takes, without the letters of its texts.
func (t *Table) Bytes() int {
	total := 0
	for j := range t.columns {
		total += t.columns[j].bytes()
	}
	return total
}

// With returns the table with more columns, which must be constant.
func (t *Table) With(more []Column) *Table {
	return &Table{t.schema, slices.Concat(t.columns, more), t.rows}
}

// WithTexts returns the table with each text of a column, unless it is null, replaced.
func (t *Table) WithTexts(name string, replace func(string) string) *Table {
	changed := t.With(nil)
	c := changed.Column(name)
	if c == nil {
		return t
	}
	c.texts = slices.Clone(c.texts)
	for i, text := range c.texts {
		if text != "" {
			c.texts[i] = replace(text)
		}
	}
	return changed
}

// Concat copies the rows of one or more tables of one type.
func Concat(tables []*Table) *Table {
	all := &Table{schema: tables[0].schema, columns: make([]Column, len(tables[0].columns))}
	for _, t := range tables {
		all.rows += t.rows
	}
	for j := range all.columns {
		c := &all.columns[j]
		c.Field = tables[0].columns[j].Field
		var coder coder
		for _, t := range tables {
			from := &t.columns[j]
			for i := range t.rows {
				if c.Kind == reflect.String {
					c.codes = append(c.codes, coder.codeOf(from.Text(i)))
				} else {
					c.numbers = append(c.numbers, from.Number(i))
				}
			}
		}
		c.texts = coder.texts
	}
	return all
}

// A coder numbers texts in the order that they first come.
type coder struct {
	texts  []string
	codes  map[string]int32
	latest int32
}

// codeOf keeps a copy of a new text. Most texts are the latest again, or the one that came after that, as in the rows
// of one unit after another.
func (c *coder) codeOf(text string) int32 {
	for _, guess := range [...]int32{c.latest, c.latest + 1, 0, 1} {
		if int(guess) < len(c.texts) && c.texts[guess] == text {
			c.latest = guess
			return guess
		}
	}
	code, isKnown := c.codes[text]
	if !isKnown {
		if c.codes == nil {
			c.codes = map[string]int32{}
		}
		code = int32(len(c.texts))
		c.texts = append(c.texts, strings.Clone(text))
		c.codes[c.texts[code]] = code
	}
	c.latest = code
	return code
}

// Slice returns the rows from to to−1.
func (t *Table) Slice(from, to int) *Table {
	if from == 0 && to == t.rows {
		return t
	}
	part := &Table{t.schema, make([]Column, len(t.columns)), to - from}
	for j, c := range t.columns {
		part.columns[j] = c.slice(from, to)
	}
	return part
}

// Units is the column that a range counts.
func (t *Table) Units() *Column {
	return &t.columns[slices.IndexFunc(t.columns, func(c Column) bool { return c.IsUnit })]
}

// Span is the range of units of a table that has rows.
func (t *Table) Span() Range {
	units := t.Units()
	return Range{int(units.Number(0)), int(units.Number(t.rows - 1))}
}

// Within returns the rows of a range of units.
func (t *Table) Within(r Range) *Table { return t.Slice(t.rowOf(r.First), t.rowOf(r.Last+1)) }

// EndOfUnitAt is the first row after those of the unit that a row belongs to.
func (t *Table) EndOfUnitAt(row int) int { return t.rowOf(int(t.Units().Number(row)) + 1) }

// rowOf is the first row of a unit, or of the next one that has any.
func (t *Table) rowOf(unit int) int {
	units := t.Units()
	return sort.Search(t.rows, func(i int) bool { return units.Number(i) >= float64(unit) })
}

// StatusFailed marks a unit that has failed, in the first of its rows.
const StatusFailed = "failed"

// EachOutcome visits each unit with whether it has failed. The table needs the column [Schema.Outcome] for that.
func (t *Table) EachOutcome(visit func(unit int, hasFailed bool)) {
	units := t.Units()
	outcome := t.Column(t.schema.Outcome)
	for i := range t.rows {
		if i == 0 || !units.Repeats(i) {
			visit(int(units.Number(i)), outcome != nil && outcome.Text(i) == StatusFailed)
		}
	}
}
