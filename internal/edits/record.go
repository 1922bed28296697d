// Package edits sets a study as it is now against the study that a run directory was last given.
//
// A result's identity includes the checksum of each file that it rests on. A version of a script that differs from an
// earlier one only in comments and spacing keeps the checksum of that "original", and so its results. record.go
// remembers the originals, and changes.go says what else has changed.
package edits

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/study"
)

const recordFile = "origin.json"

// A Record stands beside a frozen study. It is no part of the manifest, so that the results outlive the loss of that.
type Record struct {
	// Study is the study file that was last run, relative to the run directory.
	Study string `json:"study,omitempty"`
	// Originals has the checksum that stands for a file's own, by the file's name and then by its own.
	Originals map[string]map[string]string `json:"originals,omitempty"`

	// undecided says, for each edited script whose parser could not be asked, why not.
	undecided map[string]error
	hasNew    bool
}

// Read returns an empty record if there is none that can be read. Edits of comments then count as edits.
func Read(dir string) *Record {
	r := &Record{}
	content, err := os.ReadFile(filepath.Join(dir, recordFile))
	if err != nil || json.Unmarshal(content, r) != nil {
		return &Record{}
	}
	return r
}

// Write stores the record, if it has anything.
func (r *Record) Write(dir string) error {
	if r.Study == "" && len(r.Originals) == 0 {
		return nil
	}
	content, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, recordFile), append(content, '\n'))
}

// Update returns the record of a run directory, with the originals of the study's newly commented scripts.
// It writes nothing, and starts a parser only for a script that differs from its frozen copy.
func Update(dir string, s *study.Study, parser script.Parser) *Record {
	r := Read(dir)
	r.undecided = map[string]error{}
	for _, name := range slices.Sorted(maps.Keys(s.Code)) {
		if !script.HasDriver(name) {
			continue
		}
		frozen, err := readFrozen(dir, name)
		if err != nil || r.Identity(name, frozen) == r.Identity(name, s.Code[name]) {
			continue
		}
		isSame, err := parser.IsSameCode(name, frozen, s.Code[name])
		if err != nil {
			r.undecided[name] = err
		}
		if isSame {
			r.add(name, script.Checksum(s.Code[name]), r.Identity(name, frozen))
		}
	}
	return r
}

func readFrozen(dir, name string) ([]byte, error) {
	return os.ReadFile(filepath.Join(dir, study.ScriptFolder, script.StoredName(name)))
}

func (r *Record) add(name, own, original string) {
	if r.Originals == nil {
		r.Originals = map[string]map[string]string{}
	}
	if r.Originals[name] == nil {
		r.Originals[name] = map[string]string{}
	}
	r.Originals[name][own] = original
	r.hasNew = true
}

// HasNewOriginals reports whether [Update] has found any.
func (r *Record) HasNewOriginals() bool { return r.hasNew }

// IsUndecided reports whether [Update] could not ask the parser about some script.
func (r *Record) IsUndecided() bool { return len(r.undecided) > 0 }

// Identity is the checksum by which results know a file.
func (r *Record) Identity(name string, content []byte) string {
	return r.original(name, script.Checksum(content))
}

func (r *Record) original(name, checksum string) string {
	if original, isKnown := r.Originals[name][checksum]; isKnown {
		return original
	}
	return checksum
}

// Lay lays the study out with the checksums of the originals.
func (r *Record) Lay(s *study.Study) (*experiment.Experiment, error) {
	return experiment.LayAs(s, func(setting study.Setting) study.Setting {
		if name, isFile := strings.CutPrefix(setting.Key, script.FileKey); isFile {
			setting.Value = r.original(name, setting.Value)
		}
		return setting
	})
}

// SetStudy remembers where the study file is, so that a command which is given only the run directory can look at it.
func (r *Record) SetStudy(dir, path string) {
	r.Study = filepath.ToSlash(text.PathFrom(dir, path))
}

// StudyPath is the study file that was last run in dir, or "".
func (r *Record) StudyPath(dir string) string {
	if r.Study == "" {
		return ""
	}
	return filepath.Join(dir, r.Study)
}
