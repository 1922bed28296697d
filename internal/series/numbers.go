package series

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func isMissing(cell string) bool {
	return len(cell) <= 4 && slices.Contains([]string{"", ".", "na", "n/a", "#n/a", "nan", "null"}, strings.ToLower(cell))
}

// A number may group its thousands by the other mark, a space or an apostrophe.
var (
	pointNumber = regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?$`)
	commaNumber = regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d+)?$`)

	plainMarks = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "’", "'")
	fromPoint  = strings.NewReplacer(",", "", " ", "", "'", "")
	fromComma  = strings.NewReplacer(".", "", " ", "", "'", "", ",", ".")
)

// readings returns a cell in Go's syntax as read with a decimal point and with
// a decimal comma, or "" where that reading is impossible.
func readings(cell string) (asPoint, asComma string) {
	if cell = plainMarks.Replace(cell); pointNumber.MatchString(cell) {
		asPoint = fromPoint.Replace(cell)
	}
	if commaNumber.MatchString(cell) {
		asComma = fromComma.Replace(cell)
	}
	return asPoint, asComma
}

func readNumbers(rows []row, column int, delimiter rune, o Options) ([]float64, error) {
	cells := make([][2]string, len(rows))
	for i, r := range rows {
		if cells[i][0], cells[i][1] = readings(r.cell(column)); cells[i] == [2]string{} {
			return nil, fmt.Errorf("row %d: %.40q is not a number; correct it, write NA if the value is missing, or remove the row", r.number, r.cell(column))
		}
	}
	mark, why := o.Decimal, "decimal says"
	if mark == "" {
		var err error
		if mark, why, err = inferMark(rows, column, cells, delimiter); err != nil {
			return nil, err
		}
	}
	values := make([]float64, len(rows))
	for i, r := range rows {
		reading := cells[i][strings.Index(".,", mark)]
		if reading == "" {
			return nil, fmt.Errorf("row %d: %.40q is not a number if the decimal mark is %q, as %s; use one mark throughout", r.number, r.cell(column), mark, why)
		}
		switch values[i], _ = strconv.ParseFloat(reading, 64); { // too large a number gives an infinity
		case math.Abs(values[i]) > 1e100:
			return nil, fmt.Errorf("row %d: %.40s is beyond the limit of 1e100; correct it, or write NA", r.number, r.cell(column))
		case o.Positive && values[i] <= 0:
			return nil, fmt.Errorf(`row %d: %s has no logarithm; correct it, write NA, or remove transform = "log"`, r.number, r.cell(column))
		}
	}
	return values, nil
}

// inferMark takes the decimal mark from the first cell that has only one
// reading. Without one, 1,234 is always in doubt; and 1.234 is, among semicolons
// or beside numbers such as 987.
func inferMark(rows []row, column int, cells [][2]string, delimiter rune) (mark, why string, err error) {
	doubtful, hundreds := -1, false
	for i, c := range cells {
		switch why = fmt.Sprint("in row ", rows[i].number); {
		case c[1] == "":
			return ".", why, nil
		case c[0] == "":
			return ",", why, nil
		case c[0] == c[1]:
			hundreds = hundreds || len(strings.TrimPrefix(c[0], "-")) == 3
		case doubtful < 0 || strings.Contains(rows[i].cell(column), ",") && !strings.Contains(rows[doubtful].cell(column), ","):
			doubtful = i
		}
	}
	if doubtful < 0 {
		return ".", "", nil
	}
	r := rows[doubtful]
	if !strings.Contains(r.cell(column), ",") && (delimiter == ',' || delimiter != ';' && !hundreds) {
		return ".", "", nil
	}
	return "", "", fmt.Errorf(`row %d: %s is ambiguous; set decimal = "." to read it as %s, or decimal = "," to read it as %s`,
		r.number, r.cell(column), cells[doubtful][0], cells[doubtful][1])
}
