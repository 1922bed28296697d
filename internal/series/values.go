package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

func (r *reading) isMissing(cell string) bool {
	return isMissing(cell) || slices.ContainsFunc(r.Options.Missing, func(mark string) bool { return sameCell(cell, mark) })
}

func (r *reading) dropMissing() error {
	lacks := func(each row) bool { return r.isMissing(each.cell(r.value)) }
	if dropped := lists.Filter(r.rows, lacks); dropped != nil {
		r.noteDropped(dropped)
	}
	if r.rows = slices.DeleteFunc(r.rows, lacks); len(r.rows) == 0 {
		return fmt.Errorf("the column %q has no values; name another with column", r.Column)
	}
	if blank := r.rows[len(r.rows)-1].blanksAbove - r.rows[0].blanksAbove; blank > 0 {
		r.note("passed over %s", text.Count(blank, "empty row"))
	}
	return nil
}

var dash = regexp.MustCompile(`^[-–—]$`)

// noteDropped names the marks, since only the user knows what the source means by them.
func (r *reading) noteDropped(dropped []row) {
	const mostMarks = 8
	byMark := lists.GroupBy(dropped, func(each row) string { return each.cell(r.value) })
	counts := lists.Map(byMark[:min(len(byMark), mostMarks)], func(rows []row) string {
		what := "empty"
		if mark := rows[0].cell(r.value); mark != "" {
			what = fmt.Sprintf("marked %.20q", mark)
		}
		return fmt.Sprintf("%s %s (%s)", text.Thousands(len(rows)), what, listRows(rows))
	})
	if len(byMark) > mostMarks {
		counts = append(counts, "and others")
	}
	r.note("dropped %s without a value: %s", text.Count(len(dropped), "row"), strings.Join(counts, "; "))
	for _, rows := range byMark {
		mark := rows[0].cell(r.value)
		if dash.MatchString(mark) && !slices.Contains(r.Options.Missing, mark) {
			r.note("some sources write %q for exactly zero; if yours does, write 0 in those cells, so that their rows are kept", mark)
		}
	}
}

var (
	totalLabel     = regexp.MustCompile(`(?i)^(grand )?(total|sum|mean|average)\b`)
	numberFragment = regexp.MustCompile(`^\d+(\.\d*)?$`)
)

// checkRows refuses rows that would read as numbers, but as the wrong ones.
func (r *reading) checkRows() error {
	g, first, undated := r.grid, r.rows[0], r.dateColumns == nil
	if len(r.header.cells) == 0 && undated && len(r.rows) > 1 && first.cell(r.value) == "0" && strings.Contains(r.rows[1].cell(r.value), ".") {
		return fmt.Errorf("row %d: this 0 may be a value, or the heading that pandas writes; put a word as the heading, above it or in its place", first.number)
	}
	// Under headings that could not be lined up, nothing else would catch a row that has lost a cell.
	allColumnsExpected := len(r.header.cells) == len(r.kinds) || r.header.number > 0 && r.header.cells == nil
	for _, each := range r.rows {
		for _, j := range append([]int{r.value}, r.dateColumns...) {
			if why, ok := strings.CutPrefix(each.cell(j), unreadable); ok {
				return fmt.Errorf("row %d: the column %q %s", each.number, r.name(j), why)
			}
		}
		switch {
		case !g.typed && g.delimiter != 0 && r.hasSlipped(each):
			return fmt.Errorf("row %d has %d cells, but the header in row %d has %d; name every column, and quote cells that contain %q",
				each.number, each.width, r.header.number, len(r.header.cells), g.delimiter)
		case g.delimiter == ' ' && len(each.cells) < len(r.kinds) && allColumnsExpected:
			return fmt.Errorf("row %d has fewer cells than the header, and between spaces there is no telling which is missing; write NA in its place", each.number)
		case undated && totalLabel.MatchString(each.cell(0)) && !totalLabel.MatchString(first.cell(0)):
			return fmt.Errorf("row %d: %.40q looks like a summary, not an observation; remove the row", each.number, each.cell(0))
		case g.delimiter == 0 && r.Options.Decimal == "" && splitBySpace.MatchString(each.cell(0)) && classify(each.cell(0)) == number:
			return fmt.Errorf(`row %d: %q may be two columns; separate columns by commas or tabs, or set decimal if the space groups thousands`, each.number, each.cell(0))
		}
	}
	if i := slices.IndexFunc(r.rows, func(each row) bool { return each.width < len(r.header.cells) }); i >= 0 && !g.typed {
		r.note("row %d has fewer cells than the header; check that its value is in the right column", r.rows[i].number)
	}
	return nil
}

