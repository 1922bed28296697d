package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/mcrun/mcrun/internal/atomicfile"
)

// A row group ends at a unit's end, once it has so many rows or segments. Reading one cell decodes whole groups.
const (
	groupRows     = 16_384
	groupSegments = 256
)

// An Order has the place of each cell among those that are read one after the other. Files keep to it.
type Order map[string]int

// OrderOf takes the IDs of the cells.
func OrderOf(cells []string) Order {
	order := make(Order, len(cells))
	for i, cell := range cells {
		order[cell] = i + 1
	}
	return order
}

// arrange lists the pieces cell by cell.
func (o Order) arrange(byCell map[string][]Piece) []Piece {
	cells := slices.SortedFunc(maps.Keys(byCell), func(a, b string) int { return cmp.Or(o[a]-o[b], cmp.Compare(a, b)) })
	var pieces []Piece
	for _, cell := range cells {
		pieces = append(pieces, byCell[cell]...)
	}
	return pieces
}

// A draft is a file that is to be written.
type draft struct {
	folder, writer string
	// pieces go cell by cell, and have no unit twice.
	pieces []Piece
	// from are the files that it replaces.
	from []*File
	mask Mask
}

// A Mask changes what is copied. Any of its functions may be nil.
type Mask struct {
	// Cell gives a cell's results another ID. The others get the ID that they had.
	Cell  func(cell string) string
	Rows  func(cell string, t *Table) *Table
	Stamp func(Stamp) Stamp
}

// segments joins the pieces that are neighbours. It also returns the segment of each piece.
func (d draft) segments() (segments, ofPiece []*Segment) {
	var s *Segment
	for _, p := range d.pieces {
		cell := p.Cell
		if d.mask.Cell != nil {
			cell = d.mask.Cell(cell)
		}
		if s == nil || s.Cell != cell || s.Last+1 != p.Units.First {
			s = &Segment{Cell: cell, Range: p.Units}
			segments = append(segments, s)
		}
		s.Last = p.Units.Last
		s.saved = max(s.saved, p.saved)
		for _, part := range p.Parts() {
			if d.mask.Stamp != nil {
				part.Stamp = d.mask.Stamp(part.Stamp)
			}
			s.parts = appendPart(s.parts, part)
		}
		ofPiece = append(ofPiece, s)
	}
	return segments, ofPiece
}

// fileName follows from the files that are replaced. No file is therefore ever removed in favour of one that it has
// replaced.
func (d draft) fileName(segments []*Segment) string {
	var lines []string
	for _, s := range segments {
		lines = append(lines, fmt.Sprintln(s.Cell, s.First, s.Last))
	}
	for _, f := range d.from {
		lines = append(lines, filepath.Base(f.Path))
	}
	slices.Sort(lines)
	sum := sha256.Sum256(fmt.Append(nil, lines))
	return fmt.Sprintf("%s%x.parquet", Prefix(d.writer), sum[:8])
}

// Prefix is how the names of a writer's files begin.
func Prefix(writer string) string { return writer + "." }

// write stores a draft that has pieces. Its memory does not grow with their rows.
func (r *reader) write(ctx context.Context, d draft) error {
	segments, ofPiece := d.segments()
	return atomicfile.WriteFunc(filepath.Join(d.folder, d.fileName(segments)), 0o666, func(out io.Writer) error {
		e := newEncoder(out, d.pieces[0].schema())
		for i, p := range d.pieces {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			err := r.each(p, nil, func(t *Table) error {
				if d.mask.Rows != nil {
					t = d.mask.Rows(p.Cell, t)
				}
				return e.add(ofPiece[i], t)
			})
			if err != nil {
				return err
			}
		}
		return e.finish(segments)
	})
}

func (s *Segment) schema() *Schema {
	if s.table != nil {
		return s.table.schema
	}
	return s.file.schema
}

// An encoder gathers tables into row groups.
type encoder struct {
	sealed  *sealer
	parquet *ParquetWriter

	pending        []*Table
	rows, segments int
	latest         *Segment
}

func newEncoder(out io.Writer, schema *Schema) *encoder {
	sealed := newSealer(out)
	return &encoder{sealed: sealed, parquet: newParquetWriter(sealed, schema.Empty(), false)}
}

// add counts the table's rows and failures towards its segment.
func (e *encoder) add(s *Segment, t *Table) error {
	s.rows += t.rows
	s.failed += t.countFailures()
	if s != e.latest {
		e.latest = s
		e.segments++
	}
	for t.rows > 0 {
		taken := t.rows
		if room := groupRows - e.rows; room < t.rows {
			taken = t.EndOfUnitAt(room - 1)
		}
		e.pending = append(e.pending, t.Slice(0, taken))
		e.rows += taken
		t = t.Slice(taken, t.rows)
		if e.rows < groupRows && e.segments < groupSegments {
			break
		}
		if err := e.flush(); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) flush() error {
	if err := e.parquet.Write(e.pending...); err != nil {
		return err
	}
	e.pending = nil
	e.rows = 0
	e.segments = 0
	return e.sealed.flush()
}

func (e *encoder) finish(segments []*Segment) error {
	if err := e.flush(); err != nil {
		return err
	}
	description, err := encodeHeader(segments)
	if err != nil {
		return err
	}
	if err := e.parquet.file.AppendKeyValueMetadata(headerKey, string(description)); err != nil {
		return err
	}
	if err := e.parquet.file.AppendKeyValueMetadata(checksumKey, checksumPrefix+blankChecksum); err != nil {
		return err
	}
	if err := e.parquet.Finish(); err != nil {
		return err
	}
	return e.sealed.finish()
}

// joinInto writes one file with all the units of some files and of more segments, and only then removes those files.
func joinInto(ctx context.Context, folder, writer string, order Order, files []*File, more []*Segment) error {
	pieces := order.arrange(piecesOf(append(segmentsOf(files), more...)))
	if err := newReader().write(ctx, draft{folder: folder, writer: writer, pieces: pieces, from: files}); err != nil {
		return err
	}
	return remove(files)
}

func remove(files []*File) error {
	for _, f := range files {
		if err := unlessGone(os.Remove(f.Path)); err != nil {
			return err
		}
	}
	return nil
}

// unlessGone forgives a file that another process has dealt with.
func unlessGone(err error) error {
	if isGone(err) {
		return nil
	}
	return err
}
