package results

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/store"
	"github.com/mcrun/mcrun/internal/text"
)

// FormatVersion is the newest format of run directory that this release knows.
const FormatVersion = store.FormatVersion

const manifestName = "manifest.json"

// StudyFile is the frozen copy of the study.
const StudyFile = "study.toml"

// A Manifest is the resolved study of a run directory.
type Manifest struct {
	FormatVersion int       `json:"format_version"`
	Name          string    `json:"name"`
	Version       string    `json:"version"` // of the program that last wrote the manifest
	Created       time.Time `json:"created"`
	Warnings      []string  `json:"warnings,omitempty"`

	// Project is the folder whose .Rprofile or virtual environment the scripts run with, relative to the run directory.
	Project string `json:"project,omitempty"`
	// Definitions has the settings of each part of the study, under the names
	// that cells know them by: "study", "process NAME", "model NAME" and so on.
	Definitions map[string][]Setting `json:"definitions"`
	Models      map[string]Model     `json:"models"`
	Points      map[string]Point     `json:"points,omitempty"` // by the name of the process
	// RelativeTo names the model that a simulation's forecast losses are compared with.
	RelativeTo string `json:"relative_to,omitempty"`
	Data       *Data  `json:"data,omitempty"` // nil for a simulation study
	// Precision is set if the study chooses its numbers of replications.
	Precision *Precision `json:"precision,omitempty"`
	Cells     []Cell     `json:"cells"`
	// Retired cells have left the study. Their files are kept, but not counted.
	Retired []Cell `json:"retired,omitempty"`
}

// A Setting is one key that results depend on.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
	// Default marks a value that the study left to mcrun. It is no part of a
	// cell's identity, so that a release may add keys and tune the search.
	Default bool `json:"default,omitempty"`
}

// A Model has what summaries must know about a fitted model.
type Model struct {
	P int `json:"p"`
	M int `json:"m"`
	// Classes are equal for regimes that may swap labels.
	Classes []int `json:"classes"`
	// Nested names the models that are special cases of this one.
	Nested []string `json:"nested,omitempty"`
	// Reference marks AR, HAR and scripts, and Script those alone.
	Reference bool `json:"reference,omitempty"`
	Script    bool `json:"script,omitempty"`
	// Timings names the values of a script that are computing times, and so never repeat.
	Timings []string `json:"timings,omitempty"`
	// Grid is set for a script with vary.
	Grid Point `json:"grid,omitzero"`
}

// Data describes an observed series, whose values are in SeriesFile.
type Data struct {
	Column string `json:"column"`
	// Label, if set, names the series in place of Column.
	Label    string `json:"label,omitempty"`
	Log      bool   `json:"log"`
	InSample int    `json:"in_sample"`
	Length   int    `json:"length"`
	// Cumulated says that forecasts are of sums, and RelativeTo names the model
	// that their losses are compared with.
	Cumulated  bool   `json:"cumulated"`
	RelativeTo string `json:"relative_to,omitempty"`
}

// A Cell is a set of units that differ only in their number.
type Cell struct {
	// ID is a hash of all that the cell's results depend on.
	ID         string `json:"id"`
	Kind       Kind   `json:"kind"`
	Process    string `json:"process,omitempty"`
	SampleSize int    `json:"sample_size"`
	// SizeName is what the sample size is called, unless that is T. A size of 0 is none.
	SizeName string   `json:"size_name,omitempty"`
	Model    string   `json:"model,omitempty"`
	Test     string   `json:"test,omitempty"`
	Units    int      `json:"units"`
	Parts    []string `json:"parts"` // keys of Manifest.Definitions
	// Source is the ID of the cell that this one is made from, once that is complete. What is
	// made so can always be made again, and is dropped when the study changes.
	Source      string `json:"source,omitempty"`
	SourceUnits int    `json:"source_units,omitempty"`
	// Undecided says that [Precision] may ask for more units, once these are stored.
	Undecided bool `json:"undecided,omitempty"`
	// NullHolds says whether a test's process satisfies its null, where that is known.
	NullHolds *bool `json:"null_holds,omitempty"`
	// InAnyOrder says that NullHolds does not depend on how the regimes are numbered.
	InAnyOrder bool `json:"in_any_order,omitempty"`
	// Remark is what a reader of the cell's results must know.
	Remark string `json:"remark,omitempty"`
}

