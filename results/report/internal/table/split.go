package table

import (
	"slices"

	"github.com/mattn/go-runewidth"
)

// Spaces between columns, and between groups of them.
const (
	columnGap = 2
	groupGap  = 4
)

// widths measures the columns of a rounded table, in characters. A group's first
// column takes up any room that the group's heading needs.
func (t *Table) widths() []int {
	widths := make([]int, len(t.columns))
	for j, c := range t.columns {
		widths[j] = runewidth.StringWidth(c.heading.text)
		for _, r := range t.rows {
			widths[j] = max(widths[j], runewidth.StringWidth(r.cells[j].text))
		}
	}
	for _, s := range t.spans() {
		widths[s.from] += max(0, runewidth.StringWidth(s.group.text)-s.width(widths))
	}
	return widths
}

func (s span) width(widths []int) int {
	total := -columnGap
	for _, w := range widths[s.from:s.to] {
		total += w + columnGap
	}
	return total
}

func (s span) gap() int {
	switch {
	case s.from == 0:
		return 0
	case s.group.text == "":
		return columnGap
	default:
		return groupGap
	}
}

// panels splits a rounded table into the fewest tables, about equally wide, of
// at most limit characters. It keeps a group whole if that fits, and always
// keeps a figure with its standard error.
func (t *Table) panels(limit int) []*Table {
	if len(t.rows) == 0 {
		return nil
	}
	widths := t.widths()
	room := limit - span{to: t.stubs}.width(widths)
	var blocks []span
	for _, s := range t.spans()[t.stubs:] {
		if s.width(widths)+s.gap() <= room {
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
			width := b.width(widths) + b.gap()
			if used += width; len(starts) == 0 || used > room {
				starts, used = append(starts, b.from), width
			}
		}
		return starts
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
