package revision

import (
	"fmt"
	"maps"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

const (
	// all stands for everything, unless a part of the study has that name.
	all = "all"
	// wholeStudy is the part that every cell rests on.
	wholeStudy = "study"
)

// Redone has the IDs of the cells that rest on the named processes, models, tests and files.
func (c Change) Redone(names []string) (map[string]bool, error) {
	ids := map[string]bool{}
	if len(names) == 0 {
		return ids, nil
	}
	cells := slices.Concat(c.Was.Cells, c.Now.Cells)
	partsOf := map[string][]string{}
	for _, part := range partsIn(cells) {
		for _, label := range c.labelsOf(part) {
			partsOf[label] = append(partsOf[label], part)
		}
	}
	if partsOf[all] == nil {
		partsOf[all] = []string{wholeStudy}
	}
	isRedone := map[string]bool{}
	for _, name := range names {
		if partsOf[name] == nil {
			choices := text.Choices(name, slices.Sorted(maps.Keys(partsOf)))
			return nil, fmt.Errorf("there is no process, model, test or script %q to redo; %s", name, choices)
		}
		for _, part := range partsOf[name] {
			isRedone[part] = true
		}
	}
	for _, cell := range cells {
		if slices.ContainsFunc(cell.Parts, func(part string) bool { return isRedone[part] }) {
			ids[cell.ID] = true
		}
	}
	return ids, nil
}

// labelsOf lists what a flag may call a part, as it was or as it is now.
func (c Change) labelsOf(part string) []string {
	labels := slices.Concat(filesIn(c.Was.Definitions[part]), filesIn(c.Now.Definitions[part]))
	if name, isNamed := nameOf(part); isNamed {
		labels = append(labels, name, c.Now.SectionOf(name), c.Was.SectionOf(name))
	}
	return lists.Distinct(labels)
}
