package series

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A spelledDate is a date taken apart, before it is known which part is which.
type spelledDate struct {
	parts [3]int
	order string // "ymd", "dmy" or "mdy"; "" if the spelling does not tell
	dots  bool
	// precision is 'd', 'm', 'q' or 'y', or 'n' for 1990:1, which may be a month or a quarter.
	precision rune
	clock     time.Duration
}

var (
	clockSuffix = regexp.MustCompile(`[t ,]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|[a-z]{3,4}|[-+]\d\d:?(?:\d\d)?)?$`)
	weekday     = regexp.MustCompile(`^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +`)
	dateTokens  = regexp.MustCompile(`\d+|\pL+|[^-/.,: ]`)
	plainDates  = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "年", "-", "月", "-", "日", "")
)

// dateShapes maps a date's tokens (Y four digits, n one or two, b a month's
// name, q a word for quarter, m that letter) to the part that each gives, and their order.
var dateShapes = map[string]struct{ parts, order string }{
	"Ynn": {"012", "ymd"}, "nnY": {"012", ""}, "nnn": {"012", ""}, "Ybn": {"012", "ymd"},
	"nbY": {"012", "dmy"}, "nbn": {"012", "dmy"}, "bnY": {"012", "mdy"}, "bnn": {"012", "mdy"},
	"Yn": {"01", "ymd"}, "Yb": {"01", "ymd"}, "Ymn": {"0-1", "ymd"}, "nY": {"10", "ymd"}, "bY": {"10", "ymd"}, "bn": {"10", "ymd"},
	"Yqn": {"0-1", "ymd"}, "qnY": {"-10", "ymd"}, "nqY": {"1-0", "ymd"}, "Ynq": {"01-", "ymd"}, "Y": {"0", "ymd"},
}

func splitDate(cell string) (d spelledDate, ok bool) {
	if len(cell) > 60 {
		return d, false
	}
	if len(cell) == 10 && cell[4] == '-' && cell[7] == '-' && min(atoi(cell[:4]), atoi(cell[5:7]), atoi(cell[8:])) >= 0 { // most dates are so plain
		return spelledDate{parts: [3]int{atoi(cell[:4]), atoi(cell[5:7]), atoi(cell[8:])}, order: "ymd", precision: 'd'}, true
	}
	cell = plainDates.Replace(strings.ToLower(cell))
	cell = weekday.ReplaceAllString(cell, "")
	if m := clockSuffix.FindStringSubmatch(cell); m != nil {
		hour, minute, second := atoi(m[1]), atoi(m[2]), atoi(m[3])
		if m[4] != "" {
			hour = hour%12 + 12*strings.Count(m[4], "p")
		}
		d.clock, cell = time.Duration(3600*hour+60*minute+second)*time.Second, strings.TrimSuffix(cell, m[0])
	}
	shape, values := shapeOfDate(cell)
	known, ok := dateShapes[shape]
	d.parts, d.order, d.dots = [3]int{1, 1, 1}, known.order, strings.Count(cell, ".") >= 2
	for i, part := range known.parts {
		if part != '-' {
			d.parts[part-'0'] = values[i]
		}
	}
	switch {
	case strings.Contains(shape, "q"):
		ok = ok && 1 <= d.parts[1] && d.parts[1] <= 4
		d.parts[1], d.precision = 3*d.parts[1]-2, 'q'
	case shape == "Ymn" && d.parts[1] == 13: // the BLS's annual average
		d.parts[1], d.precision = 1, 'y'
	case shape == "Yn":
		d.precision = 'n'
	default:
		d.precision = rune("yymd"[len(strings.ReplaceAll(known.parts, "-", ""))])
	}
	return d, ok
}

// shapeOfDate returns a key of dateShapes, if the cell is a date, and the number that each of its letters stands for.
func shapeOfDate(cell string) (shape string, values []int) {
	tokens := dateTokens.FindAllString(cell, -1)
	quarterly := slices.ContainsFunc(tokens, isQuarterWord)
	for i, token := range tokens {
		value := atoi(token)
		switch {
		case i > 0 && slices.Contains(fillers, token) && (i < len(tokens)-1 || len(values) == 3):
			continue
		case monthOf[token] > 0:
			shape, value = shape+"b", monthOf[token]
		case isQuarterWord(token):
			shape += "q"
		case token == "m":
			shape += "m"
		case quarterly && slices.Contains(romanQuarters, token):
			shape, value = shape+"n", 1+slices.Index(romanQuarters, token)
		case value >= 0 && len(token) == 4:
			shape += "Y"
		case value >= 0 && len(token) <= 2:
			shape += "n"
		default:
			return "", nil
		}
		values = append(values, value)
	}
	if shape == "bn" && len(tokens[len(tokens)-1]) != 2 { // "Set 1" is a label, not September 2001
		return "", nil
	}
	return shape, values
}

