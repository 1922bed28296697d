package script

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/text"
)

// A folder is a worker's scratch folder, with a copy of the study's files. Running there, a program
// cannot see a later edit, a file that a cluster's nodes would lack, or what another worker writes.
type folder struct {
	// root has the copies in a folder "study", the driver, and the program's temporary files.
	root string
	// dir is where the program runs. It lies deep enough for names that begin with "../".
	dir    string
	unlock func()
	// seen has the time of each file and folder as we last saw it, by its path below root. It is zero for a folder.
	seen map[string]time.Time
	// written has those that the program has made or changed.
	written map[string]bool
}

const (
	copiesFolder = "study"
	driverFolder = "driver"
	// witness is the oldest file, so whatever cleans the temporary folder takes it first.
	witness = "in-use"
)

func newFolder(files map[string][]byte) (*folder, error) {
	root, err := os.MkdirTemp("", scratchPrefix())
	if err != nil {
		return nil, err
	}
	if root, err = filepath.EvalSymlinks(root); err != nil { // as the interpreter will see it
		return nil, err
	}
	depth := 0
	for name := range files {
		depth = max(depth, strings.Count(name, "../"))
	}
	below := strings.Repeat(copiesFolder+"/", 1+depth)
	f := &folder{root: root, dir: filepath.Join(root, below), seen: map[string]time.Time{}, written: map[string]bool{}}
	f.unlock, _ = lock(root) // without locks nothing is cleared

	copies := []change{{path: filepath.Clean(below), mode: fs.ModeDir}}
	for name, content := range files {
		copies = append(copies, change{path: filepath.Join(below, name), mode: 0o777, content: content})
	}
	err = os.WriteFile(filepath.Join(root, witness), nil, 0o666)
	if err == nil {
		err = f.apply(copies)
	}
	if err != nil {
		f.remove()
		return nil, err
	}
	return f, nil
}

func (f *folder) remove() {
	_ = os.RemoveAll(f.root) // a later run clears what is left
	f.unlock()
}

func (f *folder) hasVanished() bool {
	for _, path := range []string{filepath.Join(f.root, witness), f.dir} {
		if _, err := os.Lstat(path); err != nil {
			return true
		}
	}
	return false
}

// A change is a file or folder as it is now.
type change struct {
	path      string
	mode      fs.FileMode
	content   []byte
	isRemoved bool
}

// scan lists the paths that the program has made, changed or removed since the last scan.
func (f *folder) scan() ([]string, error) {
	var changed []string
	present := map[string]bool{}
	err := fs.WalkDir(os.DirFS(f.root), copiesFolder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() && !entry.Type().IsRegular() {
			return err
		}
		present[path] = true
		before, isKnown := f.seen[path]
		var now time.Time
		if !entry.IsDir() {
			info, err := entry.Info()
			if err != nil {
				return err
			}
			now = info.ModTime()
		}
		if isKnown && now.Equal(before) {
			return nil
		}
		changed = append(changed, path)
		f.written[path] = true
		return f.see(path)
	})
	for path := range f.seen {
		if err == nil && !present[path] && path != copiesFolder {
			changed = append(changed, path)
			delete(f.seen, path)
			delete(f.written, path)
		}
	}
	return changed, err
}

// see moves a file's time back a little. The clock of files ticks only every few milliseconds, and so
// a second write within one tick would not show.
func (f *folder) see(path string) error {
	full := filepath.Join(f.root, path)
	info, err := os.Stat(full)
	if err != nil {
		return err
	}
	if info.IsDir() {
		f.seen[path] = time.Time{}
		return nil
	}
	if err := os.Chtimes(full, time.Time{}, info.ModTime().Add(-time.Microsecond)); err != nil {
		return err
	}
	if info, err = os.Stat(full); err != nil { // the file system may have rounded it
		return err
	}
	f.seen[path] = info.ModTime()
	return nil
}

func (f *folder) read(paths []string) ([]change, error) {
	var changes []change
	for _, path := range paths {
		c := change{path: path}
		full := filepath.Join(f.root, path)
		info, err := os.Stat(full)
		if err == nil {
			c.mode = info.Mode()
		}
		if err == nil && !info.IsDir() {
			c.content, err = os.ReadFile(full)
		}
		c.isRemoved = errors.Is(err, fs.ErrNotExist)
		if err != nil && !c.isRemoved {
			return nil, err
		}
		changes = append(changes, c)
	}
	return changes, nil
}

// apply makes changes that are not the program's own.
func (f *folder) apply(changes []change) error {
	for _, c := range changes {
		full := filepath.Join(f.root, c.path)
		if c.isRemoved {
			if err := os.RemoveAll(full); err != nil {
				return err
			}
			continue
		}
		if err := c.write(full); err != nil {
			return err
		}
		for path := c.path; path != "."; path = filepath.Dir(path) {
			if err := f.see(path); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c change) write(path string) error {
	if c.mode.IsDir() {
		return os.MkdirAll(path, 0o777)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, c.content, c.mode.Perm()|0o200)
}

// inherit copies what the other folder's program has written, except where this one's has written too.
func (f *folder) inherit(other *folder) error {
	if _, err := other.scan(); err != nil {
		return err
	}
	if _, err := f.scan(); err != nil {
		return err
	}
	paths := slices.Sorted(maps.Keys(other.written))
	paths = slices.DeleteFunc(paths, func(path string) bool { return f.written[path] })
	changes, err := other.read(paths)
	if err != nil {
		return err
	}
	return f.apply(changes)
}

// writtenFiles names the files that the program has left, as it knows them.
func (f *folder) writtenFiles() []string {
	_, _ = f.scan() // what cannot be read is not named
	var names []string
	for path := range f.written {
		name, err := filepath.Rel(f.dir, filepath.Join(f.root, path))
		isFile := !f.seen[path].IsZero()
		if err == nil && isFile && !strings.Contains(name, "__pycache__") {
			names = append(names, name)
		}
	}
	return names
}

// scratchPrefix has the host, since another one may not see our locks.
func scratchPrefix() string {
	host, _ := os.Hostname()
	return "mcrun-script-" + text.Slug(host) + "."
}

// clearScratch removes the folders of runs that were killed together with their watchdogs.
// A folder is locked before it is filled.
func clearScratch() {
	entries, _ := os.ReadDir(os.TempDir())
	for _, entry := range entries {
		root := filepath.Join(os.TempDir(), entry.Name())
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), scratchPrefix()) || findIn(root, []string{copiesFolder}) == "" {
			continue
		}
		if unlock, isFree := lock(root); isFree {
			_ = os.RemoveAll(root) // it may be another user's
			unlock()
		}
	}
}
