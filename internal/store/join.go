package store

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

const (
	// MostFiles is how many a folder has after a join. At most one of them has fewer than largeRows.
	MostFiles = 12
	largeRows = 500_000
	// mostJoined bounds the files of several cells that are read side by side, and so the memory of a join.
	mostJoined = 24
	// joiner writes the files that belong to no one run or task.
	joiner = "results"
)

// Join leaves a handful of files in each folder, which have no unit twice, and returns the index as it then is. It
// passes over the files that have no cell of the order. It is safe beside writers, readers and another Join.
func (x *Index) Join(ctx context.Context, order Order) (*Index, error) {
	// Writers that go on adding files must not keep it from ending.
	for range mostPasses {
		sets := x.nextJoins(order)
		if sets == nil {
			break
		}
		for _, files := range sets {
			err := joinInto(ctx, filepath.Dir(files[0].Path), joiner, order, files, nil)
			if unlessGone(err) != nil {
				return nil, err
			}
		}
		var err error
		if x, err = x.Refresh(); err != nil {
			return nil, err
		}
	}
	return x, nil
}

// nextJoins returns sets of files that are each to become one.
func (x *Index) nextJoins(order Order) [][]*File {
	known := lists.Filter(x.Files(), func(f *File) bool {
		return slices.ContainsFunc(f.Segments, func(s *Segment) bool { return order[s.Cell] > 0 })
	})
	var sets [][]*File
	for _, files := range lists.GroupBy(known, func(f *File) string { return filepath.Dir(f.Path) }) {
		sets = append(sets, joinsInFolder(bySize(files))...)
	}
	return sets
}

// joinsInFolder takes the files from the smallest on.
func joinsInFolder(files []*File) [][]*File {
	small := lists.Filter(files, func(f *File) bool { return f.rows() < largeRows })
	if len(small) > 1 {
		return inSets(small)
	}
	if twice := overlapping(files); twice != nil {
		return inSets(twice)[:1]
	}
	if len(files) > MostFiles {
		return inSets(files[:len(files)-MostFiles+1])
	}
	return nil
}

// inSets divides two or more files into sets of at least two. A file of one cell takes no room while the others are
// read.
func inSets(files []*File) [][]*File {
	var sets [][]*File
	var set []*File
	readSideBySide := 0
	for _, f := range files {
		set = append(set, f)
		if len(f.Segments) > 1 {
			readSideBySide++
		}
		if readSideBySide == mostJoined {
			sets = append(sets, set)
			set = nil
			readSideBySide = 0
		}
	}
	if len(set) > 1 {
		sets = append(sets, set)
	}
	return sets
}

// overlapping lists the files that share a unit with another, each beside one that it shares it with.
func overlapping(files []*File) []*File {
	segments := segmentsOf(files)
	slices.SortStableFunc(segments, func(a, b *Segment) int { return a.First - b.First })
	var found []*File
	furthest := map[string]*Segment{}
	for _, s := range segments {
		before := furthest[s.Cell]
		if before != nil && before.Last >= s.First {
			found = append(found, before.file, s.file)
		}
		if before == nil || s.Last > before.Last {
			furthest[s.Cell] = s
		}
	}
	return lists.Distinct(found)
}
