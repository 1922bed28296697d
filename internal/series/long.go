package series

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
)

// whereRemedy returns the setting that picks one series of a long file, or "" if
// no labels tell its rows of one date apart.
func (r *reading) whereRemedy(dates []string) string {
	rows := make([]int, len(r.rows))
	for i := range rows {
		rows[i] = i
	}
	where, others := maps.Collect(maps.All(r.Options.Where)), ""
	for range 10 {
		later, earlier := firstRepeat(lists.Map(rows, func(i int) string { return dates[i] }))
		if later == 0 {
			pairs := lists.Map(slices.Sorted(maps.Keys(where)), func(key string) string { return fmt.Sprintf("%s = %q", tomlKey(key), where[key]) })
			return fmt.Sprintf("the file holds several series, so choose one, as where = { %s }%s", strings.Join(pairs, ", "), others)
		}
		j, labels := r.labelColumn(rows, r.rows[rows[earlier]], r.rows[rows[later]])
		if j < 0 {
			break
		}
		where[r.handle(j)], others = labels[0], others+fmt.Sprintf(". %s has %.150s", r.name(j), strings.Join(labels, ", "))
		rows = lists.Filter(rows, func(i int) bool { return r.rows[i].cell(j) == labels[0] })
	}
	return ""
}

// labelColumn finds the first column that two rows differ in, and that has few values.
func (r *reading) labelColumn(rows []int, a, b row) (int, []string) {
	for j := range r.kinds {
		if a.cell(j) == b.cell(j) || j == r.value || slices.Contains(r.dateColumns, j) {
			continue
		}
		if labels := lists.Distinct(lists.Map(rows, func(i int) string { return r.rows[i].cell(j) })); 2*len(labels) <= len(rows) && !slices.Contains(labels, "") {
			return j, labels
		}
	}
	return -1, nil
}

var bareKey = regexp.MustCompile(`^[\w-]+$`)

func tomlKey(key string) string {
	if bareKey.MatchString(key) {
		return key
	}
	return strconv.Quote(key)
}

// refuseJoined keeps date_column = "none" from stringing the series of a long file
// together. Rows of one date that are neighbours may be one series within the day.
func (r *reading) refuseJoined() error {
	cells := r.dateCells()
	later, earlier := firstRepeat(cells)
	if later == 0 {
		return nil
	}
	remedy := r.whereRemedy(cells)
	problem := fmt.Sprintf("row %d: the date %s is repeated from row %d; %s", r.rows[later].number, cells[later], r.rows[earlier].number, remedy)
	switch {
	case remedy == "":
	case later > earlier+1:
		return errors.New(problem)
	default:
		r.note("%s", problem)
	}
	return nil
}

// Frequencies are the values of Options.Frequency.
var Frequencies = []string{"annual", "quarterly", "monthly", "daily"}

// frequencies has that of each row, by how its date is spelled.
func (r *reading) frequencies() []string {
	byPrecision := map[rune]string{'y': "annual", 'q': "quarterly", 'm': "monthly", 'n': "monthly", 'd': "daily"}
	return lists.Map(r.dateCells(), func(cell string) string {
		d, _ := splitDate(cell)
		return byPrecision[d.precision]
	})
}

func (r *reading) keepFrequency() error {
	if r.Options.Frequency == "" {
		return nil
	}
	if r.dateColumns == nil {
		return errors.New("frequency picks rows by their dates, but none were found; remove frequency, or name the dates with date_column")
	}
	own, all := r.frequencies(), r.rows
	r.rows = nil
	for i, each := range all {
		if own[i] == r.Options.Frequency {
			r.rows = append(r.rows, each)
		}
	}
	if r.rows == nil {
		return fmt.Errorf("no date is spelled as a %s one; remove frequency, which only picks rows", r.Options.Frequency)
	}
	return nil
}

// repeatRemedy says what to do about two rows of one date.
func (r *reading) repeatRemedy(later, earlier int) string {
	if remedy := r.whereRemedy(r.Dates); remedy != "" {
		return remedy
	}
	if own := r.frequencies(); own[later] != own[earlier] {
		return fmt.Sprintf("the file holds %s rows, so choose some, as frequency = %q", strings.Join(lists.Distinct(own), " and "), own[len(own)/2])
	}
	if cells := r.dateCells(); cells[later] != cells[earlier] && len(r.Dates[later]) > len(time.DateOnly) {
		return `if the clocks went back then, set date_column = "none" to take the rows as they stand`
	}
	return "remove one of them, or if the date is spread over several columns, list them in date_column"
}
