package study

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/series"
)

// A designFile gives a type to each column of a file of conditions.
type designFile struct {
	*series.Design
	// decimal is the mark that the study states, or "".
	decimal  string
	warnings []string
}

// parseConditions returns a row for each condition, and what the user should know of how they were read.
func parseConditions(content []byte, decimal string) (rows axis, warnings []string, err error) {
	design, err := series.ReadDesign(content, decimal, maxCells)
	if err != nil {
		return nil, nil, err
	}
	f := &designFile{Design: design, decimal: decimal}
	for range f.Columns[0] {
		rows = append(rows, condition{})
	}
	for j, heading := range f.Headings {
		isRowNames := j == 0 && (heading == "" || heading == "Unnamed: 0")
		isEmpty := heading == "" && !slices.ContainsFunc(f.Columns[j], func(c series.Cell) bool { return c.Text != "" })
		if isRowNames || isEmpty {
			continue
		}
		if heading == "" {
			return nil, nil, fmt.Errorf("column %d has no heading; the first row must name each factor, so remove any title above it", j+1)
		}
		if slices.Contains(f.Headings[:j], heading) {
			return nil, nil, fmt.Errorf("two columns are called %q; rename one", heading)
		}
		values, err := f.column(j)
		if err != nil {
			return nil, nil, fmt.Errorf("the column %s: %w", heading, err)
		}
		for i, v := range values {
			rows[i][heading] = v
		}
	}
	return rows, slices.Concat(f.Notes(), f.warnings), nil
}

func (f *designFile) warn(column int, format string, values ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf("in the column %s, ", f.Headings[column])+fmt.Sprintf(format, values...))
}

// isAbsent knows fewer marks than a series has, since a word such as none is a level here.
func isAbsent(c series.Cell) bool {
	return c.Text == "" || !c.IsMarked && slices.Contains([]string{"NA", "NaN", "nan", "#N/A"}, c.Text)
}

// column has nil for a cell without a value.
func (f *designFile) column(j int) ([]value, error) {
	cells := f.Columns[j]
	given := lists.Filter(cells, func(c series.Cell) bool { return !isAbsent(c) })
	typed, err := f.typed(j, given)
	if err != nil {
		return nil, err
	}
	values := make([]value, len(cells))
	for i, c := range cells {
		if !isAbsent(c) {
			values[i], typed = typed[0], typed[1:]
		}
	}
	if a, b, merges := mergedCells(cells, values); merges {
		f.warn(j, "%q in row %d and %q in row %d are read as one level; if they are different texts, put them in quotes", a.Text, a.Row, b.Text, b.Row)
	}
	return values, nil
}

// typed gives the cells the first type that all of them have.
func (f *designFile) typed(j int, cells []series.Cell) ([]value, error) {
	asTexts := lists.Map(cells, func(c series.Cell) value { return c.Text })
	words := lists.Filter(cells, func(c series.Cell) bool { return !c.IsNumber() && !isInfinity(c) })
	if words == nil && f.meansNumbers(j, cells) {
		values, err := f.numbers(j, cells)
		if a, b, merges := mergedCells(cells, values); err == nil && merges && a.IsQuoted && b.IsQuoted {
			return asTexts, nil
		}
		return values, err
	}
	for _, parse := range []func(string) (value, error){truthInCell, listInCell} {
		if values, err := parseEach(cells, parse); err == nil {
			return values, nil
		}
	}
	isBare := func(c series.Cell) bool { return !c.IsMarked }
	if words != nil && 2*len(words) < len(cells) && slices.ContainsFunc(cells, isBare) {
		f.warn(j, "row %d has the text %q among numbers, so all are read as text; correct it, unless that is meant", words[0].Row, words[0].Text)
	}
	return asTexts, nil
}

func parseEach(cells []series.Cell, parse func(string) (value, error)) (values []value, err error) {
	values = make([]value, len(cells))
	for i := 0; i < len(cells) && err == nil; i++ {
		values[i], err = parse(cells[i].Text)
	}
	return values, err
}

var (
	// plainNumber is how R writes a number that it keeps as a factor's level.
	plainNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)
	leadingZero = regexp.MustCompile(`^0\d`)
	belowOne    = regexp.MustCompile(`^[-−]?0,\d+$`)
)

