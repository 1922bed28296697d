package series

import (
	"cmp"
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
	clock time.Duration
}

var (
	clockSuffix = regexp.MustCompile(`[t ,]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|[a-z]{3,4}|[-+]\d\d:?(?:\d\d)?)?$`)
	weekday     = regexp.MustCompile(`^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +`)
	dateTokens  = regexp.MustCompile(`\d+(?:st|nd|rd|th)?|\pL+|[^-/.,: ]`)
	monthNames  = strings.Fields("january february march april may june july august september october november december")
)

// dateShapes maps a date's tokens (Y four digits, n one or two, b a month's
// name, q or m those letters) to the part that each gives, and their order.
var dateShapes = map[string]struct{ parts, order string }{
	"Ynn": {"012", "ymd"}, "nnY": {"012", ""}, "nnn": {"012", ""}, "Ybn": {"012", "ymd"},
	"nbY": {"012", "dmy"}, "nbn": {"012", "dmy"}, "bnY": {"012", "mdy"}, "bnn": {"012", "mdy"},
	"Yn": {"01", "ymd"}, "Yb": {"01", "ymd"}, "Ymn": {"0-1", "ymd"}, "nY": {"10", "ymd"}, "bY": {"10", "ymd"}, "bn": {"10", "ymd"},
	"Yqn": {"0-1", "ymd"}, "qnY": {"-10", "ymd"}, "Y": {"0", "ymd"},
}

func splitDate(cell string) (d spelledDate, ok bool) {
	if len(cell) > 60 {
		return d, false
	}
	cell = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "年", "-", "月", "-", "日", "").Replace(strings.ToLower(cell))
	cell = weekday.ReplaceAllString(cell, "")
	if m := clockSuffix.FindStringSubmatch(cell); m != nil {
		hour, minute, second := atoi(m[1]), atoi(m[2]), atoi(m[3])
		if m[4] != "" {
			hour = hour%12 + 12*strings.Count(m[4], "p")
		}
		d.clock, cell = time.Duration(3600*hour+60*minute+second)*time.Second, strings.TrimSuffix(cell, m[0])
	}
	tokens := dateTokens.FindAllString(cell, -1)
	if seconds, err := strconv.ParseUint(cell, 10, 63); err == nil && len(cell) >= 9 && len(cell) <= 13 { // since 1970
		if len(cell) > 10 {
			seconds /= 1000
		}
		return splitDate(isoDate(time.Unix(int64(seconds), 0).UTC()))
	}
	if len(tokens) == 1 && atoi(cell) > 0 {
		switch len(cell) {
		case 8:
			tokens = []string{cell[:4], cell[4:6], cell[6:]}
		case 6:
			tokens = []string{cell[:4], cell[4:]}
		case 5: // a spreadsheet's count of days
			t := time.Date(1899, 12, 30+atoi(cell), 0, 0, 0, 0, time.UTC)
			tokens = strings.Split(t.Format(time.DateOnly), "-")
		}
	}
	shape, values := "", make([]int, len(tokens))
	for i, token := range tokens {
		digits := strings.TrimRight(token, "stndrh")
		month := slices.IndexFunc(monthNames, func(name string) bool { return len(token) >= 3 && strings.HasPrefix(name, token) })
		switch values[i] = atoi(digits); {
		case month >= 0:
			shape, values[i] = shape+"b", month+1
		case token == "q", token == "m":
			shape += token
		case values[i] < 0 || digits == "" || len(digits) == 3 || len(digits) > 4:
			return d, false
		case len(digits) == 4:
			shape += "Y"
		default:
			shape += "n"
		}
	}
	known, ok := dateShapes[shape]
	d.parts, d.order, d.dots = [3]int{1, 1, 1}, known.order, strings.Count(cell, ".") >= 2
	for i, part := range known.parts {
		if part != '-' {
			d.parts[part-'0'] = values[i]
		}
	}
	if strings.Contains(shape, "q") {
		d.parts[1] = 3*d.parts[1] - 2
	}
	return d, ok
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

// ISODate returns a date of any spelling that leaves no doubt in ISO form, or "".
func ISODate(s string) string {
	if d, ok := splitDate(s); ok && d.order != "" {
		return d.in("")
	}
	return ""
}

func readDates(rows []row, column int, order string) ([]string, error) {
	spelled := make([]spelledDate, len(rows))
	for i, r := range rows {
		var ok bool
		if spelled[i], ok = splitDate(r.cell(column)); !ok {
			return nil, fmt.Errorf(`row %d: %.40q is not a date; write it as 2014-06-03, remove the row, or set date_column = "none" to take the rows as they stand`,
				r.number, r.cell(column))
		}
	}
	if order == "" {
		var doubtful int
		if order, doubtful = inferOrder(spelled); order == "" {
			r := rows[doubtful]
			return nil, fmt.Errorf(`row %d: %s is ambiguous; set date_format = "dmy" if it is %s, or date_format = "mdy" if it is %s`,
				r.number, r.cell(column), spelled[doubtful].in("dmy"), spelled[doubtful].in("mdy"))
		}
	}
	dates := make([]string, len(rows))
	for i, r := range rows {
		if dates[i] = spelled[i].in(order); dates[i] == "" {
			return nil, fmt.Errorf("row %d: %.40q is no day of the calendar in the order %q; correct it, or set date_format", r.number, r.cell(column), cmp.Or(spelled[i].order, order))
		}
	}
	return dates, nil
}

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
	if doubtful < 0 {
		return "dmy", 0
	}
	return "", doubtful
}
