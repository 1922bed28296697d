package series

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

var (
	dateHeading  = regexp.MustCompile(`(?i)^(date|datum|fecha|year)|date$|^(time|timestamp|(time.?)?period|quarter|month|week|day|jahr|yr|yyyy\w*)$`)
	indexHeading = regexp.MustCompile(`(?i)^(|t|time|period|day|n|obs|index|id|row|rownames|unnamed: 0|__index_level_0__)$`)
)

// findHeader takes the lowest row above the data that has the wanted heading; else
// the lowest that names the dates and all numbers; else the highest of those just
// above the data that name all numbers.
func (r *reading) findHeader() error {
	if len(r.rows) == 0 {
		return errNoNumbers
	}
	r.overview = sample(r.rows)
	if len(r.above) == 0 {
		return nil
	}
	if r.grid.delimiter == ' ' {
		r.lineUpHeadings()
	}
	full := func(each row) bool {
		for j, k := range r.kinds {
			if k == number && j > 0 && (each.cell(j) == "" && j < len(r.rows[0].cells)-1 || classify(each.cell(j)) == date) {
				return false
			}
		}
		return len(each.cells) >= len(r.rows[0].cells)-1
	}
	lowest := func(is func(row) bool) int {
		for i, each := range slices.Backward(r.above) {
			if is(each) {
				return i
			}
		}
		return -1
	}
	i := lowest(func(each row) bool {
		isWanted := func(cell string) bool { return sameHeading(cell, r.Options.Column) }
		return classify(r.Options.Column) == words && !r.isTitle(each) && slices.ContainsFunc(each.cells, isWanted)
	})
	if i < 0 {
		i = lowest(func(each row) bool {
			return full(each) && len(each.cells) > 1 && slices.ContainsFunc(each.cells, dateHeading.MatchString)
		})
	}
	if i < 0 {
		i = r.highestHeader(full)
	}
	if r.lacksRowNames(r.above[i]) {
		r.above[i].cells, r.above[i].width = append([]string{""}, r.above[i].cells...), r.above[i].width+1
	}
	if r.header = r.above[i]; i > 0 {
		r.note("took row %d as the header, and passed over %s above it", r.header.number, text.Count(i, "row"))
	}
	if under := r.above[i+1:]; len(under) > 0 {
		r.note("left out %s under the header, as units or other metadata (%s: %.40q)", text.Count(len(under), "row"), listRows(under), strings.TrimSpace(strings.Join(under[0].cells, " ")))
	}
	return nil
}

// highestHeader looks among the full rows just above the data. It prefers one that tells the columns apart.
func (r *reading) highestHeader(full func(row) bool) int {
	last := len(r.above) - 1
	var candidates []int
	for i, each := range r.above {
		if len(r.kinds) > 1 && each.blanksAbove == r.above[last].blanksAbove && len(each.cells) >= len(r.rows[0].cells) && full(each) {
			candidates = append(candidates, i)
		}
	}
	if candidates == nil {
		return last
	}
	distinct := func(i int) bool { return len(lists.Distinct(r.above[i].cells)) == len(r.above[i].cells) }
	if !distinct(candidates[0]) {
		for _, i := range candidates {
			if distinct(i) && r.isHeading(r.above[i]) {
				return i
			}
		}
	}
	return candidates[0]
}

// isTitle recognises a lone cell above another row of headings. It is not the heading of the first column.
func (r *reading) isTitle(of row) bool {
	return len(of.cells) == 1 && slices.ContainsFunc(r.above, func(other row) bool { return other.number > of.number && len(other.cells) > 1 })
}

// lacksRowNames recognises R's header, which has no cell over the row names.
// Between commas, a cell too many is more likely a decimal comma.
func (r *reading) lacksRowNames(header row) bool {
	if len(r.kinds) > 1 && r.kinds[0] == date && r.kinds[1] != date && dateHeading.MatchString(header.cell(0)) {
		return false // the first heading is in its place
	}
	return !r.grid.typed && !slices.ContainsFunc(r.rows, func(each row) bool { return each.width != header.width+1 }) && len(r.kinds) > header.width &&
		(countsUp(r.rows, 0, 2) && !indexHeading.MatchString(header.cell(0)) || r.grid.delimiter != ',' && r.kinds[0] != number && !dateHeading.MatchString(header.cell(0)) ||
			r.grid.delimiter == ' ')
}

func (r *reading) name(j int) string {
	if heading := r.header.cell(j); heading != "" {
		return strings.Join(strings.Fields(heading), " ")
	}
	return strconv.Itoa(j + 1)
}

// handle is what names the column in a study: its heading, unless another has that too.
func (r *reading) handle(j int) string {
	if found, err := r.find("", r.name(j)); err != nil || found != j {
		return strconv.Itoa(j + 1)
	}
	return r.name(j)
}

func sameHeading(a, b string) bool {
	return strings.EqualFold(strings.Join(strings.Fields(a), " "), strings.Join(strings.Fields(b), " "))
}

