package series

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

func (r *reading) undated() bool {
	return len(r.Options.DateColumns) == 1 && strings.EqualFold(r.Options.DateColumns[0], "none")
}

func (r *reading) readDates() (err error) {
	if r.dateColumns == nil {
		return r.checkUndated()
	}
	if r.undated() {
		return r.refuseJoined()
	}
	xs, numeric := numbersIn(r.rows, r.dateColumns[0])
	if !numeric || len(r.dateColumns) > 1 || r.hasMonthDotYear(r.dateColumns[0]) {
		r.Dates, err = spelledDates(r.dateCells(), r.rows, r.Options.DateFormat)
		return err
	}
	if _, counted := epochs[r.Options.DateFormat]; counted {
		r.Dates = inDays(r.Options.DateFormat)(xs)
	} else if r.Options.DateFormat != "" { // the user says that the digits are a day, a month and a year
		r.Dates = packed(packedOrders[r.Options.DateFormat]...)(xs)
	}
	_, areDays := dayCounts(xs) // and not years with gaps
	for _, c := range calendars {
		if r.Dates == nil && (!areDays || partHeadings[0].MatchString(r.name(r.dateColumns[0]))) {
			r.Dates = c.read(xs)
			if r.Dates != nil && (c.name != "years" && c.name != "YYYYMMDD") {
				r.note("read the column %q as %s, so that %s is %s", r.name(r.dateColumns[0]), c.name, r.rows[len(xs)-1].cell(r.dateColumns[0]), r.Dates[len(xs)-1])
			}
		}
	}
	if r.Dates == nil {
		return r.readDayCounts(xs)
	}
	return nil
}

// packedOrders has the layouts of digits that only date_format tells apart.
var packedOrders = map[string][]string{"ymd": {"060102"}, "dmy": {"02012006", "020106"}, "mdy": {"01022006", "010206"}}

// readDayCounts goes without dates only where the numbers count the periods upwards.
func (r *reading) readDayCounts(xs []float64) error {
	possible, _ := dayCounts(xs)
	first := r.rows[0].cell(r.dateColumns[0])
	if len(possible) == 1 {
		r.Dates = inDays(possible[0])(xs)
	}
	if r.Dates != nil {
		r.note("read the column %q as days counted as in %q, so that %s is %s; if that is wrong, set date_format", r.name(r.dateColumns[0]), possible[0], first, r.Dates[0])
		return nil
	}
	var remedies []string
	for _, format := range DateFormats {
		dates := packed(packedOrders[format]...)(xs)
		if slices.Contains(possible, format) {
			dates = inDays(format)(xs)
		}
		if dates != nil {
			remedies = append(remedies, fmt.Sprintf("set date_format = %q if it is %s", format, dates[0]))
		}
	}
	remedies = append(remedies, "write the dates as 2014-06-03")
	problem := fmt.Sprintf("row %d: it is not clear what date %s is; %s. %s", r.rows[0].number, first, strings.Join(remedies, ", or "), withoutDates)
	countsPeriods := xs[0] < smallestDate && rises(r.rows, r.dateColumns[0])
	if !countsPeriods || r.Options.DateColumns != nil {
		return errors.New(problem)
	}
	r.note("%s. For now the series has no dates", problem)
	return nil
}

func (r *reading) keepPeriod() error {
	from, to := r.Options.From.First, cmp.Or(r.Options.To.Last, "~")
	if from == "" && to == "~" {
		return nil
	}
	if r.Dates == nil {
		return errors.New("from and to need dates, but none were read; remove from and to, or name the dates with date_column")
	}
	first, last, kept := slices.Min(r.Dates), slices.Max(r.Dates), 0
	for i, date := range r.Dates {
		if from <= date && date <= to {
			r.rows[kept], r.Dates[kept] = r.rows[i], date
			kept++
		}
	}
	if r.rows, r.Dates = r.rows[:kept], r.Dates[:kept]; kept == 0 {
		return fmt.Errorf("no value lies between from and to; the series runs from %s to %s", first, last)
	}
	return nil
}

// putInOrder reverses a series whose newest row is first, and refuses any other disorder.
func (r *reading) putInOrder() error {
	if later, earlier := firstRepeat(r.Dates); later > 0 {
		return fmt.Errorf("row %d: the date %s is repeated from row %d; %s", r.rows[later].number, r.Dates[later], r.rows[earlier].number,
			r.repeatRemedy(later, earlier))
	}
	direction := 0
	for i := 1; i < len(r.Dates); i++ {
		direction += strings.Compare(r.Dates[i], r.Dates[i-1])
	}
	for i := 1; i < len(r.Dates); i++ {
		if (r.Dates[i] < r.Dates[i-1]) != (direction < 0) {
			return fmt.Errorf("row %d: the date %s is out of order after %s; %s", r.rows[i].number, r.Dates[i], r.Dates[i-1], r.orderRemedy(i))
		}
	}
	if direction < 0 {
		slices.Reverse(r.Dates)
		slices.Reverse(r.rows)
		r.note("reversed the rows, since the newest came first")
	}
	if slices.ContainsFunc(r.Dates, func(date string) bool { return len(date) > len(time.DateOnly) }) { // then midnight is a time too
		r.Dates = lists.Map(r.Dates, func(date string) string { return (date + " 00:00:00")[:len(time.DateTime)] })
	}
	r.noteGaps()
	r.noteFuture()
	return nil
}

const fourDigitYears = "write the years with four digits, since two digits are read as 1940 to 2039"

func (r *reading) orderRemedy(i int) string {
	years := []string{r.Dates[i-1][:4], r.Dates[i][:4]}
	if slices.Contains(years, "2039") && slices.Contains(years, "1940") {
		return fourDigitYears
	}
	return "correct it, sort the rows by date, or check date_format"
}

func (r *reading) noteFuture() {
	now := time.Now()
	tomorrow := now.AddDate(0, 0, 1).Format(time.DateOnly) // it may be today where the file was made
	future := lists.Filter(r.Dates, func(date string) bool { return date[:len(time.DateOnly)] > tomorrow })
	if future == nil {
		return
	}
	remedy := "If that is a century too late, " + fourDigitYears
	if len(future) < len(r.Dates) {
		remedy += fmt.Sprintf(". To leave out forecasts, set to = %s", now.Format(time.DateOnly))
	}
	r.note("the series has %s in the future, up to %s. %s", text.Count(len(future), "date"), future[len(future)-1], remedy)
}

func firstRepeat(dates []string) (later, earlier int) {
	seen := map[string]int{}
	for i, date := range dates {
		if first, repeated := seen[date]; repeated {
			return i, first
		}
		seen[date] = i
	}
	return 0, 0
}

// noteGaps remarks on steps of over ten days and three and a half usual steps.
func (r *reading) noteGaps() {
	var steps []float64
	for i := 1; i < len(r.Dates); i++ {
		before, _ := time.Parse(time.DateOnly, r.Dates[i-1][:10]) // we wrote both
		after, _ := time.Parse(time.DateOnly, r.Dates[i][:10])
		steps = append(steps, float64(after.Unix()-before.Unix())/86400)
	}
	if len(steps) < 5 {
		return
	}
	usual := slices.Sorted(slices.Values(steps))[len(steps)/2]
	if long := lists.Filter(steps, func(days float64) bool { return days > max(10, 3.5*usual) }); long != nil {
		i := slices.Index(steps, slices.Max(long))
		r.note("the dates have %s, the longest from %s to %s; the values on either side are taken as neighbours. To avoid that, set from or to",
			text.Count(len(long), "long gap"), r.Dates[i], r.Dates[i+1])
	}
}
