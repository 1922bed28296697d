package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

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
	var changes, redo, keep []string
	for _, part := range slices.Sorted(maps.Keys(inUse)) {
		if now, ok := m.Definitions[part]; !ok {
			m.Definitions[part] = r.Manifest.Definitions[part]
		} else if found := differences(part, r.Manifest.Definitions[part], now); inUse[part] && found != nil {
			if name, named := nameOf(part); named {
				section := m.sectionOf(name)
				redo = append(redo, "--redo "+text.Shell(section))
				found = lists.Map(found, func(change string) string { return strings.Replace(change, name+": ", section+": ", 1) })
			}
			changes, keep = append(changes, found...), append(keep, editedFiles(r.Manifest.Definitions[part], now)...)
		}
	}
	if len(changes) > 0 {
		remedy := "Undo the change, or start a new run with --out DIR"
		if redo != nil {
			remedy += ". A changed process or model may also take a new name. To set its stored results aside and compute them again, add " + strings.Join(lists.Distinct(redo), " ")
		}
		if keep != nil {
			remedy += ". If the edit leaves the stored results as they are, add " + strings.Join(lists.Map(lists.Distinct(keep), func(file string) string { return "--keep " + text.Shell(file) }), " ")
		}
		return nil, fmt.Errorf("the study has changed in a way that would alter the results stored in %s:\n  %s\n%s", r.Dir, strings.Join(lists.Distinct(changes), "\n  "), remedy)
	}
	m.Created = r.Manifest.Created
	extended := *r
	extended.Manifest = m
	return &extended, nil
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
		if part != "study" {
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
	return changes
}
