package series

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a node may have no zones of its own

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// readParquet makes the column names row 0.
func readParquet(data []byte) (g *grid, err error) {
	defer func() {
		if recover() != nil {
			err = errDamagedParquet
		}
	}()
	reader, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, errDamagedParquet
	}
	columns, n := reader.MetaData().Schema, reader.NumRows()
	if n > maxRows || n*int64(columns.NumColumns()) > maxCells {
		return nil, errTooLarge
	}
	if declaredSize(reader) > maxBytes {
		return nil, errUnpacksTooLarge
	}
	textBytes := 0 // a dictionary stores a repeated text once, so the declared size does not bound this
	rows, zones := make([][]string, 1+n), timeZones(reader)
	for j := range columns.NumColumns() {
		name := columns.Column(j).Name()
		cells, err := readColumn(reader, j, cmp.Or(zones[name], time.UTC), &textBytes)
		if textBytes > maxBytes {
			return nil, errUnpacksTooLarge
		}
		if later, _ := firstRepeat(cells); zones[name] != nil && later > 0 && len(cells[later]) > len(time.DateOnly) && cells[later][11:13] < "04" && cells[later-1] >= cells[later] { // an hour comes twice when summer time ends
			cells, err = readColumn(reader, j, time.UTC, &textBytes)
		}
		if err != nil {
			cells = slices.Repeat([]string{unreadable + err.Error()}, int(n))
		}
		for i, cell := range append([]string{name}, cells[:n]...) {
			rows[i] = append(rows[i], cell)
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

// declaredSize is that of all columns without compression.
func declaredSize(reader *file.Reader) (size int64) {
	for _, group := range reader.MetaData().RowGroups {
		for _, column := range group.Columns {
			if column.MetaData != nil {
				size += max(0, min(column.MetaData.TotalUncompressedSize, maxBytes+1))
			}
		}
	}
	return size
}

var errDamagedParquet = errors.New("the Parquet file is damaged or incomplete; download or save it again")

// timeZones has, by column, those that Arrow's writers record beside the Parquet schema.
func timeZones(reader *file.Reader) map[string]*time.Location {
	zones, encoded := map[string]*time.Location{}, reader.MetaData().KeyValueMetadata().FindValue("ARROW:schema")
	if encoded == nil {
		return nil
	}
	message, _ := base64.StdEncoding.DecodeString(*encoded) // what cannot be decoded cannot be read either
	stream, err := ipc.NewReader(bytes.NewReader(message))
	if err != nil {
		return nil
	}
	for _, field := range stream.Schema().Fields() {
		if stamp, ok := field.Type.(*arrow.TimestampType); ok && stamp.TimeZone != "" {
			zones[field.Name], _ = stamp.GetZone() // an unknown one counts as UTC
		}
	}
	return zones
}

// readColumn's error completes the sentence "the column …".
func readColumn(reader *file.Reader, j int, zone *time.Location, textBytes *int) (cells []string, err error) {
	how := "cannot be read, perhaps because of its encoding"
	defer func() {
		if recover() != nil || err != nil {
			err = errors.New(how + "; save the file again with Snappy or Zstandard compression and the default encodings, or as CSV")
		}
	}()
	for k := range reader.NumRowGroups() {
		group := reader.RowGroup(k)
		about, err := group.MetaData().ColumnChunk(j)
		if err != nil {
			return nil, err
		}
		if _, err := compress.GetCodec(about.Compression()); err != nil {
			how = fmt.Sprintf("has the compression %v, which mcrun cannot read", about.Compression())
		} else if slices.ContainsFunc(about.Encodings(), func(e parquet.Encoding) bool { return e.String() == "BYTE_STREAM_SPLIT" }) {
			how = "has the encoding BYTE_STREAM_SPLIT, which mcrun cannot read"
		}
		chunk, err := group.Column(j)
		if err != nil {
			return nil, err
		}
		more, err := readChunk(chunk, min(group.NumRows(), maxRows), zone, textBytes)
		if cells = append(cells, more...); err != nil {
			return nil, err
		}
	}
	return cells, nil
}

// readChunk adds to textBytes, and keeps no text once that is past the limit.
func readChunk(chunk file.ColumnChunkReader, n int64, zone *time.Location, textBytes *int) ([]string, error) {
	column := chunk.Descriptor()
	integer := func(v int64) string {
		switch logical := column.LogicalType().(type) {
		case schema.DateLogicalType:
			return isoDate(time.Unix(v*86400, 0).UTC())
		case *schema.TimestampLogicalType:
			perSecond := map[schema.TimeUnitType]int64{schema.TimeUnitMillis: 1e3, schema.TimeUnitMicros: 1e6, schema.TimeUnitNanos: 1e9}
			return isoDate(time.Unix(v/perSecond[logical.TimeUnit()], 0).In(zone))
		case *schema.DecimalLogicalType:
			return decimal(big.NewInt(v), logical)
		default:
			return strconv.FormatInt(v, 10)
		}
	}
	bytesOf := func(v []byte) string {
		*textBytes += len(v)
		if *textBytes > maxBytes {
			return ""
		}
		logical, isDecimal := column.LogicalType().(*schema.DecimalLogicalType)
		if !isDecimal || len(v) == 0 || len(v) > 64 {
			return strings.TrimLeft(string(v), unreadable)
		}
		unscaled := new(big.Int).SetBytes(v)
		if v[0] >= 0x80 { // two's complement
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
		return decimal(unscaled, logical)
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
			return readCells(c.ReadBatch, column, n, func(v parquet.Int96) string { return isoDate(v.ToTime().In(zone)) })
		case *file.ByteArrayColumnChunkReader:
			return readCells(c.ReadBatch, column, n, func(v parquet.ByteArray) string { return bytesOf(v) })
		case *file.FixedLenByteArrayColumnChunkReader:
			return readCells(c.ReadBatch, column, n, func(v parquet.FixedLenByteArray) string { return bytesOf(v) })
		}
	}
	return slices.Repeat([]string{"a Parquet value of type " + column.LogicalType().String()}, int(n)), nil
}

func decimal(unscaled *big.Int, logical *schema.DecimalLogicalType) string {
	return fmt.Sprintf("%de-%d", unscaled, logical.Scale())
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
