package table

import (
	"fmt"
	"slices"

	"github.com/mattn/go-runewidth"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// A ruler measures a table in the units of one format.
type ruler struct {
	width func(Cell) int
	// The spaces between a figure and its error, between columns, and between groups of them.
	asideGap, columnGap, groupGap int
}

func characters(c Cell) int { return runewidth.StringWidth(notation.Plain(c.text)) }

var (
	roomy = ruler{characters, 1, 2, 4}
	tight = ruler{characters, 1, 2, 2}
)

// widths measures the columns of a rounded table. A group's first
// column takes up any room that the group's heading needs.
func (t *Table) widths(by ruler) []int {
	widths := make([]int, len(t.columns))
	for j := range t.columns {
		for _, r := range t.rows {
			widths[j] = max(widths[j], by.width(r.cells[j]))
		}
		if t.isCompanion(j) { // it stands closer than other columns
			widths[j] -= by.columnGap - by.asideGap
		}
	}
	for j, c := range t.columns {
		widths[j] += max(0, by.width(c.heading)-t.pairFrom(j).width(widths, by))
	}
	for _, s := range t.spans() {
		widths[s.from] += max(0, by.width(s.group)-s.width(widths, by))
	}
	return widths
}

// pairFrom is column j with its companion, if it has one. They share a heading.
func (t *Table) pairFrom(j int) span {
	if j+1 < len(t.columns) && t.isCompanion(j+1) {
		return span{from: j, to: j + 2}
	}
	return span{from: j, to: j + 1}
}

func (s span) width(widths []int, by ruler) int {
	total := -by.columnGap
	for _, w := range widths[s.from:s.to] {
		total += w + by.columnGap
	}
	return total
}

func (s span) gap(by ruler) int {
	switch {
	case s.from == 0:
		return 0
	case s.group.text == "":
		return by.columnGap
	default:
		return by.groupGap
	}
}

// panels splits a rounded table into the fewest tables, about equally wide, of
// at most the limit. It keeps a group whole if that fits, and always
// keeps a figure with its standard error.
func (t *Table) panels(limit int, by ruler) []*Table {
	if len(t.rows) == 0 {
		return nil
	}
	widths := t.widths(by)
	room := limit - span{to: t.stubs}.width(widths, by)
	var blocks []span
	for _, s := range t.spans()[t.stubs:] {
		if s.width(widths, by)+s.gap(by) <= room {
			blocks = append(blocks, s)
			continue
		}
		for j := s.from; j < s.to; j++ {
			if j > s.from && t.columns[j].heading.text == "" {
				blocks[len(blocks)-1].to++
			} else {
				blocks = append(blocks, span{s.group, j, j + 1})
			}
		}
	}
	cut := func(room int) (starts []int) {
		used := 0
		for _, b := range blocks {
			width := b.width(widths, by) + b.gap(by)
			if used += width; len(starts) == 0 || used > room {
				starts, used = append(starts, b.from), width
			}
		}
		return starts
	}
	if blocks == nil {
		return []*Table{t}
	}
	fewest := len(cut(room))
	for room > 0 && len(cut(room-1)) == fewest {
		room--
	}
	starts := append(cut(room), len(t.columns))
	var panels []*Table
	for i, from := range starts[:len(starts)-1] {
		panel := &Table{stubs: t.stubs, columns: slices.Concat(t.columns[:t.stubs], t.columns[from:starts[i+1]])}
		gap := false
		for _, r := range t.rows {
			cells := r.cells[from:starts[i+1]]
			if gap = gap || r.gap; !t.Sparse || slices.ContainsFunc(cells, func(c Cell) bool { return c.text != "" }) {
				panel.AddRowAfter(gap, slices.Concat(r.cells[:t.stubs], cells)...)
				gap = false
			}
		}
		panels = append(panels, panel)
	}
	return panels
}

func (t *Table) width(by ruler) int {
	widths, total := t.widths(by), 0
	for _, s := range t.spans() {
		total += s.gap(by) + s.width(widths, by)
	}
	return total
}

// fit is panels, with long names cut short where a panel would still be too
// wide. The notes that it returns give those names in full.
func (t *Table) fit(limit int, by ruler) (panels []*Table, notes []string) {
	panels = t.panels(limit, by)
	for most := 40; most >= 8 && slices.ContainsFunc(panels, func(p *Table) bool { return p.width(by) > limit }); most -= 4 {
		var names []string
		shorten := func(c Cell) Cell {
			if c.numeric() || characters(c) <= most {
				return c
			}
			if !slices.Contains(names, c.text) {
				names = append(names, c.text)
			}
			return Label(runewidth.Truncate(notation.Plain(c.text), most, fmt.Sprintf("…[%d]", slices.Index(names, c.text)+1)))
		}
		short := *t
		short.columns = lists.Map(t.columns, func(c column) column { return column{shorten(c.group), shorten(c.heading)} })
		short.rows = lists.Map(t.rows, func(r row) row { return row{lists.Map(r.cells, shorten), r.gap} })
		panels, notes = short.panels(limit, by), nil
		for i, name := range names {
			notes = append(notes, fmt.Sprintf("[%d] %s.", i+1, name))
		}
	}
	return panels, notes
}
