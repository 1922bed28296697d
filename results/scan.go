package results

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// Open reads the manifest in dir and checks every result file. It writes nothing.
func Open(dir string) (*Run, error) {
	m, err := ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	return Scan(dir, m)
}

// Scan is Open with a given manifest. The folder need not exist.
func Scan(dir string, m *Manifest) (*Run, error) {
	return scan(dir, m, nil, func(string) bool { return true })
}

// ScanPart is Scan for only the files whose names place them within the given
// ranges, by cell ID. It spares each task of a large run from reading them all.
func ScanPart(dir string, m *Manifest, ranges map[string][]Range) (*Run, error) {
	return scan(dir, m, nil, func(path string) bool {
		cell, held := parseName(path)
		return slices.ContainsFunc(ranges[cell], func(r Range) bool { return r.First <= held.Last && held.First <= r.Last })
	})
}

// Refresh is a Scan that checks only the files that are new, for polling.
func (r *Run) Refresh() (*Run, error) {
	known := map[string]header{}
	for _, files := range r.files {
		for _, f := range files {
			known[f.path] = f.header
		}
	}
	return scan(r.Dir, r.Manifest, known, func(string) bool { return true })
}

func scan(dir string, m *Manifest, known map[string]header, wanted func(path string) bool) (*Run, error) {
	for attempt := 1; ; attempt++ {
		paths, err := listFiles(dir)
		if err != nil {
			return nil, err
		}
		r, err := check(dir, m, slices.DeleteFunc(paths, func(path string) bool { return !wanted(path) }), known)
		// Another process may have merged a file away since it was listed.
		if !errors.Is(err, fs.ErrNotExist) || attempt == 5 {
			return r, err
		}
	}
}

func check(dir string, m *Manifest, paths []string, known map[string]header) (*Run, error) {
	headers, damages := make([]header, len(paths)), make([]damage, len(paths))
	var group errgroup.Group
	group.SetLimit(min(8, runtime.GOMAXPROCS(0)))
	for i, path := range paths {
		if h, ok := known[path]; ok {
			headers[i] = h
			continue
		}
		group.Go(func() (err error) {
			if headers[i], err = checkFile(path); errors.As(err, &damages[i]) {
				return nil
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	r := &Run{Dir: dir, Manifest: m, files: map[string][]storedFile{}}
	for i, path := range paths {
		if damages[i] != "" {
			r.damaged = append(r.damaged, BadFile{path, string(damages[i])})
		} else {
			r.files[headers[i].Cell] = append(r.files[headers[i].Cell], storedFile{path, headers[i]})
		}
	}
	for _, files := range r.files {
		slices.SortStableFunc(files, func(a, b storedFile) int { return cmp.Or(a.First-b.First, b.Last-a.Last) })
	}
	return r, nil
}

// listFiles lists folders rather than probing names, which NFS may answer from
// a stale cache. Like other Parquet readers it passes over hidden files.
func listFiles(dir string) ([]string, error) {
	var paths []string
	for _, kind := range slices.Sorted(maps.Keys(rowTypes)) {
		folder := filepath.Join(dir, string(kind))
		entries, err := os.ReadDir(folder)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
				paths = append(paths, filepath.Join(folder, entry.Name()))
			}
		}
	}
	return paths, nil
}
