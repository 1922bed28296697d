// Package series reads one time series from a file as people save it: delimited
// text in any common dialect, an Excel workbook, or Parquet.
//
// It infers what the file shows beyond doubt. Where it would have to guess, or
// the file is wrong, the error names the row, the cause and the setting of
// [data] that settles it.
package series

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// Options are the settings of [data] that concern reading. All may be empty.
type Options struct {
	// Column and DateColumn are a heading or a position from 1. DateColumn may be "none".
	Column, DateColumn string
	DateFormat         string // "dmy", "mdy" or "ymd"
	Decimal            string // "." or ","
	Sheet              string
	// Positive refuses values at or below zero, which have no logarithm.
	Positive bool
}

// A Series is in time order.
type Series struct {
	Column string
	Values []float64
	// Dates are in ISO form, so they sort as text. It is nil if the file has none.
	Dates []string
	// Notes tell the user what was dropped or inferred.
	Notes []string
}

// Read reads the series in a file.
func Read(path string, o Options) (*Series, error) {
	data, err := text.ReadFile(path, maxMegabytes)
	if err != nil {
		return nil, err
	}
	s, err := parse(data, o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func parse(data []byte, o Options) (*Series, error) {
	g, err := readGrid(data, o)
	if err != nil {
		return nil, err
	}
	l, err := findLayout(g, o)
	if err != nil {
		return nil, err
	}
	s := &Series{Column: l.name(l.value)}
	if above := len(g.rows) - len(l.data) - 1; above > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("took row %d as the header, and passed over %s above it", l.header.number, text.Count(above, "row")))
	}
	var kept []row
	var dropped []string
	for _, r := range l.data {
		if isMissing(r.cell(l.value)) {
			dropped = append(dropped, fmt.Sprint(r.number))
		} else {
			kept = append(kept, r)
		}
	}
	if n := len(dropped); n > 0 {
		if n > 5 {
			dropped = append(dropped[:5], "...")
		}
		s.Notes = append(s.Notes, fmt.Sprintf("dropped %s without a value (row %s)", text.Count(n, "row"), strings.Join(dropped, ", ")))
	}
	if len(kept) == 0 {
		return nil, fmt.Errorf("the column %q has no values; name another with column", s.Column)
	}
	if blank := kept[len(kept)-1].blanksAbove - kept[0].blanksAbove; blank > 0 {
		s.Notes = append(s.Notes, "passed over "+text.Count(blank, "empty row"))
	}
	if err := l.checkRows(g, kept, o); err != nil {
		return nil, err
	}
	if short := slices.IndexFunc(kept, func(r row) bool { return r.width < len(l.header.cells) }); short >= 0 && !g.typed {
		s.Notes = append(s.Notes, fmt.Sprintf("row %d has fewer cells than the header; check that its value is in the right column", kept[short].number))
	}
	if s.Values, err = readNumbers(kept, l.value, g.delimiter, o); err != nil {
		return nil, err
	}
	if slices.Min(s.Values) == slices.Max(s.Values) && len(kept) > 1 {
		return nil, fmt.Errorf("the column %q is constant at %v, so there is nothing to fit; name another with column", s.Column, s.Values[0])
	}
	if l.date < 0 {
		if len(l.kinds) > 1 && o.DateColumn == "" {
			s.Notes = append(s.Notes, `found no dates, so the first row is taken as the oldest; set date_column to their column, or to "none"`)
		}
		return s, nil
	}
	if s.Dates, err = readDates(kept, l.date, o.DateFormat); err != nil {
		return nil, err
	}
	return s, s.putInOrder(kept)
}

// putInOrder reverses a series whose newest row is first, and refuses any other disorder.
func (s *Series) putInOrder(rows []row) error {
	direction, seen := 0, map[string]int{}
	for i, date := range s.Dates {
		if first, repeated := seen[date]; repeated {
			return fmt.Errorf("row %d: the date %s is repeated from row %d; remove one of them, or set date_column", rows[i].number, date, first)
		}
		if seen[date] = rows[i].number; i > 0 {
			direction += strings.Compare(date, s.Dates[i-1])
		}
	}
	newestFirst := direction < 0
	for i := 1; i < len(rows); i++ {
		if (s.Dates[i] < s.Dates[i-1]) != newestFirst {
			return fmt.Errorf("row %d: the date %s is out of order after %s; correct it, sort the rows by date, or check date_format",
				rows[i].number, s.Dates[i], s.Dates[i-1])
		}
	}
	if newestFirst {
		slices.Reverse(s.Dates)
		slices.Reverse(s.Values)
		s.Notes = append(s.Notes, "reversed the rows, since the newest came first")
	}
	return nil
}

var errNoNumbers = errors.New("there is no column of numbers; check that this is the right file, with commas, semicolons or tabs between its columns")
