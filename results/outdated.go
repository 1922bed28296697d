package results

import (
	"maps"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// Outdated describes the stored results that rest on a script which has since been edited, or is called in another way.
type Outdated struct {
	// Names are those of their processes and models, as [Run.Redo] takes them.
	Names []string
	// Files are the edited files, and Sections the processes and models that have changed in some other way.
	Files, Sections []string
	Units           int
	// Seconds is what the results took to compute.
	Seconds float64
}

// Outdated compares the run with a new manifest. It passes over the edits that are to be kept, and over what is to be redone.
func (r *Run) Outdated(m *Manifest, kept, redone []string) (Outdated, error) {
	var o Outdated
	accepted, err := r.acceptedFiles(m, kept)
	if err != nil {
		return o, err
	}
	rest, _, err := r.without(m, redone)
	if err != nil {
		return o, err
	}
	isOutdated := map[string]bool{}
	for part, now := range m.Definitions {
		was := r.Manifest.Definitions[part]
		isOutdated[part] = (isScripted(was) || isScripted(now)) && was != nil && !stays(was, now, accepted)
	}
	parts := map[string]bool{}
	for _, c := range slices.Concat(r.Manifest.Cells, r.Manifest.Retired) {
		outdated := lists.Filter(c.Parts, func(part string) bool { return isOutdated[part] })
		if c.Source != "" || outdated == nil || len(rest.files[c.ID]) == 0 {
			continue
		}
		for _, part := range outdated {
			parts[part] = true
		}
		o.Units += r.Done(c)
		for _, stamp := range r.Stamps(c) {
			o.Seconds += stamp.Seconds
		}
	}
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		name, _ := nameOf(part)
		o.Names = append(o.Names, name)
		files := editedFiles(r.Manifest.Definitions[part], m.Definitions[part])
		if files == nil {
			o.Sections = append(o.Sections, m.sectionOf(name))
		}
		o.Files = append(o.Files, lists.Filter(files, func(file string) bool { return !accepted[file] })...)
	}
	o.Files = lists.Distinct(o.Files)
	o.Sections = lists.Distinct(o.Sections)
	return o, nil
}

func isScripted(settings []Setting) bool {
	return slices.ContainsFunc(settings, func(s Setting) bool { return s.Key == "script" })
}

// Without returns the run as it would be after [Run.Redo]. It moves nothing.
func (r *Run) Without(m *Manifest, names []string) (*Run, error) {
	rest, _, err := r.without(m, names)
	return rest, err
}
