package results

import (
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/store"
)

// A Run is a run directory as it stood when it was scanned.
type Run struct {
	Dir      string
	Manifest *Manifest

	index *store.Index
}

func (c Cell) units() store.Range { return store.Range{First: 1, Last: c.Units} }

// pieces have what counts of a cell: each of its units that is stored, once.
func (r *Run) pieces(c Cell) []store.Piece { return r.index.Pieces(c.ID, c.units()) }

// Done counts the cell's stored units.
func (r *Run) Done(c Cell) int {
	done := 0
	for _, p := range r.pieces(c) {
		done += p.Units.Len()
	}
	return done
}

// RowsPerUnit is the mean number in the cell's first file, rounded up. It is 0 if that does not tell.
func (r *Run) RowsPerUnit(c Cell) int {
	pieces := r.pieces(c)
	if pieces == nil {
		return 0
	}
	return pieces[0].RowsPerUnit()
}

// Missing lists the cell's units that no file holds.
func (r *Run) Missing(c Cell) []Range {
	stored := lists.Map(r.pieces(c), func(p store.Piece) Range { return Range(p.Units) })
	return Subtract([]Range{Range(c.units())}, stored)
}

// Stamps says how the cell's results were made, with the seconds of the units that count.
func (r *Run) Stamps(c Cell) []Stamp {
	var stamps []Stamp
	for _, p := range r.pieces(c) {
		for _, part := range p.Parts() {
			stamps = append(stamps, Stamp(part.Stamp))
		}
	}
	return stamps
}

// eachTable visits the cell's rows in order, with the named columns or else all.
func (r *Run) eachTable(c Cell, columns []string, visit func(*store.Table) error) error {
	return r.index.Each(c.ID, c.units(), columns, visit)
}

// Read passes the cell's rows to visit, some whole units at a time, in order and
// each once. The slice is valid only during the call.
func Read[R Row](r *Run, c Cell, visit func([]R)) error { return ReadColumns(r, c, nil, visit) }

// rowsAtOnce is about how many rows a visit gets, which keeps them in the processor's cache.
const rowsAtOnce = 96

// ReadColumns is [Read] for the named columns and that of the units. The other fields are zero.
func ReadColumns[R Row](r *Run, c Cell, columns []string, visit func([]R)) error {
	if rowTypes[c.Kind] != reflect.TypeFor[R]() {
		return fmt.Errorf("the rows of %s are not of type %v", c.Kind, reflect.TypeFor[R]())
	}
	var rows []R
	return r.eachTable(c, columns, func(t *store.Table) error {
		for first := 0; first < t.Len(); {
			end := t.EndOfUnitAt(min(first+rowsAtOnce, t.Len()) - 1)
			rows = store.RowsOf(t, first, end, rows)
			visit(rows)
			first = end
		}
		return nil
	})
}

// canFail is false for the forecasts of our own models of observed data, which go on from an earlier fit.
func (r *Run) canFail(c Cell) bool {
	isForecast := c.Kind == Forecasts || c.Kind == Fans
	return !isForecast || c.Process != "" || r.Manifest.Models[c.Model].Script
}

// Outcomes lists the cell's stored units, in order: those that succeeded, and those that failed.
func (r *Run) Outcomes(c Cell) (succeeded, failed []int, err error) {
	columns := []string{store.SchemaOf(rowTypes[c.Kind]).Outcome}
	canFail := r.canFail(c)
	err = r.eachTable(c, columns, func(t *store.Table) error {
		t.EachOutcome(func(unit int, hasFailed bool) {
			if hasFailed && canFail {
				failed = append(failed, unit)
			} else {
				succeeded = append(succeeded, unit)
			}
		})
		return nil
	})
	return succeeded, failed, err
}

// Failures counts the cell's failed units. It reads no rows, except in files before format 4.
func (r *Run) Failures(c Cell) (int, error) {
	if !r.canFail(c) {
		return 0, nil
	}
	return r.index.CountFailures(c.ID, c.units())
}

// Warnings says what a reader of the run should know about its files.
func (r *Run) Warnings() []string {
	var warnings []string
	for _, bad := range r.Bad() {
		warnings = append(warnings, fmt.Sprintf("%s is not counted: %s. The next run sets it aside and redoes any missing work.", bad.Path, bad.Reason))
	}
	estimators, architectures, outside := map[int]bool{}, map[string]bool{},
		slices.ContainsFunc(r.Manifest.Retired, func(c Cell) bool { return r.hasResults(c.ID) })
	for _, c := range r.Manifest.Cells {
		stamps := r.Stamps(c)
		if versions := lists.Distinct(lists.Map(stamps, func(s Stamp) string { return s.Interpreter })); len(versions) > 1 {
			warnings = append(warnings, fmt.Sprintf("Some scripts ran under different interpreters: %s.", strings.Join(slices.Sorted(slices.Values(versions)), " and ")))
		}
		for _, s := range stamps {
			architectures[filepath.Base(s.Platform)] = true
			if !r.Manifest.Models[c.Model].Script {
				estimators[s.Estimator] = true
			}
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
