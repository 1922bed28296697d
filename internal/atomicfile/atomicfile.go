// Package atomicfile writes files that are either whole or absent, without
// locks, so that it works on cluster file systems.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

const tempPrefix = ".mcrun-tmp-"

// Write replaces path by data.
func Write(path string, data []byte) error {
	return WriteFunc(path, 0o666, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// WriteFunc replaces path by what fill writes: to a hidden file first, which
// is synced and renamed, and then the folder is synced. Missing folders are made.
func WriteFunc(path string, mode fs.FileMode, fill func(io.Writer) error) error {
	var err error
	if isStream(path) {
		err = stream(path, fill)
	} else if target, missing := filepath.EvalSymlinks(path); missing == nil {
		err = replace(target, mode, fill) // a link stays a link
	} else {
		err = replace(path, mode, fill)
	}
	if err != nil {
		return explain(path, err)
	}
	return nil
}

// isStream reports whether path is a pipe, a device, or a name such as
// /dev/stdout for an open file. Renaming over one would destroy it.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (!info.Mode().IsRegular() || slices.Contains([]string{"/dev", "/dev/fd", "/proc/self/fd"}, filepath.Dir(path)))
}

func stream(path string, fill func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Close())
}

func replace(path string, mode fs.FileMode, fill func(io.Writer) error) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	temp := filepath.Join(dir, tempPrefix+rand.Text())
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(f)
	if err = fill(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // Sweep gets it if this fails too
		return err
	}
	return syncDir(dir)
}

func syncDir(dir string) error {
	if runtime.GOOS == "windows" { // it cannot sync a folder
		return nil
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	err = d.Sync()
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) { // nor can some network file systems
		err = nil
	}
	return errors.Join(err, d.Close())
}

// explain names the file that the user knows, not the temporary one.
func explain(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && strings.Contains(pathErr.Path, tempPrefix) {
		err = pathErr.Err
	}
	remedy := ""
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		remedy = "; free some space or raise the quota, then run the same command again"
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		remedy = "; choose a folder that you may write to"
	}
	return fmt.Errorf("cannot write %s: %w%s", path, err, remedy)
}

// Sweep removes the temporary files that killed writers left in dir. It spares
// recent ones, whose writers may be alive.
func Sweep(dir string) {
	entries, _ := os.ReadDir(dir) // leftovers are harmless, so failing to remove them is too
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), tempPrefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
