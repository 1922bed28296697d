package results

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/text"
)

// exportGroup is the number of rows that an export writes at a time. Being
// fixed, it makes the file's bytes independent of how the run was sharded.
const exportGroup = 65536

type tableWriter interface {
	write(*Table) error
	finish() error
}

var exporters = map[string]func(out *patientWriter, like *Table) (tableWriter, error){
	".csv":     newCSVWriter,
	".arrow":   newArrowWriter,
	".parquet": func(out *patientWriter, like *Table) (tableWriter, error) { return newParquetWriter(out, like), nil },
}

// CheckExport reports whether the run can be exported to path.
func (r *Run) CheckExport(path string) error {
	if exporters[strings.ToLower(filepath.Ext(path))] == nil {
		return fmt.Errorf("cannot export to %s: end the name with .parquet, .arrow or .csv", path)
	}
	folder, _ := filepath.Abs(filepath.Dir(path))
	if dir, _ := filepath.Abs(r.Dir); filepath.Dir(folder) == dir && Kind(filepath.Base(folder)).Known() {
		return fmt.Errorf("cannot export to %s: that folder is for result files only; choose another", path)
	}
	return nil
}

// Export writes the estimates of the given cells as one file, in the format
// that its extension names, sorted by process, model, sample size and replication.
func (r *Run) Export(path string, cells []Cell) error {
	if err := r.CheckExport(path); err != nil {
		return err
	}
	cells = slices.DeleteFunc(slices.Clone(cells), func(c Cell) bool { return c.Kind != Estimates })
	slices.SortFunc(cells, func(a, b Cell) int {
		return cmp.Or(strings.Compare(a.Process, b.Process), strings.Compare(a.Model, b.Model), a.SampleSize-b.SampleSize)
	})
	return atomicfile.WriteFunc(path, 0o666, func(out io.Writer) error {
		withFactors := r.Manifest.withFactors()
		sink, pending := &patientWriter{w: out}, withFactors(emptyTable(rowTypes[Estimates]), "")
		w, err := exporters[strings.ToLower(filepath.Ext(path))](sink, pending)
		if err != nil {
			return err
		}
		for _, c := range cells {
			err := r.eachTable(c, nil, func(t *Table) error {
				for t = withFactors(t, c.Process); t.rows > 0; {
					n := min(t.rows, exportGroup-pending.rows)
					pending.Append(t.slice(0, n))
					t = t.slice(n, t.rows)
					if pending.rows < exportGroup {
						break
					}
					if err := w.write(pending); err != nil {
						return err
					}
					pending = pending.slice(0, 0) // its memory serves again
				}
				return sink.err
			})
			if err != nil {
				return err
			}
		}
		return errors.Join(w.write(pending), w.finish(), sink.err)
	})
}

// A patientWriter keeps the first error to itself, because the Parquet writer
// panics on some and drops others. It also tells the Arrow writer its position.
type patientWriter struct {
	w       io.Writer
	written int64
	err     error
}

func (p *patientWriter) Write(data []byte) (int, error) {
	if p.err == nil {
		_, p.err = p.w.Write(data)
	}
	p.written += int64(len(data))
	return len(data), nil
}

func (p *patientWriter) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return p.written, nil
}

type csvWriter struct{ *csv.Writer }

func newCSVWriter(out *patientWriter, like *Table) (tableWriter, error) {
	w, names := csvWriter{csv.NewWriter(out)}, make([]string, len(like.columns))
	for j, c := range like.columns {
		names[j] = c.name
	}
	return w, w.Write(names)
}

func (w csvWriter) write(t *Table) error {
	record := make([]string, len(t.columns))
	for i := range t.rows {
		for j := range t.columns {
			switch c := &t.columns[j]; {
			case i > 0 && c.repeats(i): // most values do, and keep their spelling
			case c.isNull(i):
				record[j] = ""
			case c.kind == reflect.String:
				record[j] = text.Spreadsheet(c.texts[i])
			case c.kind == reflect.Bool:
				record[j] = strconv.FormatBool(c.numbers[i] == 1)
			case c.kind == reflect.Int:
				record[j] = strconv.Itoa(int(c.numbers[i]))
			default:
				record[j] = strconv.FormatFloat(c.numbers[i], 'g', -1, 64)
			}
		}
		if err := w.Write(record); err != nil {
			return err
		}
	}
	return nil
}

func (w csvWriter) finish() error {
	w.Flush()
	return w.Error()
}

type arrowWriter struct {
	file    *ipc.FileWriter
	builder *array.RecordBuilder
}

func newArrowWriter(out *patientWriter, like *Table) (tableWriter, error) {
	types := map[reflect.Kind]arrow.DataType{
		reflect.String: arrow.BinaryTypes.String, reflect.Float64: arrow.PrimitiveTypes.Float64,
		reflect.Int: arrow.PrimitiveTypes.Int32, reflect.Bool: arrow.FixedWidthTypes.Boolean,
	}
	fields := make([]arrow.Field, len(like.columns))
	for j, c := range like.columns {
		fields[j] = arrow.Field{Name: c.name, Type: types[c.kind], Nullable: true}
	}
	schema := arrow.NewSchema(fields, nil)
	file, err := ipc.NewFileWriter(out, ipc.WithSchema(schema))
	return arrowWriter{file, array.NewRecordBuilder(memory.DefaultAllocator, schema)}, err
}

func (w arrowWriter) write(t *Table) error {
	for j := range t.columns {
		c, field := &t.columns[j], w.builder.Field(j)
		for i := range t.rows {
			if c.isNull(i) {
				field.AppendNull()
				continue
			}
			switch b := field.(type) {
			case *array.StringBuilder:
				b.Append(c.texts[i])
			case *array.Float64Builder:
				b.Append(c.numbers[i])
			case *array.Int32Builder:
				b.Append(int32(c.numbers[i]))
			case *array.BooleanBuilder:
				b.Append(c.numbers[i] == 1)
			}
		}
	}
	record := w.builder.NewRecord()
	defer record.Release()
	return w.file.Write(record)
}

func (w arrowWriter) finish() error { return w.file.Close() }
