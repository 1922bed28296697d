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

// joinProject makes the interpreter start as it would in the project. An environment that the user has activated comes first.
func (h *home) joinProject(project string, env []string) {
	if project == "" {
		return
	}
	if findIn(project, profiles) != "" {
		h.startDir = project
	}
	isActive := slices.ContainsFunc(env, func(entry string) bool {
		return strings.HasPrefix(entry, "VIRTUAL_ENV=") || strings.HasPrefix(entry, "CONDA_DEFAULT_ENV=") && entry != "CONDA_DEFAULT_ENV=base"
	})
	if own := findIn(project, interpreters); !isActive && filepath.Base(own) == h.command[0] {
		h.command[0] = own
	}
}
