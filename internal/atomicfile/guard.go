package atomicfile

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// A Guard replaces files for one run, so that nothing of the user's or of another
// run is lost. It knows what the run wrote by a list of checksums in the run directory,
// which still holds after the files have been copied or moved.
type Guard struct {
	// RunDir holds the list. Without one, every file that changes is backed up.
	RunDir string
	// IsForUser says that the user names the files. Such a guard does not know the files that the run directory keeps, since a
	// frozen study has the checksum of the user's own.
	IsForUser bool
	// Warn, if set, is told of each backup.
	Warn func(path, backup string)
}

// ownList has a checksum on each line. If it cannot be read or written, files are only backed up more often.
const ownList = "outputs.sha256"

// Replace runs write, which replaces or removes the file at path. The old file is
// kept as a backup, unless this run wrote it or the new one is the same.
func (g Guard) Replace(path string, write func() error) error {
	if isStream(path) {
		return write()
	}
	var backup string
	var isNewBackup bool
	before, err := checksum(path)
	if err == nil && !g.wrote(before) {
		backup, isNewBackup, err = keep(path, before)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot keep a backup of %s, so it stays as it is: %w; choose another name", path, err)
	}
	err = write()
	after, unread := checksum(path)
	if err == nil && unread == nil {
		g.remember(after)
	}
	switch {
	case after == before && isNewBackup:
		return errors.Join(err, os.Remove(backup))
	case after != before && backup != "" && g.Warn != nil:
		g.Warn(path, backup)
	}
	return err
}

// Write replaces the file at path by content; see [Guard.Replace].
func (g Guard) Write(path string, content []byte) error {
	return g.Replace(path, func() error { return Write(path, content) })
}

// Copy is Write for a copy of the user's own text. A file that has the content
// already does not become the run's, since it may be the only place of an edit.
func (g Guard) Copy(path string, content []byte) error {
	if there, err := os.ReadFile(path); err == nil && bytes.Equal(there, content) {
		return nil
	}
	return g.Write(path, content)
}

// line is that of a checksum in the list.
func (g Guard) line(sum string) string {
	if g.IsForUser {
		return sum + " output\n"
	}
	return sum + "\n"
}

func (g Guard) wrote(sum string) bool {
	list, _ := os.ReadFile(filepath.Join(g.RunDir, ownList))
	return sum == emptySum || bytes.Contains(list, []byte(g.line(sum)))
}

func (g Guard) remember(sum string) {
	if g.wrote(sum) || g.RunDir == "" {
		return
	}
	if list, err := os.OpenFile(filepath.Join(g.RunDir, ownList), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err == nil {
		_, _ = list.WriteString(g.line(sum))
		list.Close()
	}
}

var emptySum = fmt.Sprintf("%x", sha256.Sum256(nil))

func checksum(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}

// keep copies the file to the first of path.bak, path.bak2, … that is free, unless one of them is the same already.
func keep(path, sum string) (backup string, isNew bool, err error) {
	old, err := os.Open(path)
	if err != nil {
		return "", false, err
	}
	defer old.Close()
	info, err := old.Stat()
	if err != nil {
		return "", false, err
	}
	for n, name := 2, path+".bak"; ; n, name = n+1, fmt.Sprint(path, ".bak", n) {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
		if errors.Is(err, fs.ErrExist) {
			if there, _ := checksum(name); there == sum {
				return name, false, nil
			}
			continue
		} else if err != nil {
			return "", false, err
		}
		_, err = io.Copy(f, old)
		if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
			return "", false, errors.Join(err, os.Remove(name))
		}
		return name, true, nil
	}
}
