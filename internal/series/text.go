package series

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

func readText(data []byte, o Options) (*grid, error) {
	if err := refuseForeign(data); err != nil {
		return nil, err
	}
	source, _, err := text.Decode(data) // a wrong guess can spoil a heading, but no number
	if err != nil {
		return nil, err
	}
	return split(source, delimiterOf(source[:min(len(source), 1<<20)], o))
}

// delimiterOf returns 0 for a single column.
func delimiterOf(head string, o Options) rune {
	spaced, _ := split(head, ' ')
	for _, delimiter := range []rune{'\t', ';', '|', ','} {
		// Between spaces, commas may be decimal ones.
		if g, _ := split(head, delimiter); g.isDelimited(o) && (delimiter != ',' || g.wordiness() <= spaced.wordiness() || !spaced.isDelimited(o)) {
			return delimiter
		}
	}
	whole, _ := split(head, 0)
	// 1 325.76 is one number, unless the rows are counted by the part before the space.
	if spaced.isDelimited(o) && (!slices.Equal(columnKinds(whole.rows), []kind{number}) || o.Decimal == "" && countsUp(spaced.rows[1:], 0, 2)) {
		return ' '
	}
	return 0
}

// wordiness is the share of the cells in the lower half that are neither numbers nor dates.
func (g *grid) wordiness() float64 {
	var cells []string
	for _, r := range sample(g.rows[len(g.rows)/2:]) {
		cells = append(cells, r.cells...)
	}
	return float64(len(lists.Filter(cells, func(cell string) bool { return classify(cell) == words }))) / float64(len(cells))
}

// rejoined puts together a date that spaces have split, as in Jan 2000, and drops a comment's mark.
func rejoined(cells []string) []string {
	if cells[0] == "#" {
		cells = cells[1:]
	}
	for from := range min(2, len(cells)) {
		for to := min(from+4, len(cells)-1); to > from+1; to-- {
			if joined := strings.Join(cells[from:to], " "); strings.ContainsFunc(joined, func(r rune) bool { return r == ':' || unicode.IsLetter(r) }) && classify(joined) == date {
				return slices.Replace(cells, from, to, joined)
			}
		}
	}
	return cells
}

// keptLines are enough for the headings and the first rows of data.
const keptLines = 1000

// split returns the rows so far even with an error.
func split(source string, delimiter rune) (*grid, error) {
	g := &grid{delimiter: delimiter}
	return g, g.split(source)
}

// split adds the rows of a text.
func (g *grid) split(source string) error {
	delimiter := g.delimiter
	g.lines = map[int]string{}
	reader := csv.NewReader(strings.NewReader(source))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = max(delimiter, '\x01'), -1, true, delimiter != '\t'
	for previous := 0; ; {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		line, _ := reader.FieldPos(0)
		g.blanks += line - previous - 1 // the reader skips empty lines
		joined := strings.Join(cells, "")
		if previous = line + strings.Count(joined, "\n"); previous > line && swallowedRow.MatchString(joined) {
			return fmt.Errorf("row %d: a quotation mark is opened and runs into the rows below; close or remove it", line)
		}
		if g.quoted != nil {
			g.quoted[line] = quotedCells(reader, source[start:reader.InputOffset()], len(cells))
		}
		if delimiter == ' ' && strings.TrimSpace(joined) != "" {
			if cells[len(cells)-1] == "" { // a space at the end of the line
				cells = cells[:len(cells)-1]
			}
			if g.quoted == nil { // a design has no dates
				cells = rejoined(cells)
			}
			if line <= keptLines {
				g.lines[line] = strings.Trim(source[start:reader.InputOffset()], "\n")
			}
		}
		if err := g.add(line, cells); err != nil {
			return err
		}
	}
}

// quotedCells tells which cells of the row that was just read stood in quotes. The row's text may follow empty lines.
func quotedCells(reader *csv.Reader, rowText string, cells int) []bool {
	lines := strings.Split(strings.TrimLeft(rowText, "\n"), "\n")
	firstLine, _ := reader.FieldPos(0)
	quoted := make([]bool, cells)
	for j := range quoted {
		line, column := reader.FieldPos(j)
		own := lines[line-firstLine]
		quoted[j] = column <= len(own) && own[column-1] == '"'
	}
	return quoted
}

var (
	swallowedRow = regexp.MustCompile(`\n"?[-+]?\d[^\n]*[\d,;\t]`)
	splitDecimal = regexp.MustCompile(`^[-+−]?[\d.]+(,\d[\d.]*)+([eE][-+]?\d+)?$`)
)

// isDelimited reports whether the delimiter splits most rows. Commas that only
// split the numbers under a single heading are part of those numbers.
func (g *grid) isDelimited(o Options) bool {
	split := slices.DeleteFunc(slices.Clone(g.rows), func(r row) bool { return r.width < 2 })
	if 3*len(split) <= len(g.rows) {
		return false
	}
	if g.delimiter != ',' {
		return true
	}
	isNumber := func(r row) bool { return splitDecimal.MatchString(strings.Join(r.cells, ",")) }
	first := slices.IndexFunc(g.rows, isNumber)
	if first < 0 || slices.ContainsFunc(g.rows[first:], func(r row) bool { return len(r.cells) > 1 && !isNumber(r) }) {
		return true
	}
	headings := slices.DeleteFunc(slices.Clone(g.rows[:first]), func(r row) bool { return classify(r.cells[0]) != words && len(r.cells) == 1 })
	if len(headings) == 0 {
		return o.Decimal != ","
	}
	return len(headings[len(headings)-1].cells) > 1
}
