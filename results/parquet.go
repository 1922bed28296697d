package results

import (
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// A parquetWriter writes tables of one type as the row groups of one file.
type parquetWriter struct{ *file.Writer }

func newParquetWriter(w io.Writer, like *Table) parquetWriter {
	const noID = -1
	optional := parquet.Repetitions.Optional
	options := []parquet.WriterProperty{parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false)}
	fields := make(schema.FieldList, len(like.columns))
	for j, c := range like.columns {
		switch c.kind {
		case reflect.String:
			fields[j] = schema.MustPrimitive(schema.NewPrimitiveNodeLogical(c.name, optional, schema.StringLogicalType{}, parquet.Types.ByteArray, -1, noID))
			options = append(options, parquet.WithDictionaryFor(c.name, true))
		case reflect.Float64:
			fields[j] = schema.NewFloat64Node(c.name, optional, noID)
		case reflect.Int:
			fields[j] = schema.NewInt32Node(c.name, optional, noID)
		default:
			fields[j] = schema.NewBooleanNode(c.name, optional, noID)
		}
	}
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, noID))
	return parquetWriter{file.NewParquetWriter(w, root, file.WithWriterProps(parquet.NewWriterProperties(options...)))}
}

func (w parquetWriter) write(t *Table) error {
	if t.rows == 0 {
		return nil
	}
	group, present := w.AppendRowGroup(), make([]int16, t.rows)
	for j := range t.columns {
		c := &t.columns[j]
		out, err := group.NextColumn()
		if err != nil {
			return err
		}
		switch out := out.(type) {
		case *file.ByteArrayColumnChunkWriter:
			// The writer only reads the bytes, so they need no copy.
			err = writeColumn(out.WriteBatch, c, present, func(i int) parquet.ByteArray { return unsafe.Slice(unsafe.StringData(c.texts[i]), len(c.texts[i])) })
		case *file.Float64ColumnChunkWriter:
			err = writeColumn(out.WriteBatch, c, present, func(i int) float64 { return c.numbers[i] })
		case *file.Int32ColumnChunkWriter:
			err = writeColumn(out.WriteBatch, c, present, func(i int) int32 { return int32(c.numbers[i]) })
		case *file.BooleanColumnChunkWriter:
			err = writeColumn(out.WriteBatch, c, present, func(i int) bool { return c.numbers[i] == 1 })
		}
		if err = errors.Join(err, out.Close()); err != nil {
			return err
		}
	}
	return group.Close()
}

// finish writes the footer. Writer.Close would too, but it drops its error.
func (w parquetWriter) finish() error { return w.FlushWithFooter() }

func writeColumn[T any](write func([]T, []int16, []int16) (int64, error), c *column, present []int16, at func(int) T) error {
	values := make([]T, 0, len(present))
	for i := range present {
		if present[i] = 0; !c.isNull(i) {
			present[i], values = 1, append(values, at(i))
		}
	}
	_, err := write(values, present, nil)
	return err
}

// readGroup reads the named columns and that of the units, or all if none is named.
func readGroup(r *file.Reader, index int, kind Kind, columns []string) (*Table, error) {
	t, group := emptyTable(rowTypes[kind]), r.RowGroup(index)
	if columns != nil {
		t.columns = slices.DeleteFunc(t.columns, func(c column) bool { return !c.isUnit && !slices.Contains(columns, c.name) })
	}
	t.rows = int(group.NumRows())
	present := make([]int16, t.rows)
	for j := range t.columns {
		c := &t.columns[j]
		at := r.MetaData().Schema.ColumnIndexByName(c.name)
		switch {
		case at < 0 && c.isNew && c.kind == reflect.String:
			c.texts = make([]string, t.rows)
			continue
		case at < 0 && c.isNew:
			c.numbers = slices.Repeat([]float64{math.NaN()}, t.rows)
			continue
		case at < 0:
			return nil, fmt.Errorf("it has no column %q", c.name)
		}
		in, err := group.Column(at)
		if err != nil {
			return nil, err
		}
		switch in := in.(type) {
		case *file.ByteArrayColumnChunkReader:
			c.texts, err = readColumn(in.ReadBatch, present, "", interner())
		case *file.Float64ColumnChunkReader:
			c.numbers, err = readColumn(in.ReadBatch, present, math.NaN(), func(x float64) float64 { return x })
		case *file.Int32ColumnChunkReader:
			c.numbers, err = readColumn(in.ReadBatch, present, math.NaN(), func(n int32) float64 { return float64(n) })
		case *file.BooleanColumnChunkReader:
			c.numbers, err = readColumn(in.ReadBatch, present, math.NaN(), func(b bool) float64 {
				if b {
					return 1
				}
				return 0
			})
		}
		if err != nil {
			return nil, err
		}
	}
	return t, nil
}

func readColumn[Stored, T any](read func(int64, []Stored, []int16, []int16) (int64, int, error), present []int16, null T, convert func(Stored) T) ([]T, error) {
	stored := make([]Stored, len(present))
	if n, _, err := read(int64(len(present)), stored, present, nil); err != nil || int(n) != len(present) {
		return nil, errors.Join(err, errors.New("a column is too short"))
	}
	values := make([]T, len(present))
	for i, level := range present {
		if values[i] = null; level > 0 {
			values[i], stored = convert(stored[0]), stored[1:]
		}
	}
	return values, nil
}

// interner makes equal texts share one string.
func interner() func(parquet.ByteArray) string {
	known, last := map[string]string{}, ""
	return func(b parquet.ByteArray) string {
		if last == string(b) {
			return last
		}
		var ok bool
		if last, ok = known[string(b)]; !ok {
			last = string(b)
			known[last] = last
		}
		return last
	}
}
