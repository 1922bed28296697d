package revision

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
)

// studyOf has the script models a and b, and one of our own.
func studyOf(seed, fileOfA, fileOfB, parameterOfB string) Version {
	v := Version{SectionOf: func(name string) string { return name }, Definitions: map[string][]Setting{
		"study":     {{Key: "seed", Value: seed}},
		"model a":   {{Key: "script", Value: "a.R"}, {Key: "the file a.R", Value: fileOfA}},
		"model b":   {{Key: "script", Value: "b.R"}, {Key: "parameters", Value: parameterOfB}, {Key: "the file b.R", Value: fileOfB}},
		"model own": {{Key: "p", Value: "1"}},
	}}
	for _, name := range []string{"a", "b", "own"} {
		part := "model " + name
		id := name + fmt.Sprint(v.Definitions["study"], v.Definitions[part])
		v.Cells = append(v.Cells, Cell{ID: id, Place: name, Parts: []string{"study", part}})
	}
	return v
}

func changeTo(now Version) Change {
	return Change{Was: studyOf("1", "x", "x", "1"), Now: now, HasResults: func(string) bool { return true }}
}

// modelsOf names the cells of the earlier study among some IDs.
func modelsOf[V any](c Change, ids map[string]V) string {
	var names []string
	for _, cell := range c.Was.Cells {
		if slices.Contains(slices.Collect(maps.Keys(ids)), cell.ID) {
			names = append(names, cell.Place)
		}
	}
	return strings.Join(names, " ")
}

func TestEachConflictHasARemedyThatWorks(t *testing.T) {
	for _, c := range []struct {
		now                    Version
		remedy, redone, stales string
	}{
		{studyOf("1", "y", "x", "1"), "a.R", "a", "a"},
		{studyOf("1", "x", "y", "2"), "b", "b", "b"},
		{studyOf("2", "y", "x", "1"), "all", "a b own", "a"},
	} {
		change := changeTo(c.now)
		err := change.Conflict("run")
		if !errors.Is(err, ErrConflict) || !strings.Contains(err.Error(), "add --redo "+c.remedy) {
			t.Errorf("want --redo %s in: %v", c.remedy, err)
		}
		redone := testkit.Must(change.Redone([]string{c.remedy}))
		if got := modelsOf(change, redone); got != c.redone || change.Without(redone).Conflict("run") != nil {
			t.Errorf("--redo %s sets aside %q, want %q and no conflict", c.remedy, got, c.redone)
		}
		if got := modelsOf(change, testkit.Must(change.Outdated(nil)).Cells); got != c.stales {
			t.Errorf("%q is outdated, want %q", got, c.stales)
		}
	}
}

func TestOnlyEditsOfNamedFilesAreKept(t *testing.T) {
	for _, c := range []struct {
		now        Version
		name, kept string
	}{
		{studyOf("1", "y", "y", "1"), "a.R", "a"},
		{studyOf("1", "y", "y", "1"), "b", "b"},
		{studyOf("1", "x", "y", "2"), "b.R", ""},
		{studyOf("2", "y", "x", "1"), "a.R", ""},
	} {
		change := changeTo(c.now)
		if got := modelsOf(change, testkit.Must(change.Kept([]string{c.name}))); got != c.kept {
			t.Errorf("--keep %s keeps %q, want %q", c.name, got, c.kept)
		}
	}
}