// find resolves a heading, which in the exact case wins, or else a position. Words
// may also stand in the other rows above the data.
func (r *reading) find(key, wanted string) (int, error) {
	headers := []row{r.header}
	if classify(wanted) == words {
		nearest := slices.Clone(r.above[max(0, len(r.above)-50):])
		headers = append(headers, slices.DeleteFunc(nearest, r.isTitle)...)
	}
	for _, header := range headers {
		for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, sameHeading} {
			var matches []int
			for j, heading := range header.cells {
				if same(heading, wanted) {
					matches = append(matches, j)
				}
			}
			if len(matches) > 1 {
				return 0, fmt.Errorf("row %d: columns %d and %d are both called %q; give the position, as %s = %[2]d", header.number, matches[0]+1, matches[1]+1, wanted, key)
			}
			if len(matches) == 1 {
				return matches[0], nil
			}
		}
	}
	if position := atoi(wanted); position >= 1 && position <= max(len(r.kinds), len(r.header.cells)) {
		return position - 1, nil
	}
	if r.hasStrayHeading(wanted) {
		return 0, fmt.Errorf("the headings above row %d do not line up with the columns, so it is not clear which is %q; "+
			"set %s to its position, from 1 to %d",
			r.rows[0].number, wanted, key, len(r.kinds))
	}
	sharesCell := slices.IndexFunc(r.header.cells, func(cell string) bool {
		return slices.ContainsFunc(strings.Fields(cell), func(word string) bool { return sameHeading(word, wanted) })
	})
	if sharesCell >= 0 && len(r.header.cells) < len(r.kinds) && !r.grid.typed {
		return 0, fmt.Errorf("the header in row %d has spaces between the headings in %.60q, but the rows have %q between their %d columns; put that in the header too",
			r.header.number, r.header.cells[sharesCell], r.grid.delimiter, len(r.kinds))
	}
	if len(r.header.cells) == 0 {
		return 0, fmt.Errorf("the file has no header, so there is no column %q; leave %s out, or give a position from 1 to %d", wanted, key, len(r.kinds))
	}
	return 0, fmt.Errorf("the header in row %d does not have %s = %q; %s", r.header.number, key, wanted, text.Choices(wanted, r.header.cells))
}

func (r *reading) cellsOf(column int) []string {
	return lists.Map(r.rows, func(each row) string { return each.cell(column) })
}

func (r *reading) keepWhere() error {
	for _, heading := range slices.Sorted(maps.Keys(r.Options.Where)) {
		j, err := r.find("where", heading)
		if err != nil {
			return err
		}
		wanted, cells := r.Options.Where[heading], r.cellsOf(j)
		exact := slices.Contains(cells, wanted)
		if r.rows = lists.Filter(r.rows, func(each row) bool { return each.cell(j) == wanted || !exact && sameCell(each.cell(j), wanted) }); r.rows == nil {
			return fmt.Errorf("no row has %s = %q; %s", heading, wanted, text.Choices(wanted, lists.Distinct(cells)))
		}
	}
	return nil
}

// nearlyNumber matches a value with a flag or a unit that we do not read.
var nearlyNumber = regexp.MustCompile(`^\D{0,5}\d[\d ']*[.,]\d[\d,.]*\D{0,6}$|^[-+]?\d+ ?\D{1,4}$`)

// holdsValues reports whether a column might be the series, even if it cannot be read.
func (r *reading) holdsValues(j int) bool {
	some := sample(r.rows)
	numeric := lists.Filter(some, func(each row) bool { return classify(each.cell(j)) == number || nearlyNumber.MatchString(each.cell(j)) })
	countsRows := len(r.kinds) > 1 && indexHeading.MatchString(r.header.cell(j)) && (countsUp(r.rows, j, 3) || j == 0 && len(r.header.cells) > 0 && r.header.cell(0) == "" && rises(r.rows, 0))
	return (r.kinds[j] == number || r.kinds[j] == words && 3*len(numeric) > len(some)) && !countsRows &&
		(len(r.header.cells) == 0 || j < len(r.header.cells)) && !slices.Contains(r.dateColumns, j)
}

func (r *reading) findValueColumn() (err error) {
	if r.Options.Column == "" {
		r.value, err = r.onlyValues()
	} else if r.value, err = r.find("column", r.Options.Column); err == nil && slices.Contains(r.dateColumns, r.value) {
		if r.dateColumns = nil; r.Options.DateColumns != nil && !r.undated() {
			err = fmt.Errorf("column and date_column are both %q; correct one", r.Options.Column)
		}
	}
	r.Column = r.name(r.value)
	return err
}

func (r *reading) onlyValues() (int, error) {
	var candidates []int
	for j := range r.kinds {
		if r.holdsValues(j) {
			candidates = append(candidates, j)
		}
	}
	varying := lists.Filter(candidates, func(j int) bool {
		return len(r.header.cells) == 0 || slices.ContainsFunc(r.rows, func(each row) bool {
			return each.cell(j) != r.rows[0].cell(j) || strings.HasPrefix(each.cell(j), unreadable)
		})
	})
	switch {
	case len(varying) == 1:
		return varying[0], nil
	case len(candidates) == 0:
		return 0, errNoNumbers
	case len(varying) == 0:
		return candidates[0], nil
	}
	const quarters = 4
	periods := lists.Filter(lists.Map(varying, r.name), namesPartOfYear)
	if len(periods) >= quarters {
		return 0, fmt.Errorf("row %d has the months or quarters across the columns (%s to %s); rearrange the table so that each value has a row, "+
			"with the year, the month or quarter, and the value in three columns. Setting column would give only one value a year",
			r.header.number, periods[0], periods[len(periods)-1])
	}
	remedy := ""
	if len(r.header.cells) == 0 && r.grid.delimiter == ',' {
		remedy = `; or, if the commas are decimal commas, set decimal = ","`
	}
	return 0, fmt.Errorf("several columns have numbers; set column, and %s%s", text.Choices("", lists.Map(varying, r.handle)), remedy)
}