var splitBySpace = regexp.MustCompile(`\d \d`)

// hasSlipped reports whether a delimiter inside a cell may have pushed the row's
// cells to the right. An empty cell too many is harmless, unless a comma may
// have split the value.
func (r *reading) hasSlipped(each row) bool {
	named := len(r.header.cells)
	return named > 0 && (len(each.cells) > named && !slices.ContainsFunc(r.above, func(other row) bool { return other.number > r.header.number && len(other.cells) >= len(each.cells) }) ||
		r.grid.delimiter == ',' && each.width > r.header.width && numberFragment.MatchString(each.cell(r.value+1)))
}

func (r *reading) readValues() (err error) {
	r.Values, err = readNumbers(r.rows, r.value, r.decimalMark)
	if err != nil {
		return err
	}
	if err := r.refuseCodes(); err != nil {
		return err
	}
	if i := slices.IndexFunc(r.Values, func(x float64) bool { return x <= 0 }); i >= 0 && r.Options.Positive {
		return fmt.Errorf(`row %d: %s has no logarithm; correct it, or remove transform, or if it marks a gap add missing = [%v]`, r.rows[i].number, r.rows[i].cell(r.value), r.Values[i])
	}
	if slices.Min(r.Values) == slices.Max(r.Values) && len(r.rows) > 1 {
		return fmt.Errorf("the column %q is constant at %v, so there is nothing to fit; name another with column", r.Column, r.Values[0])
	}
	return nil
}

// nines matches the numbers that are the usual codes for no value.
var nines = regexp.MustCompile(`^-?(99+(\.9+)?[0-9]?|8888+|7777+)$`)

// refuseCodes names the values that are probably codes: those like -99.99 that are
// far from the rest, and any at one end that is repeated and very far.
func (r *reading) refuseCodes() error {
	var codes, rest []float64
	for _, x := range r.Values {
		if math.Abs(x) >= 99 && nines.MatchString(strconv.FormatFloat(x, 'f', -1, 64)) {
			codes = append(codes, x)
		} else {
			rest = append(rest, x)
		}
	}
	if slices.Sort(rest); len(rest) < 5 {
		return nil
	}
	n := len(rest)
	reach := 2 * cmp.Or(rest[3*n/4]-rest[n/4], rest[n-1]-rest[0])
	codes = lists.Filter(codes, func(x float64) bool { return x < rest[0]-reach || x > rest[n-1]+reach })
	if distinct := slices.Compact(rest[:n:n]); len(distinct) > 10 && codes == nil {
		for _, end := range [][3]float64{{distinct[0], distinct[1], distinct[len(distinct)-1]}, {distinct[len(distinct)-1], distinct[len(distinct)-2], distinct[0]}} {
			if times := lists.Filter(r.Values, func(x float64) bool { return x == end[0] }); len(times) > 1 && math.Abs(end[0]-end[1]) > 2*math.Abs(end[1]-end[2]) {
				r.note("%v occurs %d times, far from the other values; if it is a code for no value, add %s", end[0], len(times), r.missingLine(end[:1]))
			}
		}
	}
	if codes == nil {
		return nil
	}
	problem := fmt.Sprintf("row %d: %v is far from the other values, and is likely a code for no value (%s in all); add %s",
		r.rows[slices.Index(r.Values, codes[0])].number, codes[0], text.Count(len(codes), "such row"), r.missingLine(lists.Distinct(codes)))
	if len(codes) == 1 || r.Options.Missing != nil {
		r.note("%s", problem)
		return nil
	}
	return errors.New(problem + ". If they are real, give missing an empty list")
}

func (r *reading) missingLine(codes []float64) string {
	marks := lists.Map(r.Options.Missing, func(mark string) string {
		if classify(mark) == number {
			return mark
		}
		return strconv.Quote(mark)
	})
	return "missing = [" + strings.Join(append(marks, lists.Map(codes, func(x float64) string { return fmt.Sprint(x) })...), ", ") + "]"
}