// meansNumbers decides for cells that could all be numbers. Quotes may mark them as texts, such as "001" or "1,10".
func (f *designFile) meansNumbers(j int, cells []series.Cell) bool {
	isText := func(c series.Cell) bool {
		return c.IsMarked && !plainNumber.MatchString(c.Text) && !isInfinity(c) || c.IsQuoted && leadingZero.MatchString(c.Text)
	}
	allHave := func(separator string) bool {
		return len(cells) > 0 && !slices.ContainsFunc(cells, func(c series.Cell) bool { return !strings.Contains(c.Text, separator) })
	}
	comma := slices.IndexFunc(cells, series.Cell.NeedsDecimalComma)
	spaced := slices.IndexFunc(cells, func(c series.Cell) bool { return strings.Contains(c.Text, " ") })
	switch {
	case comma >= 0 && f.decimal != "":
		return f.decimal == ","
	case slices.ContainsFunc(cells, isText):
		return false
	case allHave(" "): // they may be pairs, such as the sizes of two groups
		f.warn(j, "%q in row %d is read as a text; if it is one number, remove the space", cells[0].Text, cells[0].Row)
		return false
	case spaced >= 0:
		f.warn(j, "%q in row %d is read as one number; if it is a text, put it in quotes", cells[spaced].Text, cells[spaced].Row)
		return true
	case !f.HasCommasBetween(), f.decimal != "", comma < 0 && !allHave(","):
		return true
	}
	return f.meansDecimalCommas(j, cells[max(0, comma)])
}

// meansDecimalCommas decides for a column with such a cell. Between commas a spreadsheet quotes its decimal
// commas, and any program quotes a text such as 1,1.
func (f *designFile) meansDecimalCommas(j int, c series.Cell) bool {
	switch {
	case slices.ContainsFunc(slices.Concat(f.Columns...), func(c series.Cell) bool { return belowOne.MatchString(c.Text) }):
		f.warn(j, `%q in row %d is read with a decimal comma; set decimal = "," to confirm that, or decimal = "." if it is not a decimal comma`, c.Text, c.Row)
		return true
	case c.NeedsDecimalComma():
		f.warn(j, `%q in row %d is read as a text; set decimal = "." to confirm that, or decimal = "," if it is a number`, c.Text, c.Row)
	default:
		f.warn(j, `%q in row %d is read as a text; if it is a number, set decimal = "." for thousands, or decimal = "," for a fraction`, c.Text, c.Row)
	}
	return false
}

func isInfinity(c series.Cell) bool {
	x, err := strconv.ParseFloat(c.Text, 64)
	return err == nil && math.IsInf(x, 0)
}

// numbers are integers if each is whole, and is written without a decimal mark or with an exponent, as R writes 1e+05.
func (f *designFile) numbers(j int, cells []series.Cell) ([]value, error) {
	if whole, err := parseEach(cells, func(cell string) (value, error) { return strconv.ParseInt(cell, 10, 64) }); err == nil {
		return whole, nil // with all of their digits
	}
	finite, mark, err := f.Numbers(j, lists.Filter(cells, func(c series.Cell) bool { return !isInfinity(c) }))
	if err != nil {
		return nil, err
	}
	var reals, wholes []value
	for _, c := range cells {
		x, _ := strconv.ParseFloat(c.Text, 64)
		if !isInfinity(c) {
			x, finite = finite[0], finite[1:]
		}
		reals = append(reals, x)
		if n, err := integer(x); err == nil && (!strings.Contains(c.Text, mark) || strings.ContainsAny(c.Text, "eE")) {
			wholes = append(wholes, n)
		}
	}
	if len(wholes) == len(cells) {
		return wholes, nil
	}
	return reals, nil
}

// truthWords has true and false as spreadsheets write them in other languages.
var truthWords = map[string]bool{
	"WAHR": true, "FALSCH": false, "VRAI": true, "FAUX": false, "VERDADERO": true, "VERDADEIRO": true, "VERO": true, "FALSO": false,
	"WAAR": true, "ONWAAR": false, "SANT": true, "FALSKT": false, "PRAWDA": true, "FAŁSZ": false, "ИСТИНА": true, "ЛОЖЬ": false,
}

func truthInCell(cell string) (value, error) {
	if truth, isKnown := truthWords[cell]; isKnown {
		return truth, nil
	}
	if !strings.EqualFold(cell, "true") && !strings.EqualFold(cell, "false") {
		return nil, errors.ErrUnsupported
	}
	return strings.EqualFold(cell, "true"), nil
}

func listInCell(cell string) (value, error) {
	var parsed struct{ List []value }
	if strings.Count(cell, "[") > maxNesting*100 || strings.Contains(cell, strings.Repeat("[", maxNesting)) {
		return nil, errors.ErrUnsupported
	}
	_, err := toml.Decode("List = "+cell, &parsed)
	return parsed.List, err
}

// mergedCells finds two cells that differ, and yet have one level.
func mergedCells(cells []series.Cell, values []value) (a, b series.Cell, merges bool) {
	first := map[string]series.Cell{}
	for i, v := range values {
		spelled, err := level(v)
		if other, isKnown := first[spelled]; isKnown && err == nil && (other.Text != cells[i].Text || isAbsent(other) != isAbsent(cells[i])) {
			return other, cells[i], true
		}
		first[spelled] = cells[i]
	}
	return a, b, false
}
