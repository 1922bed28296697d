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

// Redo moves what rests on the named processes, models, tests and files, or with "all" everything,
// into a new folder under set-aside/, and returns that folder; "" if nothing is stored. It moves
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

// redoAll stands for everything, unless a part of the study has that name.
const redoAll = "all"

// without divides the run's files into those that rest on the named parts and files, and the rest.
func (r *Run) without(m *Manifest, names []string) (*Run, []storedFile, error) {
	cells := slices.Concat(r.Manifest.Cells, r.Manifest.Retired, m.Cells)
	partsOf := map[string][]string{}
	for _, part := range partsIn(cells) {
		for _, label := range r.labelsOf(part, m) {
			partsOf[label] = append(partsOf[label], part)
		}
	}
	if partsOf[redoAll] == nil {
		partsOf[redoAll] = []string{"study"}
	}
	isRedone := map[string]bool{}
	for _, name := range names {
		if partsOf[name] == nil {
			choices := text.Choices(name, slices.Sorted(maps.Keys(partsOf)))
			return nil, nil, fmt.Errorf("there is no process, model, test or script %q to redo; %s", name, choices)
		}
		for _, part := range partsOf[name] {
			isRedone[part] = true
		}
	}
	rest := *r
	rest.files = maps.Clone(r.files)
	var moved []storedFile
	for _, c := range cells {
		if slices.ContainsFunc(c.Parts, func(part string) bool { return isRedone[part] }) {
			moved = append(moved, rest.files[c.ID]...)
			rest.files[c.ID] = nil
		}
	}
	return &rest, moved, nil
}

func partsIn(cells []Cell) []string {
	var parts []string
	for _, c := range cells {
		parts = append(parts, c.Parts...)
	}
	return lists.Distinct(parts)
}

// labelsOf lists what --redo may call a part, as it was or as it is in the new manifest.
func (r *Run) labelsOf(part string, m *Manifest) []string {
	labels := slices.Concat(filesIn(r.Manifest.Definitions[part]), filesIn(m.Definitions[part]))
	if name, isNamed := nameOf(part); isNamed {
		labels = append(labels, name, m.sectionOf(name), r.Manifest.sectionOf(name))
	}
	return lists.Distinct(labels)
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
