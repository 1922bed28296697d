package store

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sort"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Scope says which files of a run directory matter.
type Scope struct {
	Dir string
	// Schemas has that of each folder of results, by the folder's name.
	Schemas map[string]*Schema
	// Skips, if set, passes over files by their names. Wants, if set, passes over those without a segment that it
	// wants, of which only the header is read.
	Skips func(name string) bool
	Wants func(cell string, units Range) bool
}

// An Index is what the folders held when they were scanned. The nil value holds nothing.
type Index struct {
	Scope
	files   []*File
	damaged []Damaged
	pieces  map[string][]Piece // by cell
	reader  *reader
	scanned time.Time
}

// A Damaged file cannot be read.
type Damaged struct{ Path, Reason string }

// A Piece is some of a segment's units.
type Piece struct {
	*Segment
	Units Range
}

// Parts says how the piece was made, with the seconds reduced to its units.
func (p Piece) Parts() []Part {
	var parts []Part
	for _, part := range p.parts {
		if units := common(part.Range, p.Units); units.Len() > 0 {
			part.Seconds *= float64(units.Len()) / float64(part.Len())
			part.Range = units
			parts = append(parts, part)
		}
	}
	return parts
}

// piecesOf has each stored unit once, by cell and in order.
func piecesOf(segments []*Segment) map[string][]Piece {
	byCell := map[string][]Piece{}
	for _, s := range segments {
		byCell[s.Cell] = append(byCell[s.Cell], Piece{s, s.Range})
	}
	for cell, pieces := range byCell {
		slices.SortFunc(pieces, inOrder)
		if haveOverlap(pieces) {
			byCell[cell] = latestOf(pieces)
		}
	}
	return byCell
}

func inOrder(a, b Piece) int { return a.Units.First - b.Units.First }

func haveOverlap(sorted []Piece) bool {
	for i := 1; i < len(sorted); i++ {
		if sorted[i].Units.First <= sorted[i-1].Units.Last {
			return true
		}
	}
	return false
}

// latestOf takes each unit from the segment that was computed last. Work that was done twice is the same in both. But a
// file from before --redo or --retry can come back, as when a run directory is copied over an earlier copy of itself.
func latestOf(whole []Piece) []Piece {
	slices.SortStableFunc(whole, func(a, b Piece) int { return cmp.Or(cmp.Compare(b.saved, a.saved), b.Len()-a.Len()) })
	var pieces []Piece
	for _, p := range whole {
		from := sort.Search(len(pieces), func(i int) bool { return pieces[i].Units.Last >= p.First })
		to := sort.Search(len(pieces), func(i int) bool { return pieces[i].Units.First > p.Last })
		met := slices.Clone(pieces[from:to])
		taken := lists.Map(met, func(own Piece) Range { return own.Units })
		for _, units := range Subtract([]Range{p.Range}, taken) {
			met = append(met, Piece{p.Segment, units})
		}
		slices.SortFunc(met, inOrder)
		pieces = slices.Replace(pieces, from, to, met...)
	}
	return pieces
}

func segmentsOf(files []*File) []*Segment {
	var segments []*Segment
	for _, f := range files {
		segments = append(segments, f.Segments...)
	}
	return segments
}

// Pieces has each stored unit of a range once, in order.
func (x *Index) Pieces(cell string, units Range) []Piece {
	if x == nil {
		return nil
	}
	var pieces []Piece
	for _, p := range x.pieces[cell] {
		if p.Units = common(p.Units, units); p.Units.Len() > 0 {
			pieces = append(pieces, p)
		}
	}
	return pieces
}

// Last is the highest unit of the cell that is stored, or 0.
func (x *Index) Last(cell string) int {
	if x == nil || len(x.pieces[cell]) == 0 {
		return 0
	}
	return x.pieces[cell][len(x.pieces[cell])-1].Units.Last
}

// Files lists those that can be read.
func (x *Index) Files() []*File {
	if x == nil {
		return nil
	}
	return x.files
}

// Damaged lists the others.
func (x *Index) Damaged() []Damaged {
	if x == nil {
		return nil
	}
	return x.damaged
}

