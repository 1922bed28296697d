package results

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/lists"
)

const asideFolder = "set-aside"

// SetAside moves bad files to set-aside/, where no Parquet reader finds them,
// and returns them. It also removes old temporary files and outdated summaries.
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
	for _, f := range lists.Filter(r.uncounted(), isOutdatedSummary) {
		_ = os.Remove(f.Path) // it is not counted anyway
	}
	for kind := range rowTypes {
		atomicfile.Sweep(filepath.Join(r.Dir, string(kind)))
	}
	return bad, nil
}

// unlessGone forgives a file that another process has dealt with.
func unlessGone(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
