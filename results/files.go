package results

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/store"
)

// Open reads the manifest in dir and checks every result file. It writes nothing.
func Open(dir string) (*Run, error) {
	m, err := ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	return Scan(dir, m)
}

// Scan is Open with a given manifest. The folder need not exist.
func Scan(dir string, m *Manifest) (*Run, error) { return scan(scopeOf(dir), m) }

func scopeOf(dir string) store.Scope {
	schemas := map[string]*store.Schema{}
	for kind, row := range rowTypes {
		schemas[string(kind)] = store.SchemaOf(row)
	}
	return store.Scope{Dir: dir, Schemas: schemas}
}

func scan(scope store.Scope, m *Manifest) (*Run, error) {
	index, err := store.Scan(scope)
	if err != nil {
		return nil, err
	}
	return &Run{Dir: scope.Dir, Manifest: m, index: index}, nil
}

// ScanPart is Scan for only the files that have some of the given ranges, by cell ID. Of the others it reads only the
// headers.
func ScanPart(dir string, m *Manifest, ranges map[string][]Range) (*Run, error) {
	return ScanPartExcept(dir, m, ranges, func(string) bool { return false })
}

// ScanPartExcept is [ScanPart], and opens no file whose name is skipped.
func ScanPartExcept(dir string, m *Manifest, ranges map[string][]Range, skips func(name string) bool) (*Run, error) {
	scope := scopeOf(dir)
	scope.Wants = func(cell string, held store.Range) bool {
		return slices.ContainsFunc(ranges[cell], func(r Range) bool { return store.Overlap(store.Range(r), held) })
	}
	scope.Skips = func(name string) bool {
		cell, held, isEarlier := parseEarlierName(name)
		return skips(name) || isEarlier && !scope.Wants(cell, held)
	}
	return scan(scope, m)
}

// earlierName is that of a file of formats 1 to 3, which has one range of one cell.
var earlierName = regexp.MustCompile(`_([0-9a-f]+)_(\d+)-(\d+)\.parquet$`)

func parseEarlierName(name string) (cell string, r store.Range, isEarlier bool) {
	match := earlierName.FindStringSubmatch(name)
	if match == nil {
		return "", r, false
	}
	r.First, _ = strconv.Atoi(match[2])
	r.Last, _ = strconv.Atoi(match[3])
	return match[1], r, true
}

// Refresh is a Scan that checks only the files that are new, for polling.
func (r *Run) Refresh() (*Run, error) {
	if r.index == nil {
		return Scan(r.Dir, r.Manifest)
	}
	index, err := r.index.Refresh()
	if err != nil {
		return nil, err
	}
	return &Run{Dir: r.Dir, Manifest: r.Manifest, index: index}, nil
}

// Save stores the rows of a range of the cell's units, as one file.
func Save(dir string, c Cell, r Range, rows *Table, stamp Stamp) error {
	return store.SaveAlone(dir, store.Entry{
		Kind: string(c.Kind), Cell: c.ID, Range: store.Range(r),
		Rows: rows.inner(), Stamp: store.Stamp(stamp),
	})
}

func orderOf(cells []Cell) store.Order {
	return store.OrderOf(lists.Map(cells, func(c Cell) string { return c.ID }))
}

// Merge joins the files of each kind into one, or in a large run into a handful, and returns the run as it then is.
// Other Parquet readers then count work that was done twice only once. It is safe beside other writers, and beside
// another Merge.
func (r *Run) Merge() (*Run, error) {
	index, err := r.index.Join(context.Background(), orderOf(slices.Concat(r.Manifest.Cells, r.Manifest.Retired)))
	if err != nil {
		return r, err
	}
	return &Run{Dir: r.Dir, Manifest: r.Manifest, index: index}, nil
}

// A BadFile is a file among the results that is not counted.
type BadFile struct {
	Path   string `json:"path"`
	Reason string `json:"reason"`
}

const (
	foreign       = "it belongs to another study"
	partlyForeign = "some of its rows belong to another study, and only the others count"
)

// Bad lists the files that are damaged, or have results of no cell of this run.
func (r *Run) Bad() []BadFile {
	var bad []BadFile
	for _, f := range r.index.Damaged() {
		bad = append(bad, BadFile(f))
	}
	isKnown := r.knownCells()
	for _, f := range r.index.Files() {
		switch unknown := unknownIn(f, isKnown); {
		case unknown == nil, isOfSummaries(f): // those of an earlier study are only outdated
		case len(unknown) == len(f.Segments):
			bad = append(bad, BadFile{f.Path, foreign})
		default:
			bad = append(bad, BadFile{f.Path, partlyForeign})
		}
	}
	slices.SortFunc(bad, func(a, b BadFile) int { return strings.Compare(a.Path, b.Path) })
	return bad
}

