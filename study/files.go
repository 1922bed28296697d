package study

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
)

const maxScriptMegabytes = 100

// fileName has forward slashes, and no needless parts.
func fileName(v value) (string, error) {
	s, err := line(v)
	return path.Clean(strings.ReplaceAll(s, `\`, "/")), err
}

// locate finds a file that the study names.
func (f *file) locate(name string) string {
	switch {
	case f.frozen:
		return filepath.Join(filepath.Dir(f.path), ScriptFolder, script.StoredName(name))
	case filepath.IsAbs(name):
		return name
	default:
		return filepath.Join(filepath.Dir(f.path), name)
	}
}

// content reads a file once, and keeps it to be frozen. Source code is decoded, so that how an editor saved it changes nothing.
func (f *file) content(name string) ([]byte, error) {
	if content, known := f.code[name]; known {
		return content, nil
	}
	content, err := text.ReadFile(f.locate(name), maxScriptMegabytes)
	if err == nil && script.HasDriver(name) {
		var source string
		source, _, err = text.Decode(content)
		content = []byte(source)
	}
	if f.codeBytes += len(content); f.codeBytes > maxScriptMegabytes<<20 {
		err = fmt.Errorf("the scripts and their files exceed the limit of %d MB; let the script read large data by its full path", maxScriptMegabytes)
	}
	if err == nil {
		f.code[name] = content
	}
	return content, err
}

// readCode adds a file to the program.
func (f *file) readCode(t *table, key string, p *script.Program, name string) {
	content, err := f.content(name)
	if err != nil {
		t.fail(key, err.Error())
		return
	}
	p.Files[name] = content
}

// readHelpers adds the files that the program's scripts source, import or read by name, and so on for those.
func (f *file) readHelpers(t *table, p *script.Program) {
	for waiting := slices.Sorted(maps.Keys(p.Files)); len(waiting) > 0; waiting = waiting[1:] {
		for _, name := range f.helpersOf(waiting[0]) {
			if _, known := p.Files[name]; !known {
				f.readCode(t, "script", p, name)
				waiting = append(waiting, name)
			}
		}
	}
}

func (f *file) helpersOf(name string) []string {
	helpers, known := f.helpers[name]
	if known || !script.HasDriver(name) {
		return helpers
	}
	files, folders := script.Mentions(name, f.code[name])
	for _, folder := range folders {
		entries, _ := os.ReadDir(f.locate(folder)) // most strings name no folder
		for _, entry := range entries {
			if script.HasDriver(entry.Name()) {
				files = append(files, path.Join(folder, entry.Name()))
			}
		}
	}
	f.helpers[name] = lists.Filter(files, func(file string) bool {
		info, err := os.Stat(f.locate(file))
		return err == nil && info.Mode().IsRegular() && f.locate(file) != filepath.Clean(f.path)
	})
	return f.helpers[name]
}

// shared returns the study's one copy of a program.
func (f *file) shared(p *script.Program) *script.Program {
	key := fmt.Sprintf("%q", [][]string{{p.Script, fmt.Sprint(p.SimDesign)}, p.Command, slices.Sorted(maps.Keys(p.Files))})
	if f.programs[key] == nil {
		f.programs[key] = p
	}
	return f.programs[key]
}
