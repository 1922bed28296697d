package series

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
)

// DateFormats are the values of Options.DateFormat: three orders, and whose count of days a number is.
var DateFormats = []string{"dmy", "mdy", "ymd", "excel", "r", "stata"}

// A calendar is one way to read numbers as dates. It returns nil unless all of them fit it.
type calendar struct {
	name string
	read func(x []float64) []string
	// evident says that a regular series in it is one of dates, whatever its heading.
	evident bool
}

// calendars are tried in turn. Counts of days are left to dayCounts.
var calendars = []calendar{
	{"YYYYMMDD", packed("20060102", "2006010215", "200601021504", "20060102150405"), true},
	{"YYYYMM", yearAnd(100, 1), true},
	{"YYYYQ", yearAnd(10, 1), true},
	{"years", each(func(x float64) string { return dateOf(x, 1) }), true},
	{"year.month", yearAnd(100, 100), true},
	{"year.quarter", yearAnd(10, 10), true},
	{"decimal years", decimalYears, true},
	{"seconds since 1970, in UTC", each(sinceEpoch), false},
}

func each(read func(float64) string) func([]float64) []string {
	return func(xs []float64) []string {
		dates := make([]string, len(xs))
		for i, x := range xs {
			if dates[i] = read(x); dates[i] == "" {
				return nil
			}
		}
		return dates
	}
}

func dateOf(year float64, month int) string {
	if year != math.Trunc(year) || year < 1000 || year > 2200 || month < 1 || month > 12 {
		return ""
	}
	return fmt.Sprintf("%.0f-%02d-01", year, month)
}

// packed reads digits in one of Go's layouts. Hour 24 ends a day.
func packed(layouts ...string) func([]float64) []string {
	return each(func(x float64) string {
		s, days := strconv.FormatFloat(x, 'f', -1, 64), 0
		if len(s) >= 10 && s[8:10] == "24" {
			s, days = s[:8]+"00"+s[10:], 1
		}
		for _, layout := range layouts {
			whole := s
			if layout[0] == '0' { // as a number, the date has lost its leading zeros
				whole = fmt.Sprintf("%0*s", len(layout), s)
			}
			t, err := time.Parse(layout, whole)
			if len(whole) == len(layout) && err == nil && t.Year() >= 1600 && t.Year() < 2100 {
				return isoDate(t.AddDate(0, 0, days))
			}
		}
		return ""
	})
}

// yearAnd reads x·scale as year·base + period.
func yearAnd(base int, scale float64) func([]float64) []string {
	return func(xs []float64) []string {
		if slices.ContainsFunc(xs, func(x float64) bool {
			return math.Abs(x*scale-math.Round(x*scale)) > 1e-6 || base == 10 && int(math.Round(x*scale))%10 > 4
		}) ||
			base == 10 && len(xs) < 5 {
			return nil
		}
		return subperiods(len(xs), func(i int) (int, int) {
			return int(math.Round(xs[i]*scale)) / base, int(math.Round(xs[i]*scale)) % base
		})
	}
}

// subperiods reads periods of a year as months, or as quarters or half-years
// where they start again after 4 or 2.
func subperiods(n int, at func(i int) (year, period int)) []string {
	last, years := 0, map[int]bool{}
	for i := range n {
		year, period := at(i)
		if last, years[year] = max(last, period), true; period < 1 {
			return nil
		}
	}
	months := 1
	if len(years) > 1 && (last == 4 || last == 2) {
		months = 12 / last
	}
	dates := make([]string, n)
	for i := range dates {
		year, period := at(i)
		if dates[i] = dateOf(float64(year), 1+months*(period-1)); dates[i] == "" {
			return nil
		}
	}
	return dates
}

// decimalYears are months if each is at the start of one or each at its middle, and otherwise days.
func decimalYears(xs []float64) []string {
	for _, offset := range []float64{0, 0.5} {
		if dates := each(func(x float64) string {
			month := math.Round(12*x - offset)
			if math.Abs(12*x-offset-month) > 0.065 {
				return ""
			}
			return dateOf(math.Floor(month/12), 1+int(month)%12)
		})(xs); dates != nil {
			return dates
		}
	}
	return each(func(x float64) string {
		if dateOf(math.Floor(x), 1) == "" {
			return ""
		}
		start := time.Date(int(x), 1, 1, 0, 0, 0, 0, time.UTC)
		return isoDate(start.AddDate(0, 0, int((x-math.Floor(x))*float64(start.AddDate(1, 0, -1).YearDay())+0.2)))
	})(xs)
}

// sinceEpoch takes seconds or milli-, micro- or nanoseconds, from 1973 on.
func sinceEpoch(x float64) string {
	for ; x >= 1e8; x /= 1000 {
		if x < 1e10 {
			return isoDate(time.Unix(int64(x), 0).UTC())
		}
	}
	return ""
}

var epochs = map[string]time.Time{
	"excel": time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC), "r": time.Unix(0, 0).UTC(), "stata": time.Date(1960, 1, 1, 0, 0, 0, 0, time.UTC),
}

func afterDays(epoch time.Time, days float64) time.Time {
	return time.Unix(epoch.Unix()+int64(math.Round(days*86400)), 0).UTC()
}

func inDays(epoch string) func([]float64) []string {
	return each(func(x float64) string {
		if math.Abs(x) > 2e5 {
			return ""
		}
		return isoDate(afterDays(epochs[epoch], x))
	})
}

// dayCounts lists whose counts of days the numbers may be. Dates after 2045 rule
// one out, and so does a pattern that only another gives: no weekends, or always
// the first or the last of a month.
func dayCounts(xs []float64) (possible []string, byPattern bool) {
	possible = lists.Filter(DateFormats[3:], func(epoch string) bool {
		return math.Abs(xs[0]) < 2e5 && afterDays(epochs[epoch], min(2e5, slices.Max(xs))).Year() <= 2045
	})
	for _, pattern := range []func(time.Time) bool{
		func(t time.Time) bool { return t.Day() == 1 || t.AddDate(0, 0, 1).Day() == 1 },
		func(t time.Time) bool { return t.Weekday() != time.Saturday && t.Weekday() != time.Sunday },
	} {
		fitting := lists.Filter(possible, func(epoch string) bool {
			return !slices.ContainsFunc(xs, func(x float64) bool { return !pattern(afterDays(epochs[epoch], x)) })
		})
		if len(fitting) == 1 && len(lists.GroupBy(xs, math.Floor)) >= 10 && len(lists.GroupBy(xs, func(x float64) int { return (int(x)%7 + 7) % 7 })) >= 5 {
			return fitting, true
		}
	}
	return possible, false
}
