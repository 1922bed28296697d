package results

import (
	"os"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// Outcomes lists the cell's stored units, in order: those that succeeded, and those that failed.
func (r *Run) Outcomes(c Cell) (succeeded, failed []int, err error) {
	columns := []string{"status"}
	if c.Kind == Forecasts && (c.Process != "" || r.Manifest.Models[c.Model].Script) {
		columns = []string{"refit"}
	}
	err = r.eachTable(c, columns, func(t *Table) error {
		status := slices.IndexFunc(t.columns, func(c column) bool { return !c.isUnit })
		for i, unit := range t.units() {
			switch {
			case i > 0 && unit == t.units()[i-1]: // its first row tells
			case status >= 0 && t.columns[status].texts[i] == StatusFailed:
				failed = append(failed, int(unit))
			default:
				succeeded = append(succeeded, int(unit))
			}
		}
		return nil
	})
	return succeeded, failed, err
}

// ForgetFailures takes the failed units out of the run's files, so that they are missing,
// and counts them. A file is removed only once the rest of it is in place.
func (r *Run) ForgetFailures() (int, error) {
	count := 0
	for _, c := range r.Manifest.Cells {
		_, failed, err := r.Outcomes(c)
		if err != nil {
			return count, err
		}
		if err := r.forgetMadeFrom(c, failed); err != nil {
			return count, err
		}
		forgotten := lists.Map(failed, func(unit int) Range { return Range{unit, unit} })
		for _, f := range r.files[c.ID] {
			if left := Subtract([]Range{f.Range}, forgotten); !slices.Equal(left, []Range{f.Range}) {
				if err := r.reduce(c, f, forgotten); err != nil {
					return count, err
				}
			}
		}
		count += len(failed)
	}
	return count, nil
}

// forgetMadeFrom removes the summaries of a cell that has failed units.
func (r *Run) forgetMadeFrom(source Cell, failed []int) error {
	for _, c := range r.Manifest.Cells {
		if failed == nil || c.Source != source.ID {
			continue
		}
		for _, f := range r.files[c.ID] {
			if err := unlessGone(os.Remove(f.path)); err != nil {
				return err
			}
		}
		delete(r.files, c.ID)
	}
	return nil
}

func (r *Run) reduce(c Cell, stored storedFile, forgotten []Range) error {
	f, err := os.Open(stored.path)
	if err != nil {
		return err
	}
	err = readFile(f, c.Kind, stored.Range, nil, func(t *Table) error {
		for _, kept := range Subtract([]Range{t.span()}, forgotten) {
			if err := writeFile(r.Dir, c, stored.within(kept), func(add func(*Table) error) error { return add(t.within(kept)) }); err != nil {
				return err
			}
		}
		return nil
	})
	if f.Close(); err != nil {
		return err
	}
	return os.Remove(stored.path)
}
