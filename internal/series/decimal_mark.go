package series

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// decimalMark takes the mark from the first of the series' cells that has only one reading,
// or else from the rest of the file. Where that is silent too, 1,234 is always in doubt;
// and 1.234 is, among semicolons or beside numbers such as 987.
func (r *reading) decimalMark(cells [][2]string) (mark, why string, err error) {
	if r.Options.Decimal != "" {
		return r.Options.Decimal, "decimal says", nil
	}
	hasComma := func(i int) bool { return strings.Contains(r.rows[i].cell(r.value), ",") }
	doubtful, hundreds := -1, false
	for i, c := range cells {
		switch {
		case c[1] == "":
			return ".", fmt.Sprint("in row ", r.rows[i].number), nil
		case c[0] == "":
			return ",", fmt.Sprint("in row ", r.rows[i].number), nil
		case c[0] == c[1]:
			hundreds = hundreds || len(strings.TrimPrefix(c[0], "-")) == 3
		case doubtful < 0 || hasComma(i) && !hasComma(doubtful):
			doubtful = i
		}
	}
	if doubtful < 0 {
		return ".", "", nil
	}
	cell, delimiter := r.rows[doubtful].cell(r.value), r.grid.delimiter
	point, comma := r.witnessOf("."), r.witnessOf(",")
	only := point
	if point.cell == "" {
		only = comma
	}
	switch {
	// A workbook's own numbers have a point, whatever its text has.
	case only.convincing && (comma.cell == "" || point.cell == "" && !r.grid.typed):
		if !strings.Contains(cell, only.mark) {
			r.note("read %s as %s, since %s in row %d shows that the decimal mark is %q; if that is wrong, set decimal = %q",
				cell, cells[doubtful][strings.Index(".,", only.mark)], only.cell, only.row, only.mark, strings.Trim(".,", only.mark))
		}
		return only.mark, fmt.Sprint("in row ", only.row), nil
	case comma.cell == "" && !hasComma(doubtful) && (delimiter == ',' || delimiter != ';' && !hundreds):
		return ".", "", nil
	}
	return "", "", fmt.Errorf(`row %d: %s is ambiguous; set decimal = "." to read it as %s, or decimal = "," to read it as %s`,
		r.rows[doubtful].number, cell, cells[doubtful][0], cells[doubtful][1])
}

// A witness is a cell that is a number with one decimal mark only.
type witness struct {
	mark, cell string
	row        int
	// convincing says that it is among the values, or in a column of many such. Others may be codes, as 1.2 is.
	convincing bool
}

// witnessOf looks at all columns of numbers, and at the rows that the settings leave out too.
func (r *reading) witnessOf(mark string) witness {
	var found witness
	for j, k := range r.kinds {
		if k != number || slices.Contains(r.dateColumns, j) {
			continue
		}
		showing := lists.Filter(r.overview, func(each row) bool { return onlyMark(each.cell(j)) == mark && !r.isMissing(each.cell(j)) })
		if showing == nil {
			continue
		}
		different := len(lists.GroupBy(showing, func(each row) string { return each.cell(j) }))
		found = witness{mark, showing[0].cell(j), showing[0].number, j == r.value || 4*different > len(r.overview)}
		if found.convincing {
			break
		}
	}
	return found
}

// onlyMark is "" unless the cell is a number with exactly one of the marks.
func onlyMark(cell string) string {
	asPoint, asComma, _ := readings(cell)
	switch {
	case asPoint != "" && asComma == "":
		return "."
	case asPoint == "" && asComma != "":
		return ","
	}
	return ""
}
