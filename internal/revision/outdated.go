package revision

import (
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// Outdated describes the stored results that rest on a script which has since been edited, or is called in another way.
type Outdated struct {
	// Cells has their IDs, and Names are those of their processes and models, as --redo takes them.
	Cells map[string]bool
	Names []string
	// Files are the edited files, and Sections the processes and models that have changed in some other way.
	Files, Sections []string
}

// Outdated passes over the edits that are to be kept.
func (c Change) Outdated(kept []string) (Outdated, error) {
	accepted, err := c.acceptedFiles(kept)
	if err != nil {
		return Outdated{}, err
	}
	o := Outdated{Cells: map[string]bool{}}
	isOutdated := map[string]bool{}
	for _, part := range partsIn(c.stored()) {
		now, isDefined := c.Now.Definitions[part]
		hasScript := isScripted(c.Was.Definitions[part]) || isScripted(now)
		if !isDefined || !hasScript || c.stays(part, accepted) {
			continue
		}
		isOutdated[part] = true
		name, _ := nameOf(part)
		o.Names = append(o.Names, name)
		files := c.editedFiles(part)
		if files == nil {
			o.Sections = append(o.Sections, c.Now.SectionOf(name))
		}
		o.Files = append(o.Files, lists.Filter(files, func(file string) bool { return !accepted[file] })...)
	}
	for _, cell := range c.stored() {
		if slices.ContainsFunc(cell.Parts, func(part string) bool { return isOutdated[part] }) {
			o.Cells[cell.ID] = true
		}
	}
	o.Files = lists.Distinct(o.Files)
	o.Sections = lists.Distinct(o.Sections)
	return o, nil
}

func isScripted(settings []Setting) bool {
	return slices.ContainsFunc(settings, func(s Setting) bool { return s.Key == "script" })
}
