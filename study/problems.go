package study

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
)

// A file collects what is wrong with a study file.
type file struct {
	path      string
	lines     map[string]int
	guessed   bool // its encoding
	counts    counts
	observed  bool
	forecasts bool
	problems  []problem
	warnings  []problem
	// frozen says that the scripts are in ScriptFolder. Each is read once, into code.
	frozen    bool
	code      map[string][]byte
	codeBytes int
	listed    map[string]bool
	helpers   map[string][]string
	programs  map[string]*script.Program
	threads   int // the most that any script asks for
	// homes has the keys of each kind of section. A file without a path only fills it.
	homes map[string][]string
}

type problem struct {
	line           int
	place, message string
}

func (p problem) String() string { return p.place + ": " + p.message }

// describe places a message at a key, or failing that at what encloses the key.
func (f *file) describe(key, message string) problem {
	for near := key; near != ""; near = near[:max(0, strings.LastIndexAny(near, ".["))] {
		if line := f.lines[near]; line > 0 {
			return problem{line, fmt.Sprintf("%s:%d: %s", f.path, line, key), message}
		}
	}
	return problem{0, f.path + ": " + key, message}
}

func (f *file) err() error {
	const mostShown = 50
	switch len(f.problems) {
	case 0:
		return nil
	case 1:
		return errors.New(f.problems[0].String())
	}
	slices.SortStableFunc(f.problems, func(a, b problem) int { return cmp.Compare(a.line, b.line) })
	f.problems = slices.Compact(f.problems)
	lines := []string{fmt.Sprintf("found %s:", text.Count(len(f.problems), "mistake"))}
	for _, p := range f.problems[:min(len(f.problems), mostShown)] {
		lines = append(lines, p.String())
	}
	if more := len(f.problems) - mostShown; more > 0 {
		lines = append(lines, fmt.Sprintf("and %s more", text.Thousands(more)))
	}
	return errors.New(strings.Join(lines, "\n  "))
}
