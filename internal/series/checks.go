package series

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	totalLabel     = regexp.MustCompile(`(?i)^(grand )?(total|sum|mean|average)\b`)
	numberFragment = regexp.MustCompile(`^\d+(\.\d*)?$`)
)

// checkRows refuses rows that would read as numbers, but as the wrong ones.
func (l *layout) checkRows(g *grid, rows []row, o Options) error {
	if len(l.header.cells) == 0 && l.date < 0 && len(rows) > 1 && rows[0].cell(l.value) == "0" && strings.Contains(rows[1].cell(l.value), ".") {
		return fmt.Errorf("row %d: this 0 may be a value, or the heading that pandas writes; put a word as the heading, above it or in its place", rows[0].number)
	}
	for _, r := range rows {
		switch {
		case !g.typed && g.delimiter != 0 && l.hasSlipped(r, g.delimiter):
			return fmt.Errorf("row %d has %d cells, but the header in row %d has %d; name every column, and quote cells that contain %q",
				r.number, r.width, l.header.number, len(l.header.cells), g.delimiter)
		case l.date < 0 && totalLabel.MatchString(r.cell(0)) && !totalLabel.MatchString(rows[0].cell(0)):
			return fmt.Errorf("row %d: %.40q looks like a summary, not an observation; remove the row", r.number, r.cell(0))
		case g.delimiter == 0 && o.Decimal == "" && strings.Contains(r.cell(0), " ") && classify(r.cell(0)) == number:
			return fmt.Errorf(`row %d: %q may be two columns; separate columns by commas or tabs, or set decimal if the space groups thousands`, r.number, r.cell(0))
		}
	}
	return nil
}

// hasSlipped reports whether a delimiter inside a cell may have pushed the row's
// cells to the right. An empty cell too many is harmless, unless a comma may
// have split the value.
func (l *layout) hasSlipped(r row, delimiter rune) bool {
	named := len(l.header.cells)
	return named > 0 && (len(r.cells) > named ||
		delimiter == ',' && r.width > l.header.width && numberFragment.MatchString(r.cell(l.value+1)))
}
