package store

import (
	"bytes"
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
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// buffers hold one column of a row group as the Parquet library wants it.
type buffers struct {
	present []int16
	texts   []parquet.ByteArray
	numbers []float64
	wholes  []int32
	truths  []bool
}

func resized[T any](buffer *[]T, length int) []T {
	*buffer = slices.Grow((*buffer)[:0], length)[:length]
	return *buffer
}

// A ParquetWriter writes tables of one type as the row groups of one file.
type ParquetWriter struct {
	file *file.Writer
	buffers
}

// NewParquetWriter is for tables with the columns of like.
func NewParquetWriter(w io.Writer, like *Table) *ParquetWriter {
	return newParquetWriter(w, like, true)
}

// newParquetWriter can do without dictionaries of texts, whose hashing takes as long as all else. Compression finds the
// repeats too.
func newParquetWriter(w io.Writer, like *Table, hasDictionaries bool) *ParquetWriter {
	const noID = -1
	const pageBytes = 64 << 10
	optional := parquet.Repetitions.Optional
	options := []parquet.WriterProperty{parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false)}
	if !hasDictionaries { // the library clears a page's worth of memory for every column of every group
		options = append(options, parquet.WithDataPageSize(pageBytes))
	}
	fields := make(schema.FieldList, len(like.columns))
	for j, c := range like.columns {
		switch c.Kind {
		case reflect.String:
			node, err := schema.NewPrimitiveNodeLogical(c.Name, optional, schema.StringLogicalType{}, parquet.Types.ByteArray, -1, noID)
			fields[j] = schema.MustPrimitive(node, err)
			options = append(options, parquet.WithDictionaryFor(c.Name, hasDictionaries))
		case reflect.Float64:
			fields[j] = schema.NewFloat64Node(c.Name, optional, noID)
		case reflect.Int:
			fields[j] = schema.NewInt32Node(c.Name, optional, noID)
		default:
			fields[j] = schema.NewBooleanNode(c.Name, optional, noID)
		}
	}
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, noID))
	properties := file.WithWriterProps(parquet.NewWriterProperties(options...))
	return &ParquetWriter{file: file.NewParquetWriter(w, root, properties)}
}

// Write adds the tables as one row group, unless they have no rows.
func (w *ParquetWriter) Write(tables ...*Table) error {
	if !slices.ContainsFunc(tables, func(t *Table) bool { return t.rows > 0 }) {
		return nil
	}
	group := w.file.AppendRowGroup()
	for j := range tables[0].columns {
		out, err := group.NextColumn()
		if err != nil {
			return err
		}
		if err := w.writeColumn(out, tables, j); err != nil {
			return err
		}
		if err := out.Close(); err != nil {
			return err
		}
	}
	return group.Close()
}

func (w *ParquetWriter) writeColumn(out file.ColumnChunkWriter, tables []*Table, j int) (err error) {
	w.present = w.present[:0]
	switch out := out.(type) {
	case *file.ByteArrayColumnChunkWriter:
		// The writer only reads the bytes, so they need no copy.
		w.texts = flatten(tables, j, &w.present, w.texts, func(c *Column, i int) parquet.ByteArray {
			return unsafe.Slice(unsafe.StringData(c.Text(i)), len(c.Text(i)))
		})
		_, err = out.WriteBatch(w.texts, w.present, nil)
	case *file.Float64ColumnChunkWriter:
		w.numbers = flatten(tables, j, &w.present, w.numbers, (*Column).Number)
		_, err = out.WriteBatch(w.numbers, w.present, nil)
	case *file.Int32ColumnChunkWriter:
		w.wholes = flatten(tables, j, &w.present, w.wholes, func(c *Column, i int) int32 { return int32(c.Number(i)) })
		_, err = out.WriteBatch(w.wholes, w.present, nil)
	case *file.BooleanColumnChunkWriter:
		w.truths = flatten(tables, j, &w.present, w.truths, func(c *Column, i int) bool { return c.Number(i) == 1 })
		_, err = out.WriteBatch(w.truths, w.present, nil)
	}
	return err
}

