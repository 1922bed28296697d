package series

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// partHeadings are those of a date in several columns, in order.
var partHeadings = []*regexp.Regexp{
	regexp.MustCompile(`(?i)^(year|yr|yyyy|jahr|ann[ée]e|a[ñn]n?o|jaar|år|vuosi|rok)$`),
	regexp.MustCompile(`(?i)^(month|mon|mo|mm|monat|mois|m[eê]s|mese|maand|mån[ae]d|kuukausi|miesiąc|period|` +
		`quarter|qtr|q|quartal|trimestre|kwartaal|kvartal|kwartał)$`),
	regexp.MustCompile(`(?i)^(day|dd|tag|jour|d[ií]a|giorno|dag|päivä|dzień)$`),
}

var (
	clock         = regexp.MustCompile(`(?i)^\d\d?:\d\d(:\d\d)?( ?[ap]m)?$`)
	monthDotYear  = regexp.MustCompile(`^(0[1-9]|1[0-2])\.(19|20)\d\d$`)
	yearInText    = regexp.MustCompile(`(^|\D)(1[6-9]|20)\d\d(\d\d|\d{4})?(\D|$)`)
	fourDigitYear = regexp.MustCompile(`^(1[6-9]|20)\d\d$`)
)

// findDateColumns guesses them even under "none", so that they are not taken for values.
func (r *reading) findDateColumns() error {
	if r.Options.DateColumns == nil || r.undated() {
		r.dateColumns = r.guessDateColumns()
		return nil
	}
	for _, wanted := range r.Options.DateColumns {
		j, err := r.find("date_column", wanted)
		if r.dateColumns = append(r.dateColumns, j); err != nil {
			return err
		}
	}
	return nil
}

// guessDateColumns prefers spelled dates, then numbers under a heading that says so, then ones that
// are evidently dates. Last comes text that only resembles dates, so that it is refused and not ignored.
func (r *reading) guessDateColumns() []int {
	varies := func(j int) int {
		return len(lists.GroupBy(sample(r.rows), func(each row) string { return each.cell(j) }))
	}
	if own := r.ownDates(); own >= 0 {
		return []int{own}
	}
	spelled := -1
	for j, k := range r.kinds {
		if k == date && (spelled < 0 || varies(spelled) == 1 && varies(j) > 1) {
			spelled = j
		}
	}
	if spelled >= 0 && len(r.rows) > 2 && varies(spelled) < len(sample(r.rows)) && clock.MatchString(r.rows[0].cell(spelled+1)) {
		return []int{spelled, spelled + 1}
	} else if spelled >= 0 {
		return []int{spelled}
	}
	if len(r.kinds) == 1 {
		return nil
	}
	var parts []int
	for _, heading := range partHeadings {
		j := slices.IndexFunc(r.header.cells, heading.MatchString)
		if j < 0 || len(parts) == 1 && varies(j) > 13 {
			break
		}
		parts = append(parts, j)
	}
	for j := range r.kinds {
		if xs, ok := numbersIn(r.rows[:min(len(r.rows), 20)], j); ok && calendars[0].read(xs) != nil {
			if strings.Contains(strings.ToLower(r.header.cell(j+1)), "time") && varies(j) < len(sample(r.rows)) {
				return []int{j, j + 1}
			}
			return []int{j}
		}
	}
	if len(parts) > 1 {
		return parts
	}
	for j := range r.kinds {
		for _, year := range []int{j - 1, j + 1} {
			besideYears := year >= 0 && r.kinds[j] == words && r.mostCells(year, fourDigitYear.MatchString)
			if besideYears && r.mostCells(j, namesPartOfYear) && varies(j) > 1 {
				return []int{year, j}
			}
		}
	}
	for j, heading := range r.header.cells {
		if xs, ok := numbersIn(r.rows, j); ok && slices.Max(xs) <= 53 && varies(j) < len(xs) { // months or weeks of no year
			continue
		}
		if dateHeading.MatchString(heading) && (!countsUp(r.rows, j, 3) || !indexHeading.MatchString(heading) || atoi(r.rows[0].cell(j)) > 1000) {
			return []int{j}
		}
	}
	if xs, ok := numbersIn(r.rows, 0); ok {
		for _, c := range calendars {
			if c.evident && isRegular(c.read(xs)) {
				return []int{0}
			}
		}
	}
	for j := range r.kinds {
		const fewest = 4 // different cells; fewer are labels, as "Base 2015" is
		resembles := varies(j) >= fewest && r.mostCells(j, resemblesDate)
		mentions := 2*varies(j) > len(sample(r.rows)) && r.mostCells(j, mentionsYear)
		if resembles || mentions || r.hasMonthDotYear(j) {
			return []int{j}
		}
	}
	return nil
}

