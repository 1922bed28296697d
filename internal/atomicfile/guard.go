package atomicfile

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"
)

// Guard runs write, which replaces or removes the file at path, so that nothing of
// the user's is lost. Unless the old file is one that Guard wrote and nobody has
// changed since, or the new one is the same, it is kept under the returned name.
//
// Most formats have no place for a mark. So the fraction of a second in a
// file's time of modification is set from its content, which any edit undoes.
func Guard(path string, write func() error) (backup string, err error) {
	if isStream(path) {
		return "", write()
	}
	before, ours, err := inspect(path)
	if err == nil && !ours {
		backup, err = keep(path)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("cannot keep a backup of %s, so it stays as it is: %w; choose another name", path, err)
	}
	err = write()
	after, _, unread := inspect(path)
	if unread == nil && err == nil {
		// Without the mark the file is only kept once more.
		_ = os.Chtimes(path, time.Time{}, time.Now().Truncate(time.Second).Add(mark(after)-time.Second))
	}
	if backup != "" && unread == nil && after == before {
		return "", errors.Join(err, os.Remove(backup))
	}
	return backup, err
}

// mark is in units of 100 ns, the finest that Windows stores.
func mark(sum [sha256.Size]byte) time.Duration {
	return time.Duration(1+binary.LittleEndian.Uint64(sum[:])%9_999_999) * 100
}

func inspect(path string) (sum [sha256.Size]byte, ours bool, err error) {
	f, err := os.Open(path)
	if err != nil {
		return sum, false, err
	}
	defer f.Close()
	hash := sha256.New()
	info, err := f.Stat()
	if err == nil {
		_, err = io.Copy(hash, f)
	}
	hash.Sum(sum[:0])
	return sum, err == nil && (info.Size() == 0 || info.ModTime().Nanosecond() == int(mark(sum))), err
}

// keep copies the file to the first of path.bak, path.bak2, … that is free.
func keep(path string) (string, error) {
	old, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer old.Close()
	info, err := old.Stat()
	if err != nil {
		return "", err
	}
	for n, name := 2, path+".bak"; ; n, name = n+1, fmt.Sprint(path, ".bak", n) {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
		if errors.Is(err, fs.ErrExist) {
			continue
		} else if err != nil {
			return "", err
		}
		_, err = io.Copy(f, old)
		if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
			return "", errors.Join(err, os.Remove(name))
		}
		return name, nil
	}
}
