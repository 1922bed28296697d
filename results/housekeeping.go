package results

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mcrun/mcrun/internal/atomicfile"
)

const asideFolder = "set-aside"

// SetAside moves bad files to set-aside/, where no Parquet reader finds them,
// and returns them. It also removes old temporary files.
func (r *Run) SetAside() ([]BadFile, error) {
	bad, aside := r.Bad(), filepath.Join(r.Dir, asideFolder)
	for _, b := range bad {
		if err := os.MkdirAll(aside, 0o777); err != nil {
			return nil, err
		}
		if err := unlessGone(os.Rename(b.Path, filepath.Join(aside, rand.Text()[:6]+"-"+filepath.Base(b.Path)))); err != nil {
			return nil, err
		}
	}
	for kind := range rowTypes {
		atomicfile.Sweep(filepath.Join(r.Dir, string(kind)))
	}
	return bad, nil
}

// Merge joins files that overlap, so that other Parquet readers too count work
// done twice only once, and returns the run as it then is. It is safe beside
// other writers, and beside another Merge.
func (r *Run) Merge() (*Run, error) {
	changed := false
	for _, c := range r.Manifest.Cells {
		for files := r.files[c.ID]; len(files) > 0; {
			n, union := 1, files[0].Range
			for ; n < len(files) && files[n].First <= union.Last; n++ {
				union.Last = max(union.Last, files[n].Last)
			}
			if n > 1 {
				if err := unlessGone(r.merge(c, files[:n], union)); err != nil {
					return nil, err
				}
				changed = true
			}
			files = files[n:]
		}
	}
	if changed {
		return Scan(r.Dir, r.Manifest)
	}
	return r, nil
}

// merge replaces overlapping files by their union. A file is removed only
// once a file with all of its units is in place, so no interleaving loses work.
func (r *Run) merge(c Cell, files []storedFile, union Range) error {
	c.Units = union.Last
	group := &Run{Dir: r.Dir, files: map[string][]storedFile{c.ID: files}}
	rows, stamp := emptyTable(rowTypes[c.Kind]), files[0].Stamp
	stamp.Seconds = 0
	for _, s := range group.Stamps(c) {
		if s.Estimator != stamp.Estimator || s.Platform != stamp.Platform || s.Interpreter != stamp.Interpreter {
			return nil // one stamp could not tell the truth about both
		}
		stamp.Seconds += s.Seconds
	}
	err := group.eachTable(c, func(t *Table) error {
		rows.Append(t)
		return nil
	})
	if err == nil {
		err = Save(r.Dir, c, union, rows, stamp)
	}
	for _, f := range files {
		if err == nil && f.path != c.path(r.Dir, union) {
			err = unlessGone(os.Remove(f.path))
		}
	}
	return err
}

// unlessGone forgives a file that another process has dealt with.
func unlessGone(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
