package study

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/source"
	"github.com/mcrun/mcrun/internal/text"
)

// maxFolderFiles is the most files that one folder or pattern may bring along.
const maxFolderFiles = 1000

// readHelpers adds the files that the program's scripts source, import or read, and so on for those.
func (f *file) readHelpers(t *table, p *script.Program) {
	for waiting := slices.Sorted(maps.Keys(p.Files)); len(waiting) > 0; waiting = waiting[1:] {
		for _, name := range f.helpersOf(t, waiting[0]) {
			if _, known := p.Files[name]; !known {
				f.readCode(t, "script", p, name)
				waiting = append(waiting, name)
			}
		}
	}
}

func (f *file) helpersOf(t *table, name string) []string {
	helpers, known := f.helpers[name]
	if known || !script.HasDriver(name) {
		return helpers
	}
	mentions := source.Find(name, f.code[name])
	for _, candidate := range slices.Concat(mentions.Files, f.scriptsIn(mentions.CodeFolders)) {
		if f.isInput(candidate) {
			helpers = append(helpers, candidate)
		}
	}
	for _, pattern := range mentions.Patterns {
		found, err := f.matching(pattern)
		if err != nil {
			t.warn("script", fmt.Sprintf("%s names %s, which is left out since %v; if it reads some of those files, list them in files", name, pattern, err))
		}
		helpers = append(helpers, found...)
	}
	for _, full := range mentions.FullPaths {
		if f.isUnwatched(full) {
			t.warn("script", fmt.Sprintf("%s reads %s by its full path, "+
				"so mcrun does not notice when that file changes; list it in files", name, full))
		}
	}
	if mentions.ListsOwnFolder && !t.has("files") {
		t.warn("script", name+" lists its own folder, where it will find only the files that the study's scripts name; list any others in files")
	}
	f.helpers[name] = helpers
	return helpers
}

// isUnwatched reports whether a file could go with the study, but does not.
func (f *file) isUnwatched(full string) bool {
	info, err := os.Stat(full)
	if f.frozen || err != nil || !info.Mode().IsRegular() || info.Size() > maxScriptMegabytes<<20 {
		return false
	}
	for name := range f.code {
		if own, err := os.Stat(f.locate(name)); err == nil && os.SameFile(info, own) {
			return false
		}
	}
	return true
}

func (f *file) scriptsIn(folders []string) []string {
	var names []string
	for _, folder := range folders {
		entries, _ := os.ReadDir(f.locate(folder)) // most strings name no folder
		for _, entry := range entries {
			if script.HasDriver(entry.Name()) {
				names = append(names, path.Join(folder, entry.Name()))
			}
		}
	}
	return names
}

func (f *file) isInput(name string) bool {
	info, err := os.Stat(f.locate(name))
	return err == nil && info.Mode().IsRegular() && f.locate(name) != filepath.Clean(f.path)
}

// matching lists the files that match a pattern, and those in the folders that do. It fails if they are past a limit.
func (f *file) matching(pattern string) ([]string, error) {
	var names []string
	bytes := int64(f.codeBytes)
	for waiting := f.expand(pattern); len(waiting) > 0; waiting = waiting[1:] {
		name := waiting[0]
		info, err := os.Stat(f.locate(name))
		switch {
		case err != nil:
		case info.IsDir() && !f.isOutput(name):
			waiting = append(waiting, f.entriesOf(name, "*")...)
		case f.isInput(name) && f.code[name] == nil:
			names = append(names, name)
			bytes += info.Size()
		case f.isInput(name):
			names = append(names, name)
		}
		if len(names)+len(waiting) > maxFolderFiles+1 {
			return nil, fmt.Errorf("it has more than %s", text.Count(maxFolderFiles, "file"))
		}
	}
	if len(names) > 0 && bytes > maxScriptMegabytes<<20 {
		return nil, fmt.Errorf("the scripts' files would exceed %d MB", maxScriptMegabytes)
	}
	return names, nil
}

// expand replaces each part of a pattern that has a wildcard by the names that match it.
func (f *file) expand(pattern string) []string {
	if !strings.Contains(pattern, "*") {
		return []string{pattern}
	}
	folder, last := path.Split(pattern)
	var names []string
	for _, parent := range f.expand(path.Clean(folder)) {
		names = append(names, f.entriesOf(parent, last)...)
	}
	return names
}

// entriesOf passes over hidden files, as a shell does, and over what Python caches.
func (f *file) entriesOf(folder, pattern string) []string {
	entries, _ := os.ReadDir(f.locate(folder))
	var names []string
	for _, entry := range entries {
		matches, _ := path.Match(pattern, entry.Name()) // a bad pattern matches nothing
		isHidden := strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__pycache__"
		isLinkedFolder := entry.Type()&fs.ModeSymlink != 0 && !f.isInput(path.Join(folder, entry.Name())) // it may lead in a circle
		if matches && !isHidden && !isLinkedFolder {
			names = append(names, path.Join(folder, entry.Name()))
		}
	}
	return names
}

// isOutput reports whether a folder is a run directory, or holds the study itself.
func (f *file) isOutput(folder string) bool {
	for _, name := range []string{"manifest.json", "estimates"} {
		if _, err := os.Stat(filepath.Join(f.locate(folder), name)); err != nil {
			return f.holdsStudy(folder)
		}
	}
	return true
}

func (f *file) holdsStudy(folder string) bool {
	inner, _ := filepath.Abs(f.path)
	outer, _ := filepath.Abs(f.locate(folder))
	return strings.HasPrefix(inner, outer+string(filepath.Separator))
}

// readListed adds what the key files names: a file, a folder, or a pattern with *.
func (f *file) readListed(t *table, p *script.Program, name string) {
	info, err := os.Stat(f.locate(name))
	if err == nil && !info.IsDir() || err != nil && !strings.Contains(name, "*") {
		f.readCode(t, "files", p, name)
		f.listed[name] = true
		return
	}
	found, err := f.matching(name)
	switch {
	case err != nil:
		t.fail("files", fmt.Sprintf("%s cannot go with the script, since %v; let the script read large data by its full path", name, err))
	case found == nil:
		t.fail("files", fmt.Sprintf("there is no file in %s; correct the name, or remove it", name))
	}
	for _, file := range found {
		f.readCode(t, "files", p, file)
		f.listed[file] = true
	}
}

// definesAny reports whether one of the program's scripts has such a definition.
func definesAny(p *script.Program, defines func([]byte) bool) bool {
	for name, content := range p.Files {
		if p.Script != "" && script.HasDriver(name) && defines(content) {
			return true
		}
	}
	return false
}
