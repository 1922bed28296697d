package results

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Run is a run directory as it stood when it was scanned.
type Run struct {
	Dir      string
	Manifest *Manifest

	files   map[string][]storedFile // by cell ID, in order of their ranges
	damaged []BadFile
}

type storedFile struct {
	path string
	header
}

// A BadFile is a file among the results that is not counted.
type BadFile struct {
	Path   string `json:"path"`
	Reason string `json:"reason"`
}

// Bad lists the files that are damaged, or belong to no cell of this run.
func (r *Run) Bad() []BadFile {
	return slices.DeleteFunc(r.uncounted(), isOutdatedSummary)
}

func isOutdatedSummary(f BadFile) bool {
	return f.Reason == foreign && filepath.Base(filepath.Dir(f.Path)) == string(Summaries)
}

const foreign = "it belongs to another study"

func (r *Run) uncounted() []BadFile {
	known := map[string]bool{}
	for _, c := range slices.Concat(r.Manifest.Cells, r.Manifest.Retired) {
		known[c.ID] = true
	}
	bad := slices.Clone(r.damaged)
	for id, files := range r.files {
		for _, f := range files {
			if !known[id] {
				bad = append(bad, BadFile{f.path, foreign})
			}
		}
	}
	slices.SortFunc(bad, func(a, b BadFile) int { return strings.Compare(a.Path, b.Path) })
	return bad
}

// A piece is the part of a file that counts: within the cell's units, and not
// in an earlier file.
type piece struct {
	storedFile
	counted Range
}

func (r *Run) pieces(c Cell) []piece {
	var pieces []piece
	next := 1
	for _, f := range r.files[c.ID] {
		if counted := (Range{max(next, f.First), min(c.Units, f.Last)}); counted.Len() > 0 {
			pieces, next = append(pieces, piece{f, counted}), counted.Last+1
		}
	}
	return pieces
}

// Done counts the cell's stored units.
func (r *Run) Done(c Cell) int {
	done := 0
	for _, p := range r.pieces(c) {
		done += p.counted.Len()
	}
	return done
}

// Missing lists the cell's units that no file holds.
func (r *Run) Missing(c Cell) []Range {
	var stored []Range
	for _, p := range r.pieces(c) {
		stored = append(stored, p.counted)
	}
	return Subtract([]Range{{1, c.Units}}, stored)
}

// Subtract returns the units of from, which is in order, that are in none of taken.
func Subtract(from, taken []Range) []Range {
	taken = slices.SortedFunc(slices.Values(taken), func(a, b Range) int { return a.First - b.First })
	var left []Range
	for _, r := range from {
		for len(taken) > 0 && taken[0].First <= r.Last {
			if taken[0].First > r.First {
				left = append(left, Range{r.First, taken[0].First - 1})
			}
			r.First = max(r.First, taken[0].Last+1)
			if taken[0].Last > r.Last {
				break // it may reach into the next range too
			}
			taken = taken[1:]
		}
		if r.Len() > 0 {
			left = append(left, r)
		}
	}
	return left
}

// Stamps returns the stamps of the cell's files, with their seconds reduced to
// the units that count.
func (r *Run) Stamps(c Cell) []Stamp {
	return lists.Map(r.parts(c), func(p part) Stamp { return p.Stamp })
}

func (r *Run) parts(c Cell) []part {
	var parts []part
	for _, p := range r.pieces(c) {
		parts = append(parts, p.within(p.counted)...)
	}
	return parts
}

// eachTable visits the cell's rows in order, with the named columns or else all.
func (r *Run) eachTable(c Cell, columns []string, visit func(*Table) error) error {
	latest := r
	for _, p := range r.pieces(c) {
		f, err := os.Open(p.path)
		// If another process has joined the file to others since the scan, its units are in the new one.
		for attempt := 0; errors.Is(err, fs.ErrNotExist) && attempt < 5; attempt++ {
			if holder, ok := latest.holder(c, p.counted); ok {
				if f, err = os.Open(holder); !errors.Is(err, fs.ErrNotExist) {
					break
				}
			}
			refreshed, failed := latest.Refresh()
			if failed != nil {
				return failed
			}
			latest = refreshed
		}
		if err != nil {
			return fmt.Errorf("%w; if a run is under way, try again", err)
		}
		err = readFile(f, c.Kind, p.counted, columns, visit)
		if f.Close(); err != nil {
			return err
		}
	}
	return nil
}

// holder finds a file with all of the given units.
func (r *Run) holder(c Cell, units Range) (path string, ok bool) {
	for _, f := range r.files[c.ID] {
		if f.First <= units.First && units.Last <= f.Last {
			return f.path, true
		}
	}
	return "", false
}

// Read passes the cell's rows to visit, some whole units at a time, in order and
// each once. The slice is valid only during the call.
func Read[R Row](r *Run, c Cell, visit func([]R)) error { return ReadColumns(r, c, nil, visit) }

// ReadColumns is [Read] for the named columns and that of the units. The other fields are zero.
func ReadColumns[R Row](r *Run, c Cell, columns []string, visit func([]R)) error {
	if rowTypes[c.Kind] != reflect.TypeFor[R]() {
		return fmt.Errorf("the rows of %s are not of type %v", c.Kind, reflect.TypeFor[R]())
	}
	var rows []R
	return r.eachTable(c, columns, func(t *Table) error {
		rows = rowsOf(t, rows)
		visit(rows)
		return nil
	})
}

// Warnings says what a reader of the run should know about its files.
func (r *Run) Warnings() []string {
	var warnings []string
	for _, bad := range r.Bad() {
		warnings = append(warnings, fmt.Sprintf("%s is not counted: %s. The next run sets it aside and redoes any missing work.", bad.Path, bad.Reason))
	}
	estimators, architectures, outside := map[int]bool{}, map[string]bool{},
		slices.ContainsFunc(r.Manifest.Retired, func(c Cell) bool { return len(r.files[c.ID]) > 0 })
	for _, c := range r.Manifest.Cells {
		stamps := r.Stamps(c)
		if versions := lists.Distinct(lists.Map(stamps, func(s Stamp) string { return s.Interpreter })); len(versions) > 1 {
			warnings = append(warnings, fmt.Sprintf("Some scripts ran under different interpreters: %s.", strings.Join(slices.Sorted(slices.Values(versions)), " and ")))
		}
		for _, s := range stamps {
			estimators[s.Estimator], architectures[filepath.Base(s.Platform)] = true, true
		}
		if r.storedBeyond(c) > 0 && r.Manifest.Precision == nil {
			outside = true
		}
	}
	warnings = slices.Concat(warnings, r.Remarks(), r.droppedByPrecision())
	if len(estimators) > 1 {
		warnings = append(warnings, fmt.Sprintf("These results were made by different versions of the estimator %v. Before publishing, run the study again with --out NEW_DIR.",
			slices.Sorted(maps.Keys(estimators))))
	}
	if len(architectures) > 1 {
		warnings = append(warnings, fmt.Sprintf("These results were made on different architectures %v, whose last digits differ.",
			slices.Sorted(maps.Keys(architectures))))
	}
	if outside {
		warnings = append(warnings, "The run directory also holds results that the study no longer asks for. They are kept, but not counted.")
	}
	return lists.Distinct(warnings)
}
