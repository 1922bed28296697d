package store

import (
	"context"
	"os"
	"path/filepath"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
)

// TakeOut moves units out of the files, into folders of the same names in aside. With "" it drops them. taken has them
// by cell.
// Nothing is removed until all else is in place. If another process moves a file meanwhile, it looks again.
func (x *Index) TakeOut(taken map[string][]Range, aside string) error {
	if len(taken) == 0 {
		return nil
	}
	return x.revise(func(x *Index) ([]*File, error) {
		var replaced []*File
		for _, f := range x.files {
			going, staying := divide(f, taken)
			if going == nil {
				continue
			}
			if err := x.setAside(f, going, staying, aside); err != nil {
				return nil, err
			}
			replaced = append(replaced, f)
		}
		return replaced, nil
	})
}

func divide(f *File, taken map[string][]Range) (going, staying []Piece) {
	for _, s := range f.Segments {
		left := Subtract([]Range{s.Range}, taken[s.Cell])
		for _, units := range left {
			staying = append(staying, Piece{s, units})
		}
		for _, units := range Subtract([]Range{s.Range}, left) {
			going = append(going, Piece{s, units})
		}
	}
	return going, staying
}

func (x *Index) setAside(f *File, going, staying []Piece, aside string) error {
	folder := filepath.Dir(f.Path)
	if aside != "" {
		target := filepath.Join(aside, filepath.Base(folder))
		if staying == nil {
			return Move(f.Path, filepath.Join(target, filepath.Base(f.Path)))
		}
		if err := x.derive(f, target, going); err != nil {
			return err
		}
	}
	if staying == nil {
		return nil
	}
	return x.derive(f, folder, staying)
}

// derive writes pieces of a file as a new one.
func (x *Index) derive(f *File, folder string, pieces []Piece) error {
	return x.reader.write(context.Background(), draft{folder: folder, writer: joiner, pieces: pieces, from: []*File{f}})
}

// Move makes the folder that it needs.
func Move(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	return os.Rename(from, to)
}

// Rename gives the results of some cells to others. ids has the new ID by the old.
func (x *Index) Rename(ids map[string]string, order Order) error {
	return x.revise(func(x *Index) ([]*File, error) {
		replaced := lists.Filter(x.files, func(f *File) bool {
			return slices.ContainsFunc(f.Segments, func(s *Segment) bool { return ids[s.Cell] != "" })
		})
		for _, f := range replaced {
			pieces := order.arrange(piecesOf(renamed(f.Segments, ids)))
			if err := x.derive(f, filepath.Dir(f.Path), pieces); err != nil {
				return nil, err
			}
		}
		return replaced, nil
	})
}

func renamed(segments []*Segment, ids map[string]string) []*Segment {
	return lists.Map(segments, func(s *Segment) *Segment {
		own := *s
		if id := ids[s.Cell]; id != "" {
			own.Cell = id
		}
		return &own
	})
}

// revise calls step, which writes what is to replace some files and returns those, until it finds none.
func (x *Index) revise(step func(*Index) ([]*File, error)) error {
	for pass := 1; x != nil; pass++ {
		replaced, err := step(x)
		if unlessGone(err) != nil || err == nil && replaced == nil || pass == mostPasses {
			return err
		}
		if err := remove(replaced); err != nil {
			return err
		}
		if x, err = x.Refresh(); err != nil {
			return err
		}
	}
	return nil
}

// Copy writes the pieces, which are of one kind and go cell by cell, as one file in another folder.
func (x *Index) Copy(folder string, pieces []Piece, mask Mask) error {
	if len(pieces) == 0 {
		return nil
	}
	return x.reader.write(context.Background(), draft{folder: folder, writer: joiner, pieces: pieces, mask: mask})
}
