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
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/store"
	"github.com/mcrun/mcrun/internal/text"
)

// exportGroup is the number of rows that an export writes at a time. Being
// fixed, it makes the file's bytes independent of how the run was sharded.
const exportGroup = 65536

type tableWriter interface {
	Write(...*store.Table) error
	Finish() error
}

var exporters = map[string]func(out *patientWriter, like *store.Table) (tableWriter, error){
	".csv":   newCSVWriter,
	".arrow": newArrowWriter,
	".parquet": func(out *patientWriter, like *store.Table) (tableWriter, error) {
		return store.NewParquetWriter(out, like), nil
	},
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
		sink := &patientWriter{w: out}
		like := withFactors(store.SchemaOf(rowTypes[Estimates]).Empty(), "")
		w, err := exporters[strings.ToLower(filepath.Ext(path))](sink, like)
		if err != nil {
			return err
		}
		groups := &exportGroups{tableWriter: w}
		for _, c := range cells {
			err := r.eachTable(c, nil, func(t *store.Table) error {
				return errors.Join(groups.add(withFactors(t, c.Process)), sink.err)
			})
			if err != nil {
				return err
			}
		}
		return errors.Join(w.Write(groups.pending...), w.Finish(), sink.err)
	})
}

// exportGroups writes tables in groups of exportGroup rows.
type exportGroups struct {
	tableWriter
	pending []*store.Table
	rows    int
}

func (g *exportGroups) add(t *store.Table) error {
	for t.Len() > 0 {
		taken := min(t.Len(), exportGroup-g.rows)
		g.pending = append(g.pending, t.Slice(0, taken))
		g.rows += taken
		t = t.Slice(taken, t.Len())
		if g.rows < exportGroup {
			break
		}
		if err := g.Write(g.pending...); err != nil {
			return err
		}
		g.pending = nil
		g.rows = 0
	}
	return nil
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

type csvWriter struct{ out *csv.Writer }

func newCSVWriter(out *patientWriter, like *store.Table) (tableWriter, error) {
	w := csvWriter{csv.NewWriter(out)}
	return w, w.out.Write(lists.Map(like.Columns(), func(c store.Column) string { return c.Name }))
}

func (w csvWriter) Write(tables ...*store.Table) error {
	for _, t := range tables {
		columns := t.Columns()
		record := make([]string, len(columns))
		for i := range t.Len() {
			for j := range columns {
				if i == 0 || !columns[j].Repeats(i) { // most values do, and keep their spelling
					record[j] = spell(&columns[j], i)
				}
			}
			if err := w.out.Write(record); err != nil {
				return err
			}
		}
	}
	return nil
}

func spell(c *store.Column, i int) string {
	switch {
	case c.IsNull(i):
		return ""
	case c.Kind == reflect.String:
		return text.Spreadsheet(c.Text(i))
	case c.Kind == reflect.Bool:
		return strconv.FormatBool(c.Number(i) == 1)
	case c.Kind == reflect.Int:
		return strconv.Itoa(int(c.Number(i)))
	default:
		return strconv.FormatFloat(c.Number(i), 'g', -1, 64)
	}
}

func (w csvWriter) Finish() error {
	w.out.Flush()
	return w.out.Error()
}

type arrowWriter struct {
	file    *ipc.FileWriter
	builder *array.RecordBuilder
}

func newArrowWriter(out *patientWriter, like *store.Table) (tableWriter, error) {
	types := map[reflect.Kind]arrow.DataType{
		reflect.String: arrow.BinaryTypes.String, reflect.Float64: arrow.PrimitiveTypes.Float64,
		reflect.Int: arrow.PrimitiveTypes.Int32, reflect.Bool: arrow.FixedWidthTypes.Boolean,
	}
	fields := lists.Map(like.Columns(), func(c store.Column) arrow.Field {
		return arrow.Field{Name: c.Name, Type: types[c.Kind], Nullable: true}
	})
	schema := arrow.NewSchema(fields, nil)
	file, err := ipc.NewFileWriter(out, ipc.WithSchema(schema))
	return arrowWriter{file, array.NewRecordBuilder(memory.DefaultAllocator, schema)}, err
}

func (w arrowWriter) Write(tables ...*store.Table) error {
	for _, t := range tables {
		for j := range t.Columns() {
			for i := range t.Len() {
				appendValue(w.builder.Field(j), &t.Columns()[j], i)
			}
		}
	}
	record := w.builder.NewRecord()
	defer record.Release()
	return w.file.Write(record)
}

func appendValue(field array.Builder, c *store.Column, i int) {
	if c.IsNull(i) {
		field.AppendNull()
		return
	}
	switch b := field.(type) {
	case *array.StringBuilder:
		b.Append(c.Text(i))
	case *array.Float64Builder:
		b.Append(c.Number(i))
	case *array.Int32Builder:
		b.Append(int32(c.Number(i)))
	case *array.BooleanBuilder:
		b.Append(c.Number(i) == 1)
	}
}

func (w arrowWriter) Finish() error { return w.file.Close() }
