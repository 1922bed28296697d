package table

import (
	"math"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// The page to fit is the standard article's at 10, 11 or 12 pt, whichever has the
// least room. Widths are in hundredths of an em, and heights in points.
const (
	pageHeight  = 540
	captionLine = 14.5
	captionEms  = 3100
	noteLine    = 9.5
	noteEms     = 4500 // allows for the ragged edge
)

// A typeSize is one that a table may be set in.
type typeSize struct {
	commands string
	across   int
	line     float64
}

var typeSizes = []typeSize{
	{`\small`, 3500, 13.6},
	{`\footnotesize`, 3850, 12},
	{`\scriptsize`, 4200, 9.5},
	{`\scriptsize\renewcommand{\arraystretch}{0.85}`, 4200, 8.4},
}

var latexRuler = ruler{ems, 30, 90, 90}

// ems is a cell's width in Computer Modern, or a little more.
func ems(c Cell) int {
	s, total := "", 0
	for _, f := range notation.Parts(c.text) {
		if s += f.Letter + f.Words; f.Letter != "" {
			total += 42*max(len(f.Below), len(f.Above)) + 20
		}
	}
	for _, r := range s {
		switch {
		case c.numeric() && r == 'e': // × 10
			total += 130
		case strings.ContainsRune(".,:;'il", r):
			total += 28
		case strings.ContainsRune("() fjrst", r):
			total += 40
		case '0' <= r && r <= '9' || strings.ContainsRune("aceog*/", r):
			total += 50
		case 'a' <= r && r <= 'z' && r != 'm' && r != 'w':
			total += 56
		case strings.ContainsRune("MW=…∞", r):
			total += 110
		case strings.Contains(escapeLaTeX(string(r)), "U+"):
			total += 480
		default:
			total += 84
		}
	}
	return total
}

// A float is one table environment.
type float struct {
	panels []*Table
	notes  []string
}

// floats lays a rounded table out in the fewest floats, with the fewest panels
// and names cut short, in the largest type that allows that.
func (t *Table) floats() (size typeSize, best []float) {
	least := math.MaxInt
	for _, candidate := range typeSizes {
		panels, names := t.fit(candidate.across-latexRuler.columnGap, latexRuler)
		floats := t.paginate(panels, append(names, lists.Distinct(t.Notes)...), candidate.line)
		if cost := 100*len(floats) + len(panels) + len(names); cost < least {
			size, best, least = candidate, floats, cost
		}
	}
	return size, best
}

func (t *Table) paginate(panels []*Table, notes []string, line float64) []float {
	// A rule takes about six points, and a gap half of that.
	const space = 6
	full := pageHeight - captionLine*float64(1+ems(Label(t.Title+" (continued) Table 10: "))/captionEms) - 3*space - noteLine
	floats, room := []float{{}}, full
	take := func(height float64) *float {
		if height > room && room < full {
			floats, room = append(floats, float{}), full
		}
		room -= height
		return &floats[len(floats)-1]
	}
	rowHeight := func(r row) float64 {
		if r.gap {
			return line + space/2
		}
		return line
	}
	for _, panel := range panels {
		for rows := panel.rows; len(rows) > 0; {
			n, height := 0, 2*line+4*space
			for ; n < len(rows) && height+rowHeight(rows[n]) <= full; n++ {
				height += rowHeight(rows[n])
			}
			f := take(height)
			f.panels, rows = append(f.panels, &Table{stubs: panel.stubs, columns: panel.columns, rows: rows[:max(1, n)]}), rows[max(1, n):]
		}
	}
	for _, note := range notes {
		f := take(noteLine * float64(ems(Label(note+" "))) / noteEms)
		f.notes = append(f.notes, note)
	}
	return floats
}
