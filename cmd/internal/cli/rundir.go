package cli

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/jobs"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// IsStudyFile tells a study file from a run directory, by its name if it does not exist.
func IsStudyFile(arg string) bool {
	info, err := os.Stat(arg)
	return err == nil && !info.IsDir() || err != nil && filepath.Ext(arg) == ".toml"
}

// RunDir returns the run directory that an argument means: itself, or for a
// study file the one given by out, or else that study's default.
func RunDir(arg, out string) (string, error) {
	if !IsStudyFile(arg) {
		return arg, nil
	}
	if out != "" {
		return out, nil
	}
	s, err := LoadStudy(arg)
	if err != nil {
		return "", BadInput(err)
	}
	if isFrozen(arg) && !exists(s.DefaultDir()) {
		return filepath.Dir(arg), nil
	}
	return s.DefaultDir(), nil
}

// OpenRun opens the run directory that an argument means; see [RunDir]. It also compares the run with its study file.
func OpenRun(arg, out string) (*results.Run, Staleness, error) {
	dir, err := RunDir(arg, out)
	if err != nil {
		return nil, Staleness{}, err
	}
	run, err := results.Open(dir)
	if err != nil {
		return nil, Staleness{}, BadInput(err)
	}
	staleness, err := FindStaleness(arg, dir, run.Manifest)
	return run, staleness, err
}

func isSameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// meantPath looks for a study file or run directory with a name like that of the
// argument, and prefers the kind that is wanted.
func meantPath(arg string, wantsStudy bool) string {
	stem := func(path string) string {
		return strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".txt"), ".toml")
	}
	folders := []string{"runs", filepath.Dir(arg), "."}
	if wantsStudy {
		folders = []string{filepath.Dir(arg), ".", "runs"}
	}
	var paths []string
	for _, folder := range folders {
		entries, _ := os.ReadDir(folder) // one that cannot be read offers nothing
		for _, entry := range entries {
			if path := filepath.Join(folder, entry.Name()); stem(path) != entry.Name() && strings.Contains(entry.Name(), ".toml") ||
				entry.IsDir() && exists(filepath.Join(path, "manifest.json")) {
				paths = append(paths, path)
			}
		}
	}
	stems := lists.Map(paths, stem)
	if i := slices.Index(stems, text.Nearest(stem(arg), stems)); i >= 0 {
		return paths[i]
	}
	return ""
}

// Layouts returns those of the study file that the argument is, or else of the run's copy of it.
func Layouts(arg string, run *results.Run) (layout.Report, error) {
	if !IsStudyFile(arg) {
		arg = filepath.Join(run.Dir, results.StudyFile)
	}
	if !exists(arg) {
		return layout.Report{}, nil
	}
	return study.LoadLayouts(arg)
}

// LoadStudy reads a study file, or a run directory's copy of its study. That copy may also be named as a file.
func LoadStudy(arg string) (*study.Study, error) {
	if !IsStudyFile(arg) && exists(arg) {
		return jobs.LoadFrozen(arg)
	}
	s, err := study.Load(arg)
	if err != nil && isFrozen(arg) {
		return jobs.LoadFrozen(filepath.Dir(arg))
	}
	return s, err
}

func isFrozen(path string) bool {
	return filepath.Base(path) == results.StudyFile && exists(filepath.Join(filepath.Dir(path), "manifest.json"))
}
