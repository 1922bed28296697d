package study

import (
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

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

// shared returns the study's one copy of a program.
func (f *file) shared(p *script.Program) *script.Program {
	key := fmt.Sprintf("%q", [][]string{{p.Script, fmt.Sprint(p.SimDesign)}, p.Command, slices.Sorted(maps.Keys(p.Files))})
	if f.programs[key] == nil {
		f.programs[key] = p
	}
	return f.programs[key]
}