func mentionsYear(cell string) bool {
	return yearInText.MatchString(cell) && classify(cell) == words && !flaggedValue.MatchString(cell)
}

// hasMonthDotYear tells 01.1990 from a number by its leading zero.
func (r *reading) hasMonthDotYear(column int) bool {
	padded := slices.ContainsFunc(r.rows, func(each row) bool { return strings.HasPrefix(each.cell(column), "0") })
	return padded && r.mostCells(column, monthDotYear.MatchString)
}

func (r *reading) mostCells(column int, are func(cell string) bool) bool {
	some := sample(r.rows)
	return 2*len(lists.Filter(some, func(each row) bool { return are(each.cell(column)) })) > len(some)
}

// ownDates returns the dates left of the wanted column where series stand side by side, each with its own; else −1.
func (r *reading) ownDates() int {
	value, err := r.find("column", r.Options.Column)
	if r.Options.Column == "" || err != nil {
		return -1
	}
	own, starts, before := -1, 0, number
	for j, cell := range r.rows[0].cells {
		k := classify(cell)
		if k == date && before == number {
			if starts++; j < value {
				own = j
			}
		}
		if k == date || k == number && starts > 0 {
			before = k
		}
	}
	if starts < 2 {
		return -1
	}
	return own
}

// isRegular reports whether nine steps in ten are the same number of months.
func isRegular(dates []string) bool {
	steps := map[int]int{}
	for i := 1; i < len(dates); i++ {
		steps[12*(atoi(dates[i][:4])-atoi(dates[i-1][:4]))+atoi(dates[i][5:7])-atoi(dates[i-1][5:7])]++
	}
	return len(dates) >= 8 && slices.ContainsFunc([]int{1, 3, 6, 12, -1, -3, -6, -12}, func(step int) bool { return 10*steps[step] >= 9*(len(dates)-1) })
}

// dateCells joins a date's columns.
func (r *reading) dateCells() []string {
	quarterly := false
	if len(r.dateColumns) > 1 {
		heading := strings.ToLower(r.header.cell(r.dateColumns[1]))
		quarterly = strings.HasPrefix(heading, "q") || len(heading) > 2 && isQuarterWord(heading)
	}
	digits := 4 // of a time that is written as 93000 or 930
	if len(r.dateColumns) == 2 && slices.ContainsFunc(r.cellsOf(r.dateColumns[1]), func(cell string) bool { return len(cell) > 4 }) {
		digits = 6
	}
	return lists.Map(r.rows, func(each row) string {
		parts := lists.Map(r.dateColumns, func(j int) string { return withoutZeroDecimals(each.cell(j)) })
		if quarterly && isWhole(parts[1]) {
			parts[1] = "Q" + parts[1]
		}
		if day := parts[0]; len(parts) == 2 && len(day) == 8 && isWhole(day) {
			if parts[0] = day[:4] + "-" + day[4:6] + "-" + day[6:]; isWhole(parts[1]) {
				clock := fmt.Sprintf("%0*s00", digits, parts[1])
				parts[1] = clock[:2] + ":" + clock[2:4] + ":" + clock[4:6]
			}
		}
		return strings.Join(parts, " ")
	})
}

// withoutZeroDecimals turns 1990.0000 and 1.99E+03 into 1990.
func withoutZeroDecimals(cell string) string {
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil || x != math.Trunc(x) || !strings.ContainsAny(cell, ".,") {
		return cell
	}
	return strconv.FormatFloat(x, 'f', 0, 64)
}
