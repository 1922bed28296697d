package edits

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// Changes are what a study has that its run directory was not given.
type Changes struct {
	// Files names the scripts and other files whose edits matter to the results.
	Files []string
	// Doubt says why an edit may be only one of comments, or is "".
	Doubt string
	// HasNewSeries says that the observed data differ.
	HasNewSeries bool
	// IsStudyEdited says that the study file differs, apart from its comments, tables, figures and labels.
	IsStudyEdited bool
	// IsStale says that the study now asks for other results than the run does.
	IsStale bool
}

// Find compares a study with the run in dir, whose manifest is given.
func Find(s *study.Study, dir string, stored *results.Manifest) (Changes, error) {
	record := Update(dir, s, script.Parser{})
	c := Changes{Files: record.editedFiles(s, dir, stored), HasNewSeries: hasNewSeries(s, dir)}
	if frozen, err := os.ReadFile(filepath.Join(dir, results.StudyFile)); err == nil {
		c.IsStudyEdited = !s.HasSource(string(frozen))
	}
	if c.Files == nil && !c.HasNewSeries && !c.IsStudyEdited {
		return c, nil
	}
	e, err := record.Lay(s)
	if err != nil {
		return c, err
	}
	c.IsStale = !maps.Equal(demands(stored), demands(e.Manifest))
	if !c.IsStale { // as when a file of conditions was only saved again
		return Changes{IsStudyEdited: c.IsStudyEdited}, nil
	}
	for _, name := range c.Files {
		if reason := record.undecided[name]; reason != nil {
			c.Doubt = fmt.Sprintf("Since %v, mcrun cannot tell whether only comments differ.", reason)
		}
	}
	return c, nil
}

// editedFiles goes by the checksums that the results have, and for any other file by its frozen copy.
func (r *Record) editedFiles(s *study.Study, dir string, stored *results.Manifest) []string {
	was := checksums(stored)
	var names []string
	for _, name := range slices.Sorted(maps.Keys(s.Code)) {
		if frozen, err := readFrozen(dir, name); err == nil && was[name] == "" {
			was[name] = r.Identity(name, frozen)
		}
		if was[name] != r.Identity(name, s.Code[name]) {
			names = append(names, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(was)) {
		if _, isKept := s.Code[name]; !isKept {
			names = append(names, name)
		}
	}
	return names
}

// checksums has those of the files that the current cells rest on.
func checksums(m *results.Manifest) map[string]string {
	sums := map[string]string{}
	for _, c := range m.Cells {
		for _, part := range c.Parts {
			for _, setting := range m.Definitions[part] {
				if name, isFile := strings.CutPrefix(setting.Key, script.FileKey); isFile {
					sums[name] = setting.Value
				}
			}
		}
	}
	return sums
}

func hasNewSeries(s *study.Study, dir string) bool {
	if s.Data == nil {
		return false
	}
	frozen, err := os.ReadFile(filepath.Join(dir, results.SeriesFile))
	series := results.Series{Dates: s.Data.Dates, Values: s.Data.Values}
	return err == nil && !bytes.Equal(frozen, series.CSV())
}

// demands has the number of units that a manifest asks of each cell. Under [precision] that is the most that it may
// get.
func demands(m *results.Manifest) map[string]int {
	units := map[string]int{}
	for _, c := range m.Cells {
		switch {
		case c.Source != "": // its ID changes with the number of replications
			units[c.Source+" "+strings.Join(c.Parts, " ")] = c.Units
		case m.Precision != nil:
			units[c.ID] = m.Precision.Most
		default:
			units[c.ID] = c.Units
		}
	}
	return units
}
