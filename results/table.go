package results

import (
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/store"
)

// A Range is the units First to Last, both included. Units count from 1.
type Range struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// Len is the number of units in the range.
func (r Range) Len() int { return store.Range(r).Len() }

// Subtract returns the units of from, which is in order, that are in none of taken.
func Subtract(from, taken []Range) []Range { return store.Subtract(from, taken) }

// A Stamp says how results were made: by which versions, on which processor, and in what time and memory.
// It stays out of the rows, which have the same bits however they were computed.
type Stamp store.Stamp

// Absorb adds what the other's work took, if both were made in the same way, and reports whether they were.
func (s *Stamp) Absorb(other Stamp) bool { return (*store.Stamp)(s).Absorb(store.Stamp(other)) }

// A Table holds rows of one type, by column. It is how rows of any type are stored, merged and exported.
type Table store.Table

func (t *Table) inner() *store.Table { return (*store.Table)(t) }

// NewTable returns the rows as a table.
func NewTable[R Row](rows []R) *Table { return (*Table)(store.NewTable(rows)) }

// Len is the number of rows.
func (t *Table) Len() int { return t.inner().Len() }

// Append adds the rows of more, which is of the same type.
func (t *Table) Append(more *Table) { *t = *Concat([]*Table{t, more}) }

// Concat returns the rows of one or more tables of one type.
func Concat(tables []*Table) *Table { return (*Table)(store.Concat(lists.Map(tables, (*Table).inner))) }

// Unit returns the rows of one unit.
func (t *Table) Unit(number int) *Table {
	return (*Table)(t.inner().Within(store.Range{First: number, Last: number}))
}
