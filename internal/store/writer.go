package store

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// An Entry is newly computed rows.
type Entry struct {
	// Kind is the name of their folder.
	Kind, Cell string
	Range
	Rows  *Table
	Stamp Stamp
}

func (e Entry) segment() *Segment {
	parts := []Part{{e.Range, e.Stamp}}
	return &Segment{Cell: e.Cell, Range: e.Range, parts: parts, saved: time.Now().UnixMicro(), table: e.Rows}
}

// SaveAlone stores an entry as a file of its own.
func SaveAlone(dir string, e Entry) error {
	d := draft{folder: filepath.Join(dir, e.Kind), writer: "part", pieces: []Piece{{e.segment(), e.Range}}}
	return newReader().write(context.Background(), d)
}

// fullRows is the size from which a file is too dear to write again at every save.
const fullRows = 1 << 17

// A Writer saves the work of a local run or a task. In each folder it has one open file, which each save replaces until
// it is full. When it has too many full ones it joins them in the background, so that no save waits long.
//
// Files of its name that it finds, as those of an attempt that was killed, count as its own.
type Writer struct {
	Dir, Name string
	Order     Order
	// MostFull is how many full files it keeps in a folder.
	MostFull int

	joins     sync.WaitGroup
	isJoining atomic.Bool
	// known has the files that have been checked, by folder. Only the saves use it.
	known map[string]*Index
}

// Save stores the entries. Only one save may be under way.
func (w *Writer) Save(ctx context.Context, entries []Entry) error {
	byKind := map[string][]*Segment{}
	for _, e := range entries {
		byKind[e.Kind] = append(byKind[e.Kind], e.segment())
	}
	var errs []error
	for kind, segments := range byKind {
		errs = append(errs, w.save(ctx, kind, segments))
	}
	return errors.Join(errs...)
}

func (w *Writer) save(ctx context.Context, kind string, segments []*Segment) error {
	own, err := w.ownFiles(kind, segments[0].schema())
	if err != nil {
		return err
	}
	var open, full []*File
	for _, f := range bySize(own.files) {
		if f.rows() < fullRows && len(open) < mostJoined {
			open = append(open, f)
		} else {
			full = append(full, f)
		}
	}
	folder := filepath.Join(w.Dir, kind)
	// Work that is finished is saved even if the run is being stopped.
	saving := context.WithoutCancel(ctx)
	err = joinInto(saving, folder, w.Name, w.Order, open, segments)
	if isGone(err) && open != nil { // another process has joined or revised them
		err = joinInto(saving, folder, w.Name, w.Order, nil, segments)
	}
	if err == nil && len(full) > w.MostFull && !w.isJoining.Swap(true) {
		w.joins.Go(func() { w.joinFull(ctx, folder, full) })
	}
	return err
}

func (w *Writer) ownFiles(kind string, schema *Schema) (own *Index, err error) {
	if w.known == nil {
		w.known = map[string]*Index{}
	}
	if before := w.known[kind]; before != nil {
		own, err = before.Refresh()
	} else {
		isOthers := func(name string) bool { return !strings.HasPrefix(name, Prefix(w.Name)) }
		own, err = Scan(Scope{Dir: w.Dir, Schemas: map[string]*Schema{kind: schema}, Skips: isOthers})
	}
	w.known[kind] = own
	return own, err
}

// joinFull takes the smallest files, and any more that are of a like size, so that a row is seldom written again.
func (w *Writer) joinFull(ctx context.Context, folder string, full []*File) {
	defer w.isJoining.Store(false)
	count := 0
	rows := 0
	for _, f := range full[:min(len(full), mostJoined)] {
		if count > len(full)-w.MostFull && f.rows() > 2*rows {
			break
		}
		count++
		rows += f.rows()
	}
	_ = joinInto(ctx, folder, w.Name, w.Order, full[:count], nil) // if it fails, the files stay as they are
}

// Wait returns once no join is under way. Cancelling the context of the saves ends one.
func (w *Writer) Wait() { w.joins.Wait() }

func bySize(files []*File) []*File {
	sizes := make(map[*File]int, len(files))
	for _, f := range files {
		sizes[f] = f.rows()
	}
	return slices.SortedStableFunc(slices.Values(files), func(a, b *File) int { return sizes[a] - sizes[b] })
}
