package revision

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// ErrConflict says that a study contradicts stored results.
var ErrConflict = errors.New("the study has changed")

// Conflict fails, naming the keys and the remedies, if the study redefines what the results stored in dir rest on.
func (c Change) Conflict(dir string) error {
	var changes, redo, keep []string
	for _, part := range partsIn(c.stored()) {
		now, isDefined := c.Now.Definitions[part]
		name, isNamed := nameOf(part)
		label := part
		if isNamed {
			label = strings.TrimSuffix(part, name) + c.Now.SectionOf(name)
		}
		found := Differences(label, c.Was.Definitions[part], now)
		if !isDefined || found == nil {
			continue
		}
		changes = append(changes, found...)
		files := c.editedFiles(part)
		keep = append(keep, files...)
		switch {
		case files != nil:
			redo = append(redo, files...)
		case isNamed:
			redo = append(redo, c.Now.SectionOf(name))
		default:
			redo = append(redo, all)
		}
	}
	if changes == nil {
		return nil
	}
	listed := strings.Join(lists.Distinct(changes), "\n  ")
	return fmt.Errorf("%w in a way that would alter the results stored in %s:\n  %s\n%s",
		ErrConflict, dir, listed, remedy(redo, keep))
}

func remedy(redo, keep []string) string {
	if slices.Contains(redo, all) {
		redo = []string{all}
	}
	words := "Undo the change, or start a new run with --out DIR. A changed process or model may also take " +
		"a new name. " +
		"To set the stored results aside and compute them again, add " + text.Flags("--redo", lists.Distinct(redo))
	if keep != nil {
		words += ". If the edit leaves the stored results as they are, add " + text.Flags("--keep", lists.Distinct(keep))
	}
	return words
}

// Differences words each setting that differs in two definitions of a part.
func Differences(part string, was, now []Setting) []string {
	if slices.Equal(was, now) {
		return nil
	}
	var changes []string
	for _, s := range slices.Concat(was, now) {
		before := find(was, s.Key)
		after := find(now, s.Key)
		change := fmt.Sprintf("%s was %s, and is now %s", s.Key, cmp.Or(before.Value, "not set"), cmp.Or(after.Value, "not set"))
		switch {
		case before == after, before.Default && after.Default:
		case strings.HasPrefix(s.Key, filePrefix):
			changes = append(changes, s.Key+" has changed")
		case part == wholeStudy:
			changes = append(changes, change)
		default:
			changes = append(changes, part+": "+change)
		}
	}
	return lists.Distinct(changes)
}

// find takes a key that is not set for one that is left to mcrun.
func find(settings []Setting, key string) Setting {
	for _, s := range settings {
		if s.Key == key {
			return s
		}
	}
	return Setting{Default: true}
}
