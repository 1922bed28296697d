package results

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// ErrChanged says that a study contradicts stored results.
var ErrChanged = errors.New("the study has changed")

// Extend returns the run as it is under a new manifest, which it completes
// with what must be remembered of the old one. It writes nothing. It fails,
// naming the keys, if the new manifest redefines what stored results rest on.
func (r *Run) Extend(m *Manifest) (*Run, error) {
	current, inUse := map[string]bool{}, map[string]bool{}
	for _, c := range m.Cells {
		current[c.ID] = true
	}
	for _, c := range slices.Concat(r.Manifest.Cells, r.Manifest.Retired) {
		if c.Source != "" {
			continue
		}
		if !current[c.ID] { // even without files, since queued jobs may yet write some
			m.Retired = append(m.Retired, c)
		}
		for _, part := range c.Parts {
			inUse[part] = inUse[part] || len(r.files[c.ID]) > 0
		}
	}
	var found conflicts
	for _, part := range slices.Sorted(maps.Keys(inUse)) {
		was := r.Manifest.Definitions[part]
		if now, isDefined := m.Definitions[part]; !isDefined {
			m.Definitions[part] = was
		} else if inUse[part] {
			found.add(m, part, was, now)
		}
	}
	if found.changes != nil {
		return nil, found.refusal(r.Dir)
	}
	m.Created = r.Manifest.Created
	extended := *r
	extended.Manifest = m
	return &extended, nil
}

// conflicts are the changes that stored results do not allow, with the flags that would.
type conflicts struct{ changes, redo, keep []string }

func (c *conflicts) add(m *Manifest, part string, was, now []Setting) {
	name, isNamed := nameOf(part)
	label := part
	if isNamed {
		label = strings.TrimSuffix(part, name) + m.sectionOf(name)
	}
	changes := differences(label, was, now)
	if changes == nil {
		return
	}
	c.changes = append(c.changes, changes...)
	files := editedFiles(was, now)
	c.keep = append(c.keep, files...)
	switch {
	case files != nil:
		c.redo = append(c.redo, files...)
	case isNamed:
		c.redo = append(c.redo, m.sectionOf(name))
	default:
		c.redo = append(c.redo, redoAll)
	}
}

func (c *conflicts) refusal(dir string) error {
	if slices.Contains(c.redo, redoAll) {
		c.redo = []string{redoAll}
	}
	remedy := "Undo the change, or start a new run with --out DIR. A changed process or model may also take a new name. " +
		"To set the stored results aside and compute them again, add " + text.Flags("--redo", lists.Distinct(c.redo))
	if c.keep != nil {
		remedy += ". If the edit leaves the stored results as they are, add " + text.Flags("--keep", lists.Distinct(c.keep))
	}
	changes := strings.Join(lists.Distinct(c.changes), "\n  ")
	return fmt.Errorf("%w in a way that would alter the results stored in %s:\n  %s\n%s", ErrChanged, dir, changes, remedy)
}

func differences(part string, was, now []Setting) []string {
	find := func(settings []Setting, key string) Setting {
		if i := slices.IndexFunc(settings, func(s Setting) bool { return s.Key == key }); i >= 0 {
			return settings[i]
		}
		return Setting{Default: true}
	}
	var changes []string
	for _, s := range slices.Concat(was, now) {
		a, b := find(was, s.Key), find(now, s.Key)
		if a == b || a.Default && b.Default {
			continue
		}
		change := fmt.Sprintf("%s was %s, and is now %s", s.Key, cmp.Or(a.Value, "not set"), cmp.Or(b.Value, "not set"))
		if strings.HasPrefix(s.Key, filePrefix) {
			change = s.Key + " has changed"
		} else if part != "study" {
			change = part + ": " + change
		}
		if !slices.Contains(changes, change) {
			changes = append(changes, change)
		}
	}
	return changes
}

// Changes says how the parts that a cell rests on differ in a newer manifest.
func (m *Manifest) Changes(c Cell, now *Manifest) (changes []string) {
	for _, part := range c.Parts {
		if settings, kept := now.Definitions[part]; kept {
			changes = append(changes, differences(part, m.Definitions[part], settings)...)
		} else {
			changes = append(changes, "its function summarise, or another part of it, was edited")
		}
	}
	return lists.Distinct(changes)
}
