package results

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// filePrefix starts the key of a setting that has the checksum of a script, or of a file that it reads.
const filePrefix = "the file "

// editedFiles names the files that two definitions of a part differ in, or none if they differ in anything else.
func editedFiles(was, now []Setting) (files []string) {
	for _, s := range slices.Concat(was, now) {
		if slices.Contains(was, s) && slices.Contains(now, s) {
			continue
		}
		file, isFile := strings.CutPrefix(s.Key, filePrefix)
		if !isFile {
			return nil
		}
		files = append(files, file)
	}
	return lists.Distinct(files)
}

// An Edit is a cell whose scripts have changed, as it was and as it is now.
type Edit struct{ Was, Now Cell }

// Edits lists the cells with results that the new manifest changes only in the named files, or in
// those of the named processes and models. It fails unless the rest of the run agrees with the manifest.
// It passes over what is to be redone.
func (r *Run) Edits(m *Manifest, names, redone []string) ([]Edit, error) {
	accepted, known := map[string]bool{}, []string(nil)
	for part, now := range m.Definitions {
		name, _ := nameOf(part)
		var labels []string
		for _, s := range now {
			if file, isFile := strings.CutPrefix(s.Key, filePrefix); isFile {
				labels = append(labels, file, name, m.sectionOf(name))
			}
		}
		known = append(known, labels...)
		for _, file := range editedFiles(r.Manifest.Definitions[part], now) {
			isNamed := slices.ContainsFunc(append(labels, file), func(label string) bool { return slices.Contains(names, label) })
			known, accepted[file] = append(known, file), accepted[file] || isNamed
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no script %q to keep; %s", name, text.Choices(name, slices.Compact(slices.Sorted(slices.Values(known)))))
		}
	}
	stays := func(part string) bool {
		was, now := r.Manifest.Definitions[part], m.Definitions[part]
		files := editedFiles(was, now)
		return differences(part, was, now) == nil || files != nil && !slices.ContainsFunc(files, func(file string) bool { return !accepted[file] })
	}
	key := func(c Cell) string { return fmt.Sprintf("%q %d %q", c.Kind, c.SampleSize, c.Parts) }
	current := map[string]Cell{}
	for _, c := range m.Cells {
		current[key(c)] = c
	}
	var edits []Edit
	rest, _, err := r.without(m, redone)
	if err != nil {
		return nil, err
	}
	for _, was := range r.Manifest.Cells {
		now, found := current[key(was)]
		if found && was.Source == "" && now.ID != was.ID && rest.files[was.ID] != nil && len(lists.Filter(was.Parts, stays)) == len(was.Parts) {
			edits, rest.files[was.ID] = append(edits, Edit{was, now}), nil
		}
	}
	_, err = rest.Extend(m)
	return edits, err
}

// Keep gives the edited cells' results to the cells as they are now. It returns a new
// folder under set-aside/, with the old manifest. The old files go only once all new ones are in place.
func (r *Run) Keep(edits []Edit) (string, error) {
	for _, e := range edits {
		for _, f := range r.files[e.Was.ID] {
			if err := r.rewrite(e.Was, e.Now, []storedFile{f}, f.Range); err != nil {
				return "", err
			}
		}
	}
	for _, e := range edits {
		for _, f := range r.files[e.Was.ID] {
			if err := unlessGone(os.Remove(f.path)); err != nil {
				return "", err
			}
		}
	}
	aside := r.asideFor("kept")
	return aside, r.Manifest.Write(aside)
}
