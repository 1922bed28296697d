package results

import (
	"fmt"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// Merge joins each cell's files into one, or into one for each unbroken range of
// its units, and returns the run as it then is. Other Parquet readers then count
// work that was done twice only once. It is safe beside other writers, and beside another Merge.
func (r *Run) Merge() (*Run, error) {
	var group errgroup.Group
	group.SetLimit(min(8, runtime.GOMAXPROCS(0)))
	changed := false
	for _, c := range r.Manifest.Cells {
		for files := r.files[c.ID]; len(files) > 0; {
			n, union := 1, files[0].Range
			for ; n < len(files) && files[n].First <= union.Last+1; n++ {
				union.Last = max(union.Last, files[n].Last)
			}
			if neighbours := files[:n]; n > 1 {
				group.Go(func() error { return unlessGone(r.join(c, neighbours, union)) })
				changed = true
			}
			files = files[n:]
		}
	}
	if err := group.Wait(); err != nil || !changed {
		return r, err
	}
	return r.Refresh()
}

// join replaces files by their union. A file is removed only once a file with all
// of its units is in place, so no kill and no interleaving loses work.
func (r *Run) join(c Cell, files []storedFile, union Range) error {
	err := r.rewrite(c, c, files, union)
	for _, f := range files {
		if err == nil && f.path != c.path(r.Dir, union) {
			err = unlessGone(os.Remove(f.path))
		}
	}
	return err
}

// rewrite stores the union of some files of one cell as one file of that cell, or of another.
func (r *Run) rewrite(from, to Cell, files []storedFile, union Range) error {
	return r.rewriteMasked(from, to, files, union, Mask{})
}

// A Mask changes the texts of a copy. The zero value changes nothing.
type Mask struct {
	// Reason replaces a row's reason, if it has one.
	Reason func(c Cell, reason string) string
	Stamp  func(Stamp) Stamp
}

func (m Mask) apply(c Cell, t *Table) *Table {
	reasons := t.column("reason")
	if reasons == nil || m.Reason == nil {
		return t
	}
	for i, reason := range reasons.texts {
		if reason != "" {
			reasons.texts[i] = m.Reason(c, reason)
		}
	}
	return t
}

func (r *Run) rewriteMasked(from, to Cell, files []storedFile, union Range, mask Mask) error {
	from.Units = union.Last
	own := &Run{Dir: r.Dir, Manifest: r.Manifest, files: map[string][]storedFile{from.ID: files}}
	var parts []part
	for _, p := range own.parts(from) {
		if mask.Stamp != nil {
			p.Stamp = mask.Stamp(p.Stamp)
		}
		if n := len(parts); n > 0 && parts[n-1].Absorb(p.Stamp) {
			parts[n-1].Last = p.Last
		} else {
			parts = append(parts, p)
		}
	}
	return writeFile(r.Dir, to, parts, func(add func(*Table) error) error {
		return own.eachTable(from, nil, func(t *Table) error { return add(mask.apply(from, t)) })
	})
}

// Copy stores what counts of each cell in a new run directory, under the cell that has its place in the given manifest.
func (r *Run) Copy(dir string, m *Manifest) error { return r.CopyMasked(dir, m, Mask{}) }

// CopyMasked is [Run.Copy] with some texts replaced.
func (r *Run) CopyMasked(dir string, m *Manifest, mask Mask) error {
	target := &Run{Dir: dir, Manifest: m, files: r.files}
	for i, c := range r.Manifest.Cells {
		if r.Done(c) < c.Units {
			return fmt.Errorf("%v is unfinished", c)
		}
		if err := target.rewriteMasked(c, m.Cells[i], r.files[c.ID], Range{1, c.Units}, mask); err != nil {
			return err
		}
	}
	return m.Write(dir)
}