func (r *Run) knownCells() map[string]bool {
	isKnown := map[string]bool{}
	for _, c := range slices.Concat(r.Manifest.Cells, r.Manifest.Retired) {
		isKnown[c.ID] = true
	}
	return isKnown
}

func unknownIn(f *store.File, isKnown map[string]bool) []*store.Segment {
	return lists.Filter(f.Segments, func(s *store.Segment) bool { return !isKnown[s.Cell] })
}

func isOfSummaries(f *store.File) bool {
	return filepath.Base(filepath.Dir(f.Path)) == string(Summaries)
}

const asideFolder = "set-aside"

// SetAside moves bad files to set-aside/, where no Parquet reader finds them,
// and returns them. It also removes old temporary files and outdated summaries.
func (r *Run) SetAside() ([]BadFile, error) {
	bad := r.Bad()
	for _, b := range lists.Filter(bad, func(b BadFile) bool { return b.Reason != partlyForeign }) {
		err := store.Move(b.Path, filepath.Join(r.Dir, asideFolder, rand.Text()[:6]+"-"+filepath.Base(b.Path)))
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // another process may have dealt with it
			return nil, err
		}
	}
	outdated := map[string][]store.Range{}
	strays := map[string][]store.Range{}
	isKnown := r.knownCells()
	for _, f := range r.index.Files() {
		unknown := unknownIn(f, isKnown)
		for _, s := range unknown {
			if isOfSummaries(f) {
				outdated[s.Cell] = everyUnit
			} else if len(unknown) < len(f.Segments) {
				strays[s.Cell] = everyUnit
			}
		}
	}
	if err := r.index.TakeOut(strays, r.asideFor("foreign")); err != nil {
		return nil, err
	}
	if err := r.index.TakeOut(outdated, ""); err != nil {
		return nil, err
	}
	for kind := range rowTypes {
		atomicfile.Sweep(filepath.Join(r.Dir, string(kind)))
	}
	return bad, nil
}

// A Mask changes the texts of a copy. The zero value changes nothing.
type Mask struct {
	// Reason replaces a row's reason, if it has one.
	Reason func(c Cell, reason string) string
	Stamp  func(Stamp) Stamp
}

// Copy stores what counts of each cell in a new run directory, under the cell that has its place in the given manifest.
func (r *Run) Copy(dir string, m *Manifest) error { return r.CopyMasked(dir, m, Mask{}) }

// CopyMasked is [Run.Copy] with some texts replaced.
func (r *Run) CopyMasked(dir string, m *Manifest, mask Mask) error {
	places := map[string]int{}
	pieces := map[Kind][]store.Piece{}
	for i, c := range r.Manifest.Cells {
		if r.Done(c) < c.Units {
			return fmt.Errorf("%v is unfinished", c)
		}
		places[c.ID] = i
		pieces[c.Kind] = append(pieces[c.Kind], r.pieces(c)...)
	}
	changes := store.Mask{Cell: func(cell string) string { return m.Cells[places[cell]].ID }}
	if mask.Stamp != nil {
		changes.Stamp = func(s store.Stamp) store.Stamp { return store.Stamp(mask.Stamp(Stamp(s))) }
	}
	if mask.Reason != nil {
		changes.Rows = func(cell string, t *store.Table) *store.Table {
			c := r.Manifest.Cells[places[cell]]
			return t.WithTexts("reason", func(reason string) string { return mask.Reason(c, reason) })
		}
	}
	if err := r.copyPieces(dir, pieces, changes); err != nil {
		return err
	}
	return m.Write(dir)
}

// CopyFirst stores at most so many of the first stored units of some cells in dir, without a manifest.
func (r *Run) CopyFirst(dir string, cells []Cell, most int) error {
	pieces := map[Kind][]store.Piece{}
	for _, c := range cells {
		left := most
		for _, p := range r.pieces(c) {
			if left > 0 {
				p.Units.Last = min(p.Units.Last, p.Units.First+left-1)
				left -= p.Units.Len()
				pieces[c.Kind] = append(pieces[c.Kind], p)
			}
		}
	}
	return r.copyPieces(dir, pieces, store.Mask{})
}

func (r *Run) copyPieces(dir string, pieces map[Kind][]store.Piece, mask store.Mask) error {
	for kind, own := range pieces {
		if err := r.index.Copy(filepath.Join(dir, string(kind)), own, mask); err != nil {
			return err
		}
	}
	return nil
}
