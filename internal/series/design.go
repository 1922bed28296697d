package series

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// A Design is a file with a heading for each factor, and a row for each condition. Its cells are split, and
// its numbers read, as those of a series are. But it has no titles or footnotes, since no row may be lost.
type Design struct {
	Headings []string
	// Columns has the cells under each heading.
	Columns [][]Cell

	reading reading
}

// A Cell is one of a [Design].
type Cell struct {
	Text string
	Row  int
	// IsQuoted says that it stands in quotes. IsMarked says that those mark it as text, since the file quotes only some
	// cells, and not just those that have the delimiter.
	IsQuoted, IsMarked bool
}

var (
	separatorLine = regexp.MustCompile(`(?i)^"?sep=."?\n`)
	// errorCell is a spreadsheet's, such as #N/A, where it would look like the start of a comment.
	errorCell = regexp.MustCompile(`^#[A-Z][A-Z/0]+[!?]?([,;\t|]|$)`)
)

// ReadDesign reads a file as R, pandas or a spreadsheet saves it. The decimal mark may be "".
func ReadDesign(content []byte, decimal string, mostRows int) (*Design, error) {
	if err := refuseForeign(content); err != nil {
		return nil, err
	}
	source, isGuessed, err := text.Decode(content)
	if err != nil {
		return nil, errors.New("this is not a text file; save the design as CSV")
	}
	d := &Design{}
	r := &d.reading
	r.Options.Decimal = decimal
	if isGuessed {
		r.note("it is not UTF-8, so it was read as Windows-1252; if its names look wrong, save it as UTF-8")
	}
	lines := strings.Split(separatorLine.ReplaceAllString(source, "\n"), "\n")
	uncommented := lists.Map(lists.UpTo(len(lines)), func(number int) string {
		if isComment(lines[number-1]) {
			return ""
		}
		return lines[number-1]
	})
	r.grid = &grid{delimiter: designDelimiter(uncommented), quoted: map[int][]bool{}}
	if err := r.grid.split(strings.Join(uncommented, "\n")); err != nil {
		return nil, err
	}
	switch rows := len(r.grid.rows); {
	case rows < 2:
		return nil, errors.New("it needs a row that names the factors, and a row for each condition")
	case rows > mostRows+1:
		return nil, fmt.Errorf("it has more rows than the limit of %s; split the study", text.Thousands(mostRows))
	}
	r.header, r.overview = r.grid.rows[0], r.grid.rows[1:]
	r.kinds = columnKinds(r.overview)
	d.noteSkippedRows(lines)
	return d, d.takeColumns()
}

// Notes tell the user what was passed over or inferred so far.
func (d *Design) Notes() []string { return d.reading.Notes }

// HasCommasBetween reports whether commas separate the columns. A single column shows that by quoting its commas.
func (d *Design) HasCommasBetween() bool {
	if delimiter := d.reading.grid.delimiter; delimiter != 0 {
		return delimiter == ','
	}
	return slices.ContainsFunc(d.Columns[0], func(c Cell) bool { return c.IsQuoted && strings.Contains(c.Text, ",") })
}

func isComment(line string) bool { return strings.HasPrefix(line, "#") && !errorCell.MatchString(line) }

// designDelimiter goes by the heading, since a factor's name can hold none. It is 0 for a single column.
func designDelimiter(lines []string) rune {
	for _, line := range lines {
		if line = strings.Trim(line, " "); strings.TrimSpace(line) == "" {
			continue
		}
		count := func(delimiter rune) int { return strings.Count(line, string(delimiter)) }
		commonest := slices.MaxFunc([]rune(",;\t|"), func(a, b rune) int { return count(a) - count(b) })
		if count(commonest) > 0 {
			return commonest
		}
		if count(' ') > 0 {
			return ' '
		}
		break
	}
	return 0
}

// noteSkippedRows names the lines below the heading that could be conditions, but were passed over.
func (d *Design) noteSkippedRows(lines []string) {
	r := &d.reading
	isRead := map[int]bool{}
	for _, each := range r.overview {
		isRead[each.number] = true
	}
	last := r.overview[len(r.overview)-1].number
	var comments, empty []row
	for number := r.header.number + 1; number <= len(lines); number++ {
		line := strings.Trim(lines[number-1], " ")
		isSingle := r.grid.delimiter == 0
		switch {
		case isRead[number]:
		case isComment(line):
			if isSingle || strings.ContainsRune(line, r.grid.delimiter) {
				comments = append(comments, row{number: number})
			}
		case number < last && (isSingle || line != ""), isSingle && line == `""`:
			empty = append(empty, row{number: number})
		}
	}
	if comments != nil {
		r.note("a # makes a comment of %s; if that is a condition, put its first cell in quotes", listRows(comments))
	}
	if empty != nil {
		r.note("passed over %s, where every cell is empty; if that is a condition, write NA in a cell", listRows(empty))
	}
}

func (d *Design) takeColumns() error {
	r := &d.reading
	header := r.header
	if r.grid.delimiter != ',' && r.lacksRowNames(header) {
		header.cells = append([]string{""}, header.cells...)
		header.width++
	}
	hasBareCell := false
	for _, each := range r.overview {
		if each.width != header.width {
			return fmt.Errorf("row %d has %s, but the heading in row %d has %d; remove any title or note, and put quotes around a cell that has %q",
				each.number, text.Count(each.width, "cell"), header.number, header.width, max(r.grid.delimiter, '\t'))
		}
		for j, cell := range each.cells {
			hasBareCell = hasBareCell || cell != "" && !r.grid.quoted[each.number][j]
		}
	}
	headingsAreQuoted := !slices.Contains(r.grid.quoted[header.number][:len(r.header.cells)], false)
	for j := range header.width {
		d.Headings = append(d.Headings, header.cell(j))
		d.Columns = append(d.Columns, lists.Map(r.overview, func(each row) Cell {
			c := Cell{Text: each.cell(j), Row: each.number, IsQuoted: r.grid.quoted[each.number][j]}
			needsQuotes := strings.ContainsRune(c.Text, cmp.Or(r.grid.delimiter, ','))
			if headingsAreQuoted {
				c.IsMarked = c.IsQuoted && hasBareCell
			} else {
				c.IsMarked = c.IsQuoted && !needsQuotes
			}
			return c
		}))
	}
	return nil
}

// IsNumber reports whether a cell is a number with one of the decimal marks, and without a unit.
func (c Cell) IsNumber() bool {
	asPoint, asComma, unit := readings(c.Text)
	return asPoint+asComma != "" && unit == ""
}

// NeedsDecimalComma reports whether a cell is a number only if the comma is the decimal mark.
func (c Cell) NeedsDecimalComma() bool { return onlyMark(c.Text) == "," }

// Numbers reads some cells of a column, each of which must be a number. It returns the decimal mark too.
func (d *Design) Numbers(column int, cells []Cell) (values []float64, mark string, err error) {
	r := &d.reading
	r.value = column
	r.rows = lists.Map(cells, func(c Cell) row {
		return row{number: c.Row, cells: append(make([]string, column), c.Text)}
	})
	values, err = readNumbers(r.rows, column, func(cells [][2]string) (_, why string, err error) {
		mark, why, err = r.decimalMark(cells)
		return mark, why, err
	})
	return values, mark, err
}
