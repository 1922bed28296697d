package series

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/mcrun/mcrun/internal/text"
)

// The limits of a file. docs/data-files.md states them.
const (
	maxMegabytes = 100
	maxRows      = 2_000_000
	maxCells     = 20_000_000
)

const maxBytes = maxMegabytes << 20

var errUnpacksTooLarge = fmt.Errorf("unpacked, the file is larger than the limit of %d MB; "+
	"save only the dates and the column that you need", maxMegabytes)

var errTooLarge = fmt.Errorf("the file is past the limit of %s rows or %s cells; keep only what you need", text.Thousands(maxRows), text.Thousands(maxCells))

// unreadable starts a cell whose number cannot be had. The rest of it says why, and what to do.
const unreadable = "\x00"

// A grid is the rows of a file that are not blank, as trimmed text.
type grid struct {
	rows []row
	// delimiter is 0 for a single column. Typed files count as comma-separated,
	// since their numbers have a decimal point.
	delimiter     rune
	typed, headed bool // its cells cannot slip; its first row is the header
	cells         int
	blanks        int
	// lines has, by number, the first lines of a file whose delimiter is the space.
	lines map[int]string
	// quoted has, by number, which cells of each row stood in quotes. It is nil except in a [Design].
	quoted map[int][]bool
}

type row struct {
	number      int // as an editor or spreadsheet shows it
	blanksAbove int
	width       int
	cells       []string // without empty ones at the end
}

func (r row) cell(j int) string {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return ""
}

func (g *grid) add(number int, cells []string) error {
	for j, c := range cells {
		cells[j] = strings.TrimFunc(c, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	}
	if g.cells += len(cells); g.cells > maxCells || number > maxRows {
		return fmt.Errorf("row %d: %w", number, errTooLarge)
	}
	width := len(cells)
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) == 0 {
		g.blanks++
	} else {
		g.rows = append(g.rows, row{number, g.blanks, width, cells})
	}
	return nil
}

// A kind is what a cell, or most of a column, holds.
type kind int

const (
	missing kind = iota
	words
	number
	date
)

func classify(cell string) kind {
	if isMissing(cell) {
		return missing
	}
	if asPoint, asComma, _ := readings(cell); asPoint != "" || asComma != "" || strings.HasPrefix(cell, unreadable) {
		return number
	}
	if _, ok := splitDate(cell); ok {
		return date
	}
	return words
}

// sample is some hundreds of the rows, spread over them all.
func sample(rows []row) []row {
	var some []row
	for i := 0; i < len(rows); i += 1 + len(rows)/500 {
		some = append(some, rows[i])
	}
	return some
}

// columnKinds goes by the commonest kind. Values win a tie, so that a heading does
// not outvote a short column. Dates that most rows lack are only remarks.
func columnKinds(rows []row) []kind {
	var counts [][date + 1]int
	rows = sample(rows)
	for _, r := range rows {
		for j, cell := range r.cells {
			if j == len(counts) {
				counts = append(counts, [date + 1]int{})
			}
			counts[j][classify(cell)]++
		}
	}
	kinds := make([]kind, len(counts))
	for j, count := range counts {
		count[missing] = 0
		for k := words; k <= date; k++ {
			if count[k] > 0 && count[k] >= count[kinds[j]] && (k != date || 3*count[k] > len(rows)) {
				kinds[j] = k
			}
		}
	}
	return kinds
}
