package series

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// missingMarks are those of statistics offices, data terminals and programs.
var missingMarks = regexp.MustCompile(`(?i)^(\.{0,3}|…|:( [a-z]{1,3})?|-{1,3}|[–—]|\(?n[./]?[ad]\.?\)?|nan|nat|<na>|null|none|\.[a-z]|[#@]n/?a( .*)?)$`)

func isMissing(cell string) bool {
	return (cell == "" || cell[0] < '0' || cell[0] > '9') && missingMarks.MatchString(cell)
}

// sameCell reports whether a cell has a word in any case, or a number in any spelling.
func sameCell(cell, wanted string) bool {
	x, err := strconv.ParseFloat(wanted, 64)
	if err != nil {
		return sameHeading(cell, wanted)
	}
	asPoint, asComma, _ := readings(cell)
	y, err := strconv.ParseFloat(cmp.Or(asPoint, asComma), 64)
	return err == nil && x == y || asComma != "" && asComma == wanted && strings.Contains(cell, ",")
}

// A number may group its thousands by the other mark, a space or an apostrophe.
var (
	pointNumber = regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?$`)
	commaNumber = regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d+)?$`)

	// A currency or per cent sign may stand on either side, and accountants put a loss in brackets.
	withUnit = regexp.MustCompile(`^(\(?)([-+]?) ?((?:[A-Z]{1,2})?\p{Sc})? ?([-+(]?[\d.,](?:[\d.,' ]*\d)?)(\)?) ?(%|\p{Sc})?(\)?)$`)

	plainMarks = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "’", "'")
	fromPoint  = strings.NewReplacer(",", "", " ", "", "'", "")
	fromComma  = strings.NewReplacer(".", "", " ", "", "'", "", ",", ".")
)

// readings returns a cell in Go's syntax as read with a decimal point and with a
// decimal comma, or "" where that reading is impossible, and any sign of a unit.
func readings(cell string) (asPoint, asComma, unit string) {
	if point := strings.IndexByte(cell, '.'); point > 0 && len(cell)-point != 4 && strings.Trim(cell[point+1:], digits) == "" && isWhole(cell[:point]) {
		return cell, "", "" // most cells are so plain
	}
	cell = plainMarks.Replace(cell)
	if m := withUnit.FindStringSubmatch(cell); m != nil && m[3]+m[6] != "" && strings.Count(cell, "(") == len(m[5]+m[7]) {
		cell, unit = strings.ReplaceAll(m[1]+m[2]+m[4], "(", "-"), m[3]+m[6]
	}
	if pointNumber.MatchString(cell) {
		asPoint = fromPoint.Replace(cell)
	}
	if commaNumber.MatchString(cell) {
		asComma = fromComma.Replace(cell)
	}
	return asPoint, asComma, unit
}

const digits = "0123456789"

func isWhole(s string) bool {
	s = strings.TrimPrefix(s, "-")
	return s != "" && strings.Trim(s, digits) == ""
}

// numbersIn reads a column of plain numbers with either decimal mark.
func numbersIn(rows []row, column int) (values []float64, ok bool) {
	for _, r := range rows {
		x, err := strconv.ParseFloat(strings.Replace(r.cell(column), ",", ".", 1), 64)
		if values = append(values, x); err != nil || !(math.Abs(x) < 1e19) {
			return nil, false
		}
	}
	return values, true
}

func readNumbers(rows []row, column int, markOf func(cells [][2]string) (mark, why string, err error)) ([]float64, error) {
	cells, firstUnit := make([][2]string, len(rows)), ""
	for i, r := range rows {
		var unit string
		if cells[i][0], cells[i][1], unit = readings(r.cell(column)); cells[i] == [2]string{} {
			return nil, fmt.Errorf("row %d: %.40q is not a number; correct it, or if it marks a gap add missing = [%.40[2]q]", r.number, r.cell(column))
		}
		if i == 0 {
			firstUnit = unit
		}
		if unit != firstUnit && strings.Trim(r.cell(column), "0.,%") != "" && strings.Trim(rows[0].cell(column), "0.,%") != "" {
			return nil, fmt.Errorf("row %d: %.40q is not in the unit of %.40q in row %d; use one unit throughout", r.number, r.cell(column), rows[0].cell(column), rows[0].number)
		}
	}
	mark, why, err := markOf(cells)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(rows))
	for i, r := range rows {
		reading := cells[i][strings.Index(".,", mark)]
		if reading == "" {
			return nil, fmt.Errorf("row %d: %.40q is not a number if the decimal mark is %q, as %s; use one mark throughout", r.number, r.cell(column), mark, why)
		}
		if values[i], _ = strconv.ParseFloat(reading, 64); math.Abs(values[i]) > 1e100 { // too large a number gives an infinity
			return nil, fmt.Errorf("row %d: %.40s is beyond the limit of 1e100; correct it, or write NA", r.number, r.cell(column))
		}
	}
	return values, nil
}
