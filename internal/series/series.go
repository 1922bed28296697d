// Package series reads one time series from a file as people save it: delimited
// text in any common dialect, an Excel workbook, or Parquet.
//
// A file becomes a grid of text. In that it finds the block of data, then the
// columns, the dates and the values. It infers what the file shows beyond doubt.
// Where it would have to guess, or the file is wrong, the error names the row, the
// cause and the setting of [data] that settles it.
//
// A file of conditions is read by the same rules for cells and numbers; see [Design].
package series

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// Options are the settings of [data] that concern reading. All may be empty.
type Options struct {
	// Column and DateColumns are headings, or positions from 1. DateColumns may be just "none".
	Column      string
	DateColumns []string
	DateFormat  string // one of DateFormats
	Decimal     string // "." or ","
	Sheet       string
	Frequency   string // one of Frequencies
	// Where keeps the rows that have these values under these headings.
	Where map[string]string
	// Missing has further marks for no value. Unless it is nil, the user has ruled on likely codes.
	Missing []string
	// From and To keep the rows from the start of one period to the end of another.
	From, To Period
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

// A reading is a series on its way out of a grid. Each step narrows its rows.
type reading struct {
	Series
	Options Options
	grid    *grid
	kinds   []kind
	// above are the rows over the block, and header is the one of them that names the columns.
	above, rows []row
	header      row
	// overview is a sample of the whole block, which the steps do not narrow.
	overview    []row
	value       int
	dateColumns []int
}

func parse(data []byte, o Options) (*Series, error) {
	g, err := readGrid(data, o)
	if err != nil {
		return nil, err
	}
	r := &reading{Options: o, grid: g}
	for _, step := range []func() error{
		r.findBlock, r.findHeader, r.keepWhere, r.findDateColumns, r.findValueColumn,
		r.keepFrequency, r.dropMissing, r.checkRows, r.readDates, r.keepPeriod, r.putInOrder, r.readValues,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return &r.Series, nil
}

func (r *reading) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// listRows names the first few.
func listRows(rows []row) string {
	numbers := lists.Map(rows[:min(len(rows), 5)], func(r row) string { return strconv.Itoa(r.number) })
	if len(rows) > 5 {
		numbers = append(numbers, "...")
	}
	return "row " + strings.Join(numbers, ", ")
}
