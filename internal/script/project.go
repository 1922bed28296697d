package script

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A project is a folder with R's start-up files, which is how renv works, or with a virtual environment of Python.
var (
	profiles     = []string{".Rprofile", ".Renviron"}
	interpreters = []string{".venv/bin/python3", "venv/bin/python3"}
)

func findIn(dir string, names []string) string {
	for _, name := range names {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return filepath.Join(dir, name)
		}
	}
	return ""
}

// FindProject returns the project that a folder is in, or "". The home folder is
// none, since R reads its files anyway, and the search ends at the top of a git repository.
func FindProject(dir string) string {
	dir, _ = filepath.Abs(dir)
	home, _ := os.UserHomeDir()
	for ; dir != home && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		info, err := os.Stat(dir)
		isShared := err == nil && info.Mode()&os.ModeSticky != 0 // as /tmp, where anyone could have put a profile
		if isShared {
			break
		}
		if findIn(dir, slices.Concat(profiles, interpreters)) != "" {
			return dir
		}
		if findIn(dir, []string{".git"}) != "" {
			break
		}
	}
	return ""
}

// hasProfile reports whether R must start in the project, to read its start-up files.
func hasProfile(project string) bool { return project != "" && findIn(project, profiles) != "" }

// projectInterpreter returns the project's own interpreter of that name, or else the name.
// An environment that the user has activated comes first.
func projectInterpreter(project, name string, env []string) string {
	isActive := slices.ContainsFunc(env, func(entry string) bool {
		isConda := strings.HasPrefix(entry, "CONDA_DEFAULT_ENV=") && entry != "CONDA_DEFAULT_ENV=base"
		return isConda || strings.HasPrefix(entry, "VIRTUAL_ENV=")
	})
	if project == "" || isActive {
		return name
	}
	if own := findIn(project, interpreters); filepath.Base(own) == name {
		return own
	}
	return name
}
