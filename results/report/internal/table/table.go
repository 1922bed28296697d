// Package table has one table type, and renders it as text, CSV, JSON, Markdown,
// LaTeX and HTML. It knows nothing of what the figures mean.
package table

import (
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Document is what a renderer takes.
type Document struct {
	Name     string
	Partial  bool
	Warnings []string
	// Asides are those of the warnings that have no place in a paper.
	Asides []string
	// Abstract stands at the top of a page.
	Abstract string
	Tables   []*Table
	// Sections take the place of Tables on an HTML page.
	Sections []Section
	// Digits is the number of decimals for people.
	Digits int
	// Width is the most columns that a line of text takes.
	Width int
}

// A Table is what every format renders. For people it is wide, with column
// groups; for programs it is tidy, with one plain heading a column.
type Table struct {
	Title string
	// Key names the table for references to it. It does not change with the results.
	Key   string
	Notes []string
	// Advice says what to do about the notes. It has no place in a paper.
	Advice []string
	// Sparse drops a row from the panels in which it would be blank.
	Sparse bool
	// Digits, if set, is the number of decimals of every figure, percentages too.
	Digits *int

	columns []column
	stubs   int // leading columns that name a row, repeated if the table is split
	rows    []row
}

type column struct{ group, heading Cell }

type row struct {
	cells []Cell
	gap   bool // set off from the row before
}

// New starts a table whose first columns have the given plain headings. The
// first stubs columns name a row.
func New(title string, stubs int, headings ...string) *Table {
	t := &Table{Title: title, stubs: stubs}
	for _, h := range headings {
		t.AddColumn(Cell{}, Label(h))
	}
	return t
}

// AddColumn adds a column. Neighbours with one group stand under it together.
func (t *Table) AddColumn(group, heading Cell) { t.columns = append(t.columns, column{group, heading}) }

// AddRow adds a row, with a cell for each column.
func (t *Table) AddRow(cells ...Cell) { t.AddRowAfter(false, cells...) }

// Empty reports whether the table has no rows.
func (t *Table) Empty() bool { return len(t.rows) == 0 }

// AddRowAfter is AddRow, with a gap above the row if that is wanted.
func (t *Table) AddRowAfter(gap bool, cells ...Cell) {
	t.rows = append(t.rows, row{cells, gap && len(t.rows) > 0})
}

// Headings lists those of a tidy table.
func (t *Table) Headings() []string {
	return lists.Map(t.columns, func(c column) string { return c.heading.text })
}

// Rows returns the cells, which must not be changed.
func (t *Table) Rows() [][]Cell { return lists.Map(t.rows, func(r row) []Cell { return r.cells }) }

// Derive adds a column that follows from the text under a heading, if the table has that.
func (t *Table) Derive(heading, from string, cell func(string) Cell) {
	j := slices.IndexFunc(t.columns, func(c column) bool { return c.heading.text == from })
	if j < 0 {
		return
	}
	t.Append(heading, lists.Map(t.rows, func(r row) Cell { return cell(r.cells[j].text) }))
}

// Append adds a column to a tidy table, with a cell for each row.
func (t *Table) Append(heading string, cells []Cell) {
	t.AddColumn(Cell{}, Label(heading))
	for i := range t.rows {
		t.rows[i].cells = append(t.rows[i].cells, cells[i])
	}
}

// remarks are the notes and then the advice, each once.
func (t *Table) remarks() []string { return lists.Distinct(slices.Concat(t.Notes, t.Advice)) }

// leftAligned reports whether column j holds words rather than figures.
func (t *Table) leftAligned(j int) bool {
	for _, r := range t.rows {
		if r.cells[j].numeric() {
			return false
		}
	}
	return true
}

// isCompanion reports whether column j has no heading, and belongs to the figures on its left.
func (t *Table) isCompanion(j int) bool {
	return j > t.stubs && t.columns[j].heading.text == "" && t.columns[j].group == t.columns[j-1].group &&
		slices.ContainsFunc(t.rows, func(r row) bool { return r.cells[j].aside })
}

// A span is a run of columns in one group, or else a column with its unheaded companion.
type span struct {
	group    Cell
	from, to int
}

func (t *Table) spans() []span {
	var spans []span
	for j, c := range t.columns {
		if n := len(spans); n > 0 && spans[n-1].group == c.group && (c.group.text != "" || c.heading.text == "" && j > t.stubs) {
			spans[n-1].to++
		} else {
			spans = append(spans, span{c.group, j, j + 1})
		}
	}
	return spans
}

func (t *Table) grouped() bool {
	return slices.ContainsFunc(t.columns, func(c column) bool { return c.group.text != "" })
}

// headed reports whether any column has a heading of its own.
func (t *Table) headed() bool {
	return slices.ContainsFunc(t.columns, func(c column) bool { return c.heading.text != "" })
}