// Without returns the index as if some cells had nothing stored.
func (x *Index) Without(cells map[string]bool) *Index {
	if x == nil {
		return nil
	}
	rest := *x
	rest.pieces = maps.Clone(x.pieces)
	maps.DeleteFunc(rest.pieces, func(cell string, _ []Piece) bool { return cells[cell] })
	return &rest
}

// Only returns an index that can read the cells of an order, and knows of no file.
func (x *Index) Only(cells Order) *Index {
	if x == nil {
		return nil
	}
	part := &Index{Scope: x.Scope, pieces: make(map[string][]Piece, len(cells)), reader: x.reader, scanned: x.scanned}
	for cell := range cells {
		part.pieces[cell] = x.pieces[cell]
	}
	return part
}

// Scan checks every file in the scope. The folders need not exist.
func Scan(scope Scope) (*Index, error) { return (&Index{Scope: scope, reader: newReader()}).Refresh() }

// mostPasses bounds the looks at folders in which other processes keep replacing files. Each look is shorter than the
// last.
const mostPasses = 50

// Refresh is a scan that checks only the files that are new.
func (x *Index) Refresh() (*Index, error) {
	known := map[string]*File{}
	for _, f := range x.files {
		known[f.Path] = f
	}
	for pass := 1; ; pass++ {
		found, err := x.look(known)
		if err != nil {
			return nil, err
		}
		now := &Index{Scope: x.Scope, reader: x.reader, scanned: time.Now()}
		isWhole := true
		for _, f := range found {
			switch {
			case f.isGone:
				isWhole = false
			case f.damage != "":
				now.damaged = append(now.damaged, Damaged{f.path, string(f.damage)})
			case f.file != nil:
				now.files = append(now.files, f.file)
				known[f.path] = f.file
			}
		}
		// The units of a file that has gone are in one that was not listed.
		if isWhole || pass == mostPasses {
			now.pieces = piecesOf(segmentsOf(now.files))
			return now, nil
		}
	}
}

// A finding is what became of one listed file. It has nothing but a path if the file is not wanted.
type finding struct {
	path   string
	schema *Schema
	file   *File
	damage damage
	isGone bool
}

// mostAtOnce is how many files are checked at once.
const mostAtOnce = 8

func (s Scope) look(known map[string]*File) ([]finding, error) {
	found, err := s.list()
	if err != nil {
		return nil, err
	}
	var group errgroup.Group
	group.SetLimit(min(mostAtOnce, runtime.GOMAXPROCS(0)))
	for i := range found {
		group.Go(func() (err error) {
			f := &found[i]
			f.file, err = s.check(f.path, f.schema, known[f.path])
			f.isGone = isGone(err)
			if f.isGone || errors.As(err, &f.damage) {
				return nil
			}
			return err
		})
	}
	return found, group.Wait()
}

// errReplaced says that another process has written a file of the same name.
var errReplaced = errors.New("the file was replaced")

// isGone knows how NFS says it too.
func isGone(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ESTALE) || errors.Is(err, errReplaced)
}

// list reads folders rather than probing names, which NFS may answer from a stale
// cache. Like other Parquet readers it passes over hidden files.
func (s Scope) list() ([]finding, error) {
	var found []finding
	for _, kind := range slices.Sorted(maps.Keys(s.Schemas)) {
		folder := filepath.Join(s.Dir, kind)
		entries, err := os.ReadDir(folder)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, entry := range entries {
			isSkipped := s.Skips != nil && s.Skips(entry.Name())
			if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") && !isSkipped {
				found = append(found, finding{path: filepath.Join(folder, entry.Name()), schema: s.Schemas[kind]})
			}
		}
	}
	return found, nil
}

// check returns nil for a file that is not wanted. known, unless it is nil, is what the path had before.
func (s Scope) check(path string, schema *Schema, known *File) (*File, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	if known != nil && known.isSame(info) {
		return known, nil
	}
	f := &File{Path: path, schema: schema, info: info}
	unread := f.readHeader(in)
	isWanted := func(own *Segment) bool { return s.Wants == nil || s.Wants(own.Cell, own.Range) }
	if unread == nil && !slices.ContainsFunc(f.Segments, isWanted) {
		return nil, nil
	}
	// The checksum knows better what is wrong with a header.
	if err := verify(in); err != nil {
		return nil, err
	}
	return f, unread
}
