package store

import (
	"fmt"
	"os"
	"slices"
	"sort"
	"sync"

	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
)

// mostRelocations is how often one reading looks for units that other processes have moved.
const mostRelocations = 50

// Each visits the stored rows of a range of a cell's units, some whole units at a time, in order and each once.
// The tables have the named columns and that of the units, or with nil all.
func (x *Index) Each(cell string, units Range, columns []string, visit func(*Table) error) error {
	pieces := x.Pieces(cell, units)
	var visitError error
	for relocations := 0; len(pieces) > 0; {
		p := &pieces[0]
		err := x.reader.each(*p, columns, func(t *Table) error {
			p.Units.First = t.Span().Last + 1
			visitError = visit(t)
			return visitError
		})
		switch {
		case err == nil:
			pieces = pieces[1:]
		case visitError == nil && isGone(err) && relocations < mostRelocations:
			relocations++
			if pieces, err = x.relocate(pieces); err != nil {
				return err
			}
		default:
			return err
		}
	}
	return nil
}

// relocate finds the same units in the files that another process has joined them into.
func (x *Index) relocate(pieces []Piece) ([]Piece, error) {
	latest, err := x.reader.latestFor(x, pieces[0].file)
	if err != nil {
		return nil, err
	}
	var moved []Piece
	for _, p := range pieces {
		lacking := p.Units.Len()
		for _, own := range latest.Pieces(p.Cell, p.Units) {
			moved = append(moved, own)
			lacking -= own.Units.Len()
		}
		if lacking > 0 {
			return nil, fmt.Errorf("%s was removed while it was being read, as --redo and --retry do; try again",
				p.file.Path)
		}
	}
	return moved, nil
}

// CountFailures reads rows only where the headers do not tell.
func (x *Index) CountFailures(cell string, units Range) (int, error) {
	count := 0
	for _, p := range x.Pieces(cell, units) {
		if p.failed == 0 || p.failed != unknown && p.Units == p.Range {
			count += p.failed
			continue
		}
		err := x.Each(cell, p.Units, []string{p.file.schema.Outcome}, func(t *Table) error {
			count += t.countFailures()
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	return count, nil
}

func (t *Table) countFailures() int {
	count := 0
	t.EachOutcome(func(_ int, hasFailed bool) {
		if hasFailed {
			count++
		}
	})
	return count
}

// CacheBytes bounds the columns that a reader keeps.
const CacheBytes = 48 << 20

// A reader keeps the columns that it has lately decoded, since a row group has the rows of several cells.
// It keeps no file open, for on Windows such a file could not be removed.
type reader struct {
	mutex sync.Mutex
	buffers
	columns cache[columnKey, Column]
	footers cache[*File, *footer]
	// latest is the newest scan that was made to find moved units.
	latest *Index
}

type columnKey struct {
	file  *File
	group int
	field *Field
}

type footer struct {
	*metadata.FileMetaData
	// ends has the number of rows up to the end of each row group.
	ends []int
}

// newReader keeps the footers of all files that are read side by side, since one takes far longer to parse than a cell
// takes to read.
func newReader() *reader {
	return &reader{
		columns: cache[columnKey, Column]{mostBytes: CacheBytes},
		footers: cache[*File, *footer]{mostBytes: CacheBytes / 2, leastCount: mostJoined},
	}
}

// latestFor returns an index that is newer than the one with the file that has gone.
func (r *reader) latestFor(x *Index, gone *File) (*Index, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.latest != nil && r.latest.scanned.After(x.scanned) && !slices.Contains(r.latest.files, gone) {
		return r.latest, nil
	}
	if r.latest != nil {
		x = r.latest
	}
	latest, err := x.Refresh()
	r.latest = latest
	return latest, err
}

// forget drops a row group whose last cell has been read. Cells are mostly read in the order of the file.
func (r *reader) forget(f *File, group int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, field := range f.schema.fields {
		r.columns.remove(columnKey{f, group, field})
	}
}

// each visits the rows of a piece.
func (r *reader) each(p Piece, columns []string, visit func(*Table) error) error {
	visitUnits := func(t *Table) error {
		if t = t.Within(p.Units); t.rows == 0 {
			return nil
		}
		return visit(t)
	}
	if p.table != nil {
		return visitUnits(p.table)
	}
	f, err := r.footerOf(p.file)
	if err != nil {
		return err
	}
	end := p.firstRow + p.rows
	if p.rows == unknown {
		end = int(f.NumRows)
	}
	for row := p.firstRow; row < end; {
		group := sort.SearchInts(f.ends, row+1)
		t, err := r.groupOf(p.file, f, group, columns)
		if err != nil {
			return err
		}
		start := f.ends[group] - t.rows
		t = t.Slice(row-start, min(end, f.ends[group])-start)
		if end >= f.ends[group] {
			r.forget(p.file, group)
		}
		if err := visitUnits(t); err != nil || t.Span().Last >= p.Units.Last {
			return err
		}
		row += t.rows
	}
	return nil
}

// open fails if the file is no longer the one that was checked.
func (f *File) open() (*os.File, error) {
	in, err := os.Open(f.Path)
	if err != nil {
		return nil, err
	}
	info, err := in.Stat()
	if err == nil && !f.isSame(info) {
		err = errReplaced
	}
	if err != nil {
		in.Close()
		return nil, f.explain(err)
	}
	return in, nil
}

func (f *File) explain(err error) error {
	return fmt.Errorf("reading %s: %w; if a run is under way, try again", f.Path, err)
}

// footerBytes is about the memory that the library takes to describe one column of one row group.
const footerBytes = 1000

func (r *reader) footerOf(f *File) (*footer, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if known, isKnown := r.footers.get(f); isKnown {
		return known, nil
	}
	in, err := f.open()
	if err != nil {
		return nil, err
	}
	defer in.Close()
	parsed, err := file.NewParquetReader(in)
	if err != nil {
		return nil, f.explain(err)
	}
	own := &footer{FileMetaData: parsed.MetaData()}
	clear(own.KeyValueMetadata()) // the header has been read
	rows := 0
	for _, group := range own.RowGroups {
		rows += int(group.NumRows)
		own.ends = append(own.ends, rows)
	}
	r.footers.put(f, own, footerBytes*(1+len(own.ends))*len(f.schema.fields))
	return own, nil
}

func (r *reader) groupOf(f *File, footer *footer, group int, columns []string) (*Table, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	t := &Table{schema: f.schema, rows: int(footer.RowGroups[group].NumRows)}
	var parsed *file.Reader
	for _, field := range f.schema.fields {
		if columns != nil && !field.IsUnit && !slices.Contains(columns, field.Name) {
			continue
		}
		key := columnKey{f, group, field}
		if known, isKnown := r.columns.get(key); isKnown {
			t.columns = append(t.columns, known)
			continue
		}
		if parsed == nil {
			in, err := f.open()
			if err != nil {
				return nil, err
			}
			defer in.Close()
			if parsed, err = file.NewParquetReader(in, file.WithMetadata(footer.FileMetaData)); err != nil {
				return nil, f.explain(err)
			}
		}
		column, err := r.readColumn(parsed, group, field)
		if err != nil {
			return nil, f.explain(err)
		}
		const entryBytes = 250
		r.columns.put(key, column, entryBytes+column.bytes())
		t.columns = append(t.columns, column)
	}
	return t, nil
}