// flatten lists the values of the j-th columns that are not null, and adds a 1 or a 0 to present for each row.
func flatten[T any](tables []*Table, j int, present *[]int16, values []T, at func(*Column, int) T) []T {
	values = values[:0]
	for _, t := range tables {
		c := &t.columns[j]
		run := 1
		if c.isConstant {
			run = t.rows
		}
		for i := 0; i < t.rows; i += run {
			if c.IsNull(i) {
				*present = appendCopies(*present, 0, run)
			} else {
				*present = appendCopies(*present, 1, run)
				values = appendCopies(values, at(c, i), run)
			}
		}
	}
	return values
}

func appendCopies[T any](values []T, value T, count int) []T {
	for range count {
		values = append(values, value)
	}
	return values
}

// Finish writes the footer. The library's Close would too, but it drops its error.
func (w *ParquetWriter) Finish() error { return w.file.FlushWithFooter() }

// readColumn decodes one column of a row group.
func (b *buffers) readColumn(r *file.Reader, index int, f *Field) (Column, error) {
	at := r.MetaData().Schema.ColumnIndexByName(f.Name)
	if at < 0 && f.isNew {
		return nullColumn(f), nil
	} else if at < 0 {
		return Column{}, fmt.Errorf("it has no column %q", f.Name)
	}
	group := r.RowGroup(index)
	rows := int(group.NumRows())
	if c, isConstant := constantColumn(group.MetaData(), at, f); isConstant {
		return c, nil
	}
	in, err := group.Column(at)
	if err != nil {
		return Column{}, err
	}
	c := Column{Field: f}
	present := resized(&b.present, rows)
	switch in := in.(type) {
	case *file.ByteArrayColumnChunkReader:
		var coder coder
		codeOf := func(text parquet.ByteArray) int32 {
			return coder.codeOf(unsafe.String(unsafe.SliceData(text), len(text)))
		}
		c.codes, err = decode(in.ReadBatch, present, resized(&b.texts, rows), coder.codeOf(""), codeOf)
		c.texts = coder.texts
	case *file.Float64ColumnChunkReader:
		c.numbers, err = decode(in.ReadBatch, present, resized(&b.numbers, rows), math.NaN(), asNumber)
	case *file.Int32ColumnChunkReader:
		c.numbers, err = decode(in.ReadBatch, present, resized(&b.wholes, rows), math.NaN(), asNumber)
	case *file.BooleanColumnChunkReader:
		c.numbers, err = decode(in.ReadBatch, present, resized(&b.truths, rows), math.NaN(), numberOf)
	}
	return c, err
}

// constantColumn spares the decoding of a column whose statistics show that it has one value.
func constantColumn(group *metadata.RowGroupMetaData, at int, f *Field) (Column, bool) {
	chunk, err := group.ColumnChunk(at)
	if err != nil {
		return Column{}, false
	}
	stats, err := chunk.Statistics()
	if err != nil || stats == nil || !stats.HasNullCount() {
		return Column{}, false
	}
	c := nullColumn(f)
	if stats.NullCount() == group.NumRows() {
		return c, true
	}
	if stats.NullCount() > 0 || !stats.HasMinMax() {
		return c, false
	}
	switch stats := stats.(type) {
	case *metadata.ByteArrayStatistics:
		c.texts[0] = string(stats.Min())
		return c, c.texts[0] != "" && bytes.Equal(stats.Min(), stats.Max())
	case *metadata.Float64Statistics: // they do not tell 0 from −0, nor infinity from the largest number
		c.numbers[0] = stats.Min()
		return c, stats.Min() == stats.Max() && stats.Min() != 0 && math.Abs(stats.Min()) < math.MaxFloat64
	case *metadata.Int32Statistics:
		c.numbers[0] = float64(stats.Min())
		return c, stats.Min() == stats.Max()
	default:
		return c, false
	}
}

func asNumber[T int32 | float64](x T) float64 { return float64(x) }

type batchReader[T any] func(int64, []T, []int16, []int16) (int64, int, error)

func decode[S, T any](read batchReader[S], present []int16, stored []S, null T, convert func(S) T) ([]T, error) {
	n, _, err := read(int64(len(present)), stored, present, nil)
	if err != nil || int(n) != len(present) {
		return nil, errors.Join(err, errors.New("a column is too short"))
	}
	values := make([]T, len(present))
	for i, level := range present {
		if level == 0 {
			values[i] = null
			continue
		}
		values[i] = convert(stored[0])
		stored = stored[1:]
	}
	return values, nil
}
