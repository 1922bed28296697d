package series

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mcrun/mcrun/internal/text"
)

// The limits of a file. docs/observed-data.md states them.
const (
	maxMegabytes = 100
	maxRows      = 2_000_000
	maxCells     = 20_000_000
)

// A grid is the rows of a file that are not blank, as trimmed text.
type grid struct {
	rows []row
	// delimiter is 0 for a single column. Typed files count as comma-separated,
	// since their numbers have a decimal point.
	delimiter     rune
	typed, headed bool // its cells cannot slip; its first row is the header
	cells         int
	blanks        int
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
		return fmt.Errorf("row %d: the file is past the limit of %s rows or %s cells; keep only what you need",
			number, text.Thousands(maxRows), text.Thousands(maxCells))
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

// readGrid goes by the file's content, not its name.
func readGrid(data []byte, o Options) (*grid, error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return readWorkbook(data, o.Sheet)
	case bytes.HasPrefix(data, []byte("PAR1")):
		return readParquet(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an old or encrypted Excel file; save it as .xlsx or CSV")
	}
	source, _, err := text.Decode(data) // a wrong guess can spoil a heading, but no number
	if err != nil {
		return nil, err
	}
	head := source[:min(len(source), 1<<20)]
	for _, delimiter := range []rune{'\t', ';', '|', ','} {
		if sample, _ := split(head, delimiter); sample.isDelimited(o) {
			return split(source, delimiter)
		}
	}
	return split(source, 0)
}

// split returns the rows so far even with an error.
func split(source string, delimiter rune) (*grid, error) {
	g, reader := &grid{delimiter: delimiter}, csv.NewReader(strings.NewReader(source))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = max(delimiter, '\x01'), -1, true, delimiter != '\t'
	for previous := 0; ; {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return g, nil
		} else if err != nil {
			return g, err
		}
		line, _ := reader.FieldPos(0)
		g.blanks += line - previous - 1 // the reader skips empty lines
		joined := strings.Join(cells, "")
		if previous = line + strings.Count(joined, "\n"); previous > line && swallowedRow.MatchString(joined) {
			return g, fmt.Errorf("row %d: a quotation mark is opened and runs into the rows below; close or remove it", line)
		}
		if err := g.add(line, cells); err != nil {
			return g, err
		}
	}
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
