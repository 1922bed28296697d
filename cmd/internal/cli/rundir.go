package cli

import (
	"os"
	"path/filepath"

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
	s, err := study.Load(arg)
	if err != nil {
		return "", BadInput(err)
	}
	if frozen, err := os.ReadFile(filepath.Join(s.DefaultDir(), results.StudyFile)); err == nil && string(frozen) != s.Source {
		Say("warning: %s has changed since it was last run; this goes by the study as it was then", arg)
	}
	return s.DefaultDir(), nil
}

// OpenRun opens the run directory that an argument means; see [RunDir].
func OpenRun(arg, out string) (*results.Run, error) {
	dir, err := RunDir(arg, out)
	if err != nil {
		return nil, err
	}
	run, err := results.Open(dir)
	return run, BadInput(err)
}
