package cli

import (
	"fmt"
	"strings"

	"github.com/mcrun/mcrun/internal/edits"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// mostNamed is how many changed files a message names.
const mostNamed = 5

// HaveChanged begins a sentence.
func HaveChanged(names []string) string {
	if len(names) == 1 {
		return names[0] + " has changed"
	}
	if last := len(names) - 1; len(names) <= mostNamed {
		return strings.Join(names[:last], ", ") + " and " + names[last] + " have changed"
	}
	return text.Some(names, mostNamed) + " have changed"
}

// Staleness is how a run stands to its study file. The zero value says that nothing has changed.
type Staleness struct {
	edits.Changes
	// Path is the study file, and Command brings the run up to date with it.
	Path, Command string
}

// FindStaleness compares a run with the study file that the argument is, or else with the one that was last run there.
func FindStaleness(arg, dir string, m *results.Manifest) (Staleness, error) {
	path := arg
	if !IsStudyFile(arg) {
		path = edits.Read(dir).StudyPath(dir)
	}
	if path == "" || isFrozen(path) {
		return Staleness{}, nil
	}
	s, err := study.Load(path)
	if err != nil { // a command that needs the study file reports that, and the others must work without it
		return Staleness{}, nil //nolint:nilerr // see above
	}
	words := []string{"mcrun", path, "--local"}
	if !isSameFile(dir, s.DefaultDir()) {
		words = append(words, "--out", dir)
	}
	changes, err := edits.Find(s, dir, m)
	return Staleness{changes, path, text.Shell(words...)}, BadInput(err)
}

// Cause names what has changed, or is "".
func (s Staleness) Cause() string {
	var names []string
	if s.IsStudyEdited {
		names = append(names, s.Path)
	}
	names = append(names, s.Files...)
	if s.HasNewSeries {
		names = append(names, "the observed series")
	}
	if names == nil {
		return ""
	}
	return HaveChanged(names)
}

// Warning is for a command that goes by the stored results. It is "" if nothing has changed.
func (s Staleness) Warning() string {
	switch {
	case s.Cause() == "":
		return ""
	case s.Files == nil && !s.HasNewSeries:
		return s.Cause() + " since it was last run; this goes by the study as it was then, apart from its tables, " +
			"figures and labels"
	}
	warning := fmt.Sprintf("%s since the study was last run, so the stored results are those of the earlier "+
		"version. To bring them up to date, run '%s'.",
		s.Cause(), s.Command)
	return strings.TrimSpace(warning + " " + s.Doubt)
}

// Warn says so if anything has changed.
func (s Staleness) Warn() {
	if warning := s.Warning(); warning != "" {
		Say("warning: %s", warning)
	}
}