// String names the cell for people.
func (c Cell) String() string {
	name := c.Model
	if c.Test != "" {
		name = "test " + c.Test
	}
	switch {
	case c.Kind == Bootstraps:
		name += ", bootstrap"
	case c.Kind == Summaries:
		name += ", summary"
	case c.Kind == Forecasts && c.Process != "":
		name += ", forecasts"
	}
	if c.Process == "" && c.Test != "" {
		return name
	}
	if c.Process == "" {
		return fmt.Sprintf("%s, %s", name, c.Kind)
	}
	if c.SampleSize == 0 {
		return c.Process + ", " + name
	}
	return fmt.Sprintf("%s, %s = %d, %s", c.Process, cmp.Or(c.SizeName, "T"), c.SampleSize, name)
}

// Add gives the cell its ID and adds it. Its parts must be defined.
func (m *Manifest) Add(c Cell) {
	c.ID = m.identify(c)
	m.Cells = append(m.Cells, c)
}

func (m *Manifest) identify(c Cell) string {
	hash := sha256.New()
	_, _ = fmt.Fprintf(hash, "%q %d", c.Kind, c.SampleSize)
	for _, part := range c.Parts {
		_, _ = fmt.Fprintf(hash, " %q", part)
		for _, s := range m.Definitions[part] {
			if !s.Default {
				_, _ = fmt.Fprintf(hash, " %q=%q", s.Key, s.Value)
			}
		}
	}
	if c.Source != "" {
		_, _ = fmt.Fprint(hash, c.SourceUnits)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

// Setting returns the value of a key in a part of the study, or else in the
// study as a whole, or else "".
func (m *Manifest) Setting(part, key string) string {
	for _, own := range []string{part, "study"} {
		for _, s := range m.Definitions[own] {
			if s.Key == key {
				return s.Value
			}
		}
	}
	return ""
}

// ErrNoRun says that a folder has no manifest.
var ErrNoRun = errors.New("there is no run here")

// ReadManifest reads the manifest of a run directory.
func ReadManifest(dir string) (*Manifest, error) {
	path := filepath.Join(dir, manifestName)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w (no %s); name a run directory, or run a study file with --local or --slurm. "+
			"If the manifest was lost, running the study with --out and this folder keeps its results", dir, ErrNoRun, manifestName)
	} else if err != nil {
		return nil, err
	}
	var m Manifest
	// A newer format may not decode, but its version still does.
	err = json.Unmarshal(data, &m)
	if newer := store.CheckFormat(path, m.FormatVersion); newer != nil {
		return nil, newer
	}
	if err != nil || !m.valid() {
		return nil, fmt.Errorf("%s is damaged; delete it and run the study again, which keeps every valid result", path)
	}
	return &m, nil
}

// valid guards readers against a manifest that was edited by hand.
func (m *Manifest) valid() bool {
	if m.FormatVersion < 1 || len(m.Cells) == 0 {
		return false
	}
	for _, c := range m.Cells {
		model, known := m.Models[c.Model]
		if !c.Kind.Known() || c.Units < 1 || c.Model != "" && (!known || model.M < 1 || len(model.Classes) != model.M) ||
			text.Printable(c.String()) != c.String() || strings.Trim(c.ID, "0123456789abcdef") != "" {
			return false
		}
	}
	return true
}

// Write stores the manifest in dir.
func (m *Manifest) Write(dir string) error {
	data, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, manifestName), append(data, '\n'))
}

// Penalty describes the penalty on a model's likelihood, or is "" if it has none.
func (m *Manifest) Penalty(model string) string {
	if penalty := m.Setting("model "+model, "estimation.penalty"); penalty != "none" && !m.Models[model].Reference {
		return penalty
	}
	return ""
}
