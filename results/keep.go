package results

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// filePrefix starts the key of a setting that has the checksum of a script, or of a file that it reads.
const filePrefix = "the file "

// filesIn names the files of a part.
func filesIn(settings []Setting) []string {
	var files []string
	for _, s := range settings {
		if file, isFile := strings.CutPrefix(s.Key, filePrefix); isFile {
			files = append(files, file)
		}
	}
	return files
}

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
	accepted, err := r.acceptedFiles(m, names)
	if err != nil {
		return nil, err
	}
	changes := func(part string) bool { return !stays(r.Manifest.Definitions[part], m.Definitions[part], accepted) }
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
		if found && was.Source == "" && now.ID != was.ID && rest.files[was.ID] != nil && !slices.ContainsFunc(was.Parts, changes) {
			edits, rest.files[was.ID] = append(edits, Edit{was, now}), nil
		}
	}
	_, err = rest.Extend(m)
	return edits, err
}

// acceptedFiles has the edited files that are named, or whose process or model is.
func (r *Run) acceptedFiles(m *Manifest, names []string) (map[string]bool, error) {
	accepted := map[string]bool{}
	known := map[string]bool{}
	isNamed := func(label string) bool { return slices.Contains(names, label) }
	for part, now := range m.Definitions {
		name, _ := nameOf(part)
		var labels []string
		for _, file := range filesIn(now) {
			labels = append(labels, file, name, m.sectionOf(name))
		}
		for _, file := range editedFiles(r.Manifest.Definitions[part], now) {
			known[file] = true
			if slices.Contains(names, file) || slices.ContainsFunc(labels, isNamed) {
				accepted[file] = true
			}
		}
		for _, label := range labels {
			known[label] = true
		}
	}
	for _, name := range names {
		if !known[name] {
			return nil, fmt.Errorf("there is no script %q to keep; %s", name, text.Choices(name, slices.Sorted(maps.Keys(known))))
		}
	}
	return accepted, nil
}

// stays reports whether two definitions of a part differ in nothing but accepted files.
func stays(was, now []Setting, accepted map[string]bool) bool {
	files := editedFiles(was, now)
	isAccepted := files != nil && !slices.ContainsFunc(files, func(file string) bool { return !accepted[file] })
	return isAccepted || differences("", was, now) == nil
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