// atoi gives −1 for anything but digits, except that nothing is 0.
func atoi(s string) int {
	n, err := strconv.ParseUint("0"+s, 10, 31)
	if err != nil {
		return -1
	}
	return int(n)
}

// in returns the date with its parts in the given order, unless its spelling
// fixes one, or "" if there is no such day. Two-digit years are 1940 to 2039.
func (d spelledDate) in(order string) string {
	if d.order != "" {
		order = d.order
	}
	year, month, day := d.parts[strings.Index(order, "y")], d.parts[strings.Index(order, "m")], d.parts[strings.Index(order, "d")]
	if year < 100 {
		year = 1940 + (year+60)%100
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if t.Day() != day || int(t.Month()) != month || d.clock >= 24*time.Hour {
		return ""
	}
	return isoDate(t.Add(d.clock))
}

func isoDate(t time.Time) string { return strings.TrimSuffix(t.Format(time.DateTime), " 00:00:00") }

// inferOrder goes by the first date that exists in only one order. Failing
// that, dots mean day first; otherwise it returns a date that is in doubt.
func inferOrder(dates []spelledDate) (order string, doubtful int) {
	doubtful = -1
	for i, d := range dates {
		switch dayFirst, monthFirst := d.in("dmy"), d.in("mdy"); {
		case dayFirst == monthFirst:
		case monthFirst == "":
			return "dmy", 0
		case dayFirst == "":
			return "mdy", 0
		case doubtful < 0 && !d.dots:
			doubtful = i
		}
	}
	// Over several years, a part that is always 1 is the day.
	always1 := func(part int) bool {
		return !slices.ContainsFunc(dates, func(d spelledDate) bool { return d.parts[part] != 1 })
	}
	switch years := dates[0].parts[2] != dates[len(dates)-1].parts[2]; {
	case doubtful < 0, years && always1(0):
		return "dmy", 0
	case years && always1(1):
		return "mdy", 0
	}
	return "", doubtful
}

// A Period is a day or a moment, a month, a quarter or a year. Its bounds compare
// with dates as text. The zero value is no period.
type Period struct{ First, Last string }

// ParsePeriod reads a period of any spelling that leaves no doubt.
func ParsePeriod(s string) (Period, bool) {
	d, ok := splitDate(s)
	if !ok || d.order == "" || d.in("") == "" {
		return Period{}, false
	}
	first := d.in("")
	t, _ := time.Parse(time.DateOnly, first[:10]) // we wrote it
	if length := map[rune]int{'y': 12, 'q': 3, 'm': 1, 'n': 1}[d.precision]; length > 0 {
		return Period{first, isoDate(t.AddDate(0, length, -1)) + "~"}, true // ~ comes after any time of that day
	}
	return Period{first, first + "~"}, true
}

// spelledDates reads the cells, whose rows are for messages.
func spelledDates(cells []string, rows []row, order string) ([]string, error) {
	spelled := make([]spelledDate, len(cells))
	for i, cell := range cells {
		var ok bool
		if spelled[i], ok = splitDate(cell); !ok {
			return nil, fmt.Errorf(`row %d: %.40q is not a date that mcrun can read; write it as 2014-06-03, 2014-06 or 2014Q2, `+
				`or remove the row if it is not data. %s`,
				rows[i].number, cell, withoutDates)
		}
	}
	if !slices.ContainsFunc(spelled, func(d spelledDate) bool { return d.precision != 'n' }) {
		if dates := subperiods(len(cells), func(i int) (int, int) { return spelled[i].parts[0], spelled[i].parts[1] }); dates != nil {
			return dates, nil
		}
	}
	if len(order) != 3 {
		var doubtful int
		if order, doubtful = inferOrder(spelled); order == "" {
			return nil, fmt.Errorf(`row %d: %s is ambiguous; set date_format = "dmy" if it is %s, or date_format = "mdy" if it is %s`,
				rows[doubtful].number, cells[doubtful], spelled[doubtful].in("dmy"), spelled[doubtful].in("mdy"))
		}
	}
	dates := make([]string, len(cells))
	for i, cell := range cells {
		dates[i] = spelled[i].in(order)
		if dates[i] != "" {
			continue
		}
		problem := fmt.Sprintf("row %d: %.40q is no day of the calendar", rows[i].number, cell)
		if spelled[i].order != "" { // date_format would change nothing
			return nil, fmt.Errorf("%s; correct it. %s", problem, withoutDates)
		}
		return nil, fmt.Errorf("%s in the order %q; correct it, or set date_format to the right order. %s", problem, order, withoutDates)
	}
	return dates, nil
}
