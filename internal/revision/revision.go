// Package revision is the policy for changing a study that has results. It reads and writes no file.
//
// A study is made of parts, such as "process NAME" and "model NAME", each with its settings. A cell rests on some of
// them. A change to a part that stored results rest on is a conflict (conflicts.go), unless those results are set aside
// (redo.go), or are accepted for the edited files (keep.go). outdated.go finds those that an edit of a script has
// overtaken.
package revision

import (
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Setting is one key that results depend on.
type Setting struct {
	Key, Value string
	// Default marks a value that the study left to mcrun.
	Default bool
}

// A Cell is what the policy knows of one.
type Cell struct {
	ID string
	// Place is the same for a cell before and after an edit of its parts.
	Place string
	Parts []string
	// IsDerived marks a cell that is made from another, and so can always be made again.
	IsDerived bool
	// IsRetired marks one that has left the study.
	IsRetired bool
}

// A Version is a study at one time.
type Version struct {
	Cells       []Cell
	Definitions map[string][]Setting
	// SectionOf is the name in the study file of a process or model, which may be one of a grid.
	SectionOf func(name string) string
}

// A Change sets a study against the one that made the stored results.
type Change struct {
	Was, Now Version
	// HasResults tells of a cell of the earlier study by its ID.
	HasResults func(id string) bool
}

// Without returns the change as if some cells had no results.
func (c Change) Without(ids map[string]bool) Change {
	hadResults := c.HasResults
	c.HasResults = func(id string) bool { return !ids[id] && hadResults(id) }
	return c
}

// stored lists the cells of the earlier study whose results cannot simply be made again.
func (c Change) stored() []Cell {
	return lists.Filter(c.Was.Cells, func(cell Cell) bool { return !cell.IsDerived && c.HasResults(cell.ID) })
}

func partsIn(cells []Cell) []string {
	var parts []string
	for _, c := range cells {
		parts = append(parts, c.Parts...)
	}
	slices.Sort(parts)
	return slices.Compact(parts)
}

// nameOf is what --redo calls a part of the study, if it has a name.
func nameOf(part string) (name string, isNamed bool) {
	if part == "forecast" {
		return part, true
	}
	_, name, isNamed = strings.Cut(part, " ")
	return name, isNamed
}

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

// editedFiles names the files that a part has changed in, or none if it has changed in anything else.
func (c Change) editedFiles(part string) []string {
	was := c.Was.Definitions[part]
	now := c.Now.Definitions[part]
	isChanged := func(s Setting) bool { return !slices.Contains(was, s) || !slices.Contains(now, s) }
	changed := lists.Filter(slices.Concat(was, now), isChanged)
	files := filesIn(changed)
	if len(files) < len(changed) {
		return nil
	}
	return lists.Distinct(files)
}
