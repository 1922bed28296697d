package cli

import (
	"os"
	"path/filepath"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// RunDir returns the run directory that an argument means: itself, or for a
// study file the one given by out, or else that study's default.
func RunDir(arg, out string) (string, error) {
	if info, err := os.Stat(arg); err == nil && info.IsDir() || err != nil && filepath.Ext(arg) != ".toml" {
		return arg, nil
	}
	if out != "" {
		return out, nil
	}
	s, err := study.Load(arg)
	if err != nil {
		return "", BadInput(err)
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
