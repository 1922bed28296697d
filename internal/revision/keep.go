package revision

import (
	"fmt"
	"maps"
	"slices"

	"github.com/mcrun/mcrun/internal/text"
)

// Kept has, by its earlier ID, the new ID of each cell with results that has changed only in the
// named files, or in those of the named processes and models.
func (c Change) Kept(names []string) (map[string]string, error) {
	accepted, err := c.acceptedFiles(names)
	if err != nil {
		return nil, err
	}
	current := map[string]string{}
	for _, cell := range c.Now.Cells {
		current[cell.Place] = cell.ID
	}
	isChanged := func(part string) bool { return !c.stays(part, accepted) }
	ids := map[string]string{}
	for _, was := range c.stored() {
		now := current[was.Place]
		if !was.IsRetired && now != "" && now != was.ID && !slices.ContainsFunc(was.Parts, isChanged) {
			ids[was.ID] = now
		}
	}
	return ids, nil
}

// acceptedFiles has the edited files of each part that one of the names stands for.
func (c Change) acceptedFiles(names []string) (map[string]bool, error) {
	accepted := map[string]bool{}
	known := map[string]bool{}
	for part, now := range c.Now.Definitions {
		if filesIn(now) == nil {
			continue
		}
		isNamed := false
		for _, label := range c.labelsOf(part) {
			known[label] = true
			isNamed = isNamed || slices.Contains(names, label)
		}
		for _, file := range c.editedFiles(part) {
			accepted[file] = accepted[file] || isNamed
		}
	}
	for _, name := range names {
		if !known[name] {
			return nil, fmt.Errorf("there is no script %q to keep; %s", name, text.Choices(name, slices.Sorted(maps.Keys(known))))
		}
	}
	return accepted, nil
}

// stays reports whether a part has changed in nothing but accepted files.
func (c Change) stays(part string, accepted map[string]bool) bool {
	if Differences(part, c.Was.Definitions[part], c.Now.Definitions[part]) == nil {
		return true
	}
	files := c.editedFiles(part)
	return files != nil && !slices.ContainsFunc(files, func(file string) bool { return !accepted[file] })
}
