package series

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
	"github.com/xuri/excelize/v2"

	"github.com/mcrun/mcrun/internal/text"
)

// unreadable turns a library's error or panic on a damaged file into advice.
func unreadable(kind string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the %s file is damaged (%v); save it again", kind, cause)
	}
}

func readWorkbook(data []byte, sheet string) (g *grid, err error) {
	defer unreadable("Excel", &err)
	const unzipped = 10 * maxMegabytes << 20
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: unzipped, UnzipXMLSizeLimit: unzipped})
	if err != nil || book.SheetCount == 0 {
		return nil, errors.New("this is not a readable .xlsx workbook; save it again as .xlsx or CSV")
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	sheets := book.GetSheetList()
	if sheet != "" {
		if !slices.ContainsFunc(sheets, func(s string) bool { return strings.EqualFold(s, sheet) }) {
			return nil, fmt.Errorf("there is no sheet %q; %s", sheet, text.Choices(sheet, sheets))
		}
		return readSheet(book, sheet)
	}
	g = &grid{}
	for _, name := range sheets {
		candidate, err := readSheet(book, name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(candidate.columnKinds(), number) {
			continue
		}
		if len(g.rows) > 0 {
			return nil, fmt.Errorf("the sheets %q and %q both have numbers; choose one with sheet = %[1]q", sheet, name)
		}
		g, sheet = candidate, name
	}
	return g, nil
}

func readSheet(book *excelize.File, sheet string) (*grid, error) {
	rows, err := book.GetRows(sheet)
	if err != nil {
		return nil, err
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	g, dateStyles := &grid{delimiter: ',', typed: true}, map[int]bool{}
	for i, cells := range rows {
		for j, c := range cells {
			// A date is a number of days, told apart only by its format.
			days, err := strconv.ParseFloat(c, 64)
			if err != nil || days < 1 {
				continue
			}
			name, _ := excelize.CoordinatesToCellName(j+1, i+1) // the cell exists
			id, _ := book.GetCellStyle(sheet, name)
			if _, known := dateStyles[id]; !known {
				dateStyles[id] = isDateStyle(book, id)
			}
			if date, err := excelize.ExcelDateToTime(days, properties.Date1904 != nil && *properties.Date1904); dateStyles[id] && err == nil {
				cells[j] = isoDate(date.Round(time.Second))
			}
		}
		if err := g.add(i+1, cells); err != nil {
			return nil, err
		}
	}
	return g, nil
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)

// isDateStyle knows the built-in date formats of ECMA-376, and custom ones with days or years.
func isDateStyle(book *excelize.File, id int) bool {
	style, err := book.GetStyle(id)
	if err != nil {
		return false
	}
	if style.CustomNumFmt != nil {
		return strings.ContainsAny(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""), "dyDY")
	}
	n := style.NumFmt
	return 14 <= n && n <= 17 || n == 22 || 27 <= n && n <= 36 || 50 <= n && n <= 58
}

// readParquet makes the column names row 0.
func readParquet(data []byte) (g *grid, err error) {
	defer unreadable("Parquet", &err)
	reader, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("the Parquet file is damaged (%w); save it again", err)
	}
	columns := reader.MetaData().Schema
	if reader.NumRows() > maxRows || reader.NumRows()*int64(columns.NumColumns()) > maxCells {
		return nil, fmt.Errorf("the file is past the limit of %s rows or %s cells; keep only what you need", text.Thousands(maxRows), text.Thousands(maxCells))
	}
	rows := make([][]string, 1+reader.NumRows())
	for j := range columns.NumColumns() {
		cells := []string{columns.Column(j).Name()}
		for k := range reader.NumRowGroups() {
			chunk, err := reader.RowGroup(k).Column(j)
			if err != nil {
				return nil, err
			}
			more, err := readChunk(chunk, min(reader.RowGroup(k).NumRows(), maxRows))
			if err != nil {
				return nil, fmt.Errorf("the column %q is damaged (%w); save the file again", cells[0], err)
			}
			cells = append(cells, more...)
		}
		for i := range rows {
			rows[i] = append(rows[i], cells[i])
		}
	}
	g = &grid{delimiter: ',', typed: true, headed: true}
	for i, cells := range rows {
		if err := g.add(i, cells); err != nil {
			return nil, err
		}
	}
	return g, nil
}

func readChunk(chunk file.ColumnChunkReader, n int64) ([]string, error) {
	column := chunk.Descriptor()
	integer := func(v int64) string {
		switch logical := column.LogicalType().(type) {
		case schema.DateLogicalType:
			return isoDate(time.Unix(v*86400, 0).UTC())
		case *schema.TimestampLogicalType:
			perSecond := map[schema.TimeUnitType]int64{schema.TimeUnitMillis: 1e3, schema.TimeUnitMicros: 1e6, schema.TimeUnitNanos: 1e9}
			return isoDate(time.Unix(v/perSecond[logical.TimeUnit()], 0).UTC())
		case *schema.DecimalLogicalType:
			return fmt.Sprintf("%de-%d", v, logical.Scale())
		default:
			return strconv.FormatInt(v, 10)
		}
	}
	if column.MaxRepetitionLevel() == 0 {
		switch c := chunk.(type) {
		case *file.Float64ColumnChunkReader:
			return readCells(c.ReadBatch, column, n, func(v float64) string { return fmt.Sprint(v) })
		case *file.Float32ColumnChunkReader:
			return readCells(c.ReadBatch, column, n, func(v float32) string { return fmt.Sprint(v) })
		case *file.Int64ColumnChunkReader:
			return readCells(c.ReadBatch, column, n, integer)
		case *file.Int32ColumnChunkReader:
			return readCells(c.ReadBatch, column, n, func(v int32) string { return integer(int64(v)) })
		case *file.Int96ColumnChunkReader:
			return readCells(c.ReadBatch, column, n, func(v parquet.Int96) string { return isoDate(v.ToTime().UTC()) })
		case *file.ByteArrayColumnChunkReader:
			return readCells(c.ReadBatch, column, n, func(v parquet.ByteArray) string { return string(v) })
		}
	}
	return slices.Repeat([]string{"a Parquet value of type " + column.LogicalType().String()}, int(n)), nil
}

// readCells reads a value at a time, since the reader reuses its pages' memory.
func readCells[T any](read func(int64, []T, []int16, []int16) (int64, int, error), column *schema.Column, n int64, show func(T) string) ([]string, error) {
	cells, value, level := make([]string, n), make([]T, 1), make([]int16, 1)
	for i := range cells {
		if got, _, err := read(1, value, level, nil); err != nil || got != 1 {
			return nil, errors.Join(err, errors.New("it ends early"))
		}
		if level[0] == column.MaxDefinitionLevel() {
			cells[i] = show(value[0])
		}
	}
	return cells, nil
}
