package results

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// Redo moves what rests on the named processes, models and tests into a new folder
// under set-aside/, and returns that folder; "" if nothing is stored. It moves
// nothing unless the rest of the run agrees with the new manifest.
func (r *Run) Redo(m *Manifest, names []string) (string, error) {
	rest, moved, err := r.without(m, names)
	if err != nil {
		return "", err
	}
	if _, err := rest.Extend(m); err != nil || moved == nil {
		return "", err
	}
	return r.moveAside(moved)
}

// without divides the run's files into those that rest on the named processes, models and tests, and the rest.
func (r *Run) without(m *Manifest, names []string) (*Run, []storedFile, error) {
	rest, known := *r, []string(nil)
	rest.files = maps.Clone(r.files)
	var moved []storedFile
	for _, c := range slices.Concat(r.Manifest.Cells, r.Manifest.Retired, m.Cells) {
		for _, part := range c.Parts {
			name, named := nameOf(part)
			section := m.sectionOf(name)
			if section == name {
				section = r.Manifest.sectionOf(name)
			}
			if named {
				known = append(known, section, name)
			}
			if named && (slices.Contains(names, name) || slices.Contains(names, section)) {
				moved, rest.files[c.ID] = append(moved, rest.files[c.ID]...), nil
			}
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, nil, fmt.Errorf("there is no process, model or test %q to redo; %s", name, text.Choices(name, lists.Distinct(known)))
		}
	}
	return &rest, moved, nil
}

func (r *Run) moveAside(moved []storedFile) (string, error) {
	aside := r.asideFor("redone")
	for _, f := range moved {
		folder := filepath.Join(aside, filepath.Base(filepath.Dir(f.path)))
		if err := cmp.Or(os.MkdirAll(folder, 0o777), unlessGone(os.Rename(f.path, filepath.Join(folder, filepath.Base(f.path))))); err != nil {
			return "", err
		}
	}
	return aside, r.Manifest.Write(aside)
}

// nameOf is what --redo calls a part of the study, if it can be redone.
func nameOf(part string) (name string, ok bool) {
	if part == "forecast" {
		return part, true
	}
	_, name, ok = strings.Cut(part, " ")
	return name, ok
}

// asideFor names a new folder under set-aside/.
func (r *Run) asideFor(what string) string {
	return filepath.Join(r.Dir, asideFolder, what+time.Now().Format("-2006-01-02-150405-")+rand.Text()[:4])
}
