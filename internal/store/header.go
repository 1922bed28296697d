package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
)

// FormatVersion is the newest format of run directory that this release knows.
const FormatVersion = 4

// CheckFormat refuses a file of a later release.
func CheckFormat(path string, version int) error {
	if version > FormatVersion {
		return fmt.Errorf("%s has format version %d, which is newer than this release knows (%d); upgrade mcrun",
			path, version, FormatVersion)
	}
	return nil
}

// A File is one of results, as it was when its header was read.
type File struct {
	Path     string
	Segments []*Segment

	schema *Schema
	info   fs.FileInfo
}

// isSame reports whether the file has not been replaced.
func (f *File) isSame(now fs.FileInfo) bool {
	return f.info.Size() == now.Size() && f.info.ModTime().Equal(now.ModTime())
}

// rows counts a file of an earlier format, which does not say, by its units.
func (f *File) rows() int {
	total := 0
	for _, s := range f.Segments {
		total += max(s.rows, s.Len())
	}
	return total
}

// A Segment is the rows of an unbroken range of one cell's units.
type Segment struct {
	Cell string
	Range
	parts []Part
	// failed counts the units that have failed.
	failed int
	// saved is when the latest of its units was first saved, in microseconds since 1970. It is 0 before format 4.
	saved int64

	// The rows are in a file from firstRow on, or else in a table that has not been saved.
	file           *File
	firstRow, rows int
	table          *Table
}

// RowsPerUnit is rounded up. It is 0 for a file before format 4.
func (s *Segment) RowsPerUnit() int { return (max(0, s.rows) + s.Len() - 1) / s.Len() }

// unknown stands for the rows and the failures of a file before format 4, which is one segment.
const unknown = -1

// headerKey is that of a file's own account of itself, in its Parquet metadata.
const headerKey = "mcrun"

// A header lists the segments in the order of their rows. What their stamps share stands once.
type header struct {
	FormatVersion int             `json:"format_version"`
	Stamps        []Stamp         `json:"stamps"`
	Segments      []segmentHeader `json:"segments"`
}

type segmentHeader struct {
	Cell   string       `json:"cell"`
	Rows   int          `json:"rows"`
	Failed int          `json:"failed,omitempty"`
	Saved  int64        `json:"saved"`
	Parts  []partHeader `json:"parts"`
}

type partHeader struct {
	Range
	Stamp   int     `json:"stamp"`
	Seconds float64 `json:"seconds"`
	Endings string  `json:"endings,omitempty"`
}

// An earlierHeader is one of formats 1 to 3.
type earlierHeader struct {
	Cell string `json:"cell"`
	Part
	// Parts, if there are any, take the place of the one stamp.
	Parts []Part `json:"parts"`
}

func encodeHeader(segments []*Segment) ([]byte, error) {
	h := header{FormatVersion: FormatVersion}
	places := map[Stamp]int{}
	for _, s := range segments {
		own := segmentHeader{Cell: s.Cell, Rows: s.rows, Failed: s.failed, Saved: s.saved}
		for _, p := range s.parts {
			shared := p.Stamp
			shared.Seconds = 0
			shared.Endings = ""
			if _, isKnown := places[shared]; !isKnown {
				places[shared] = len(h.Stamps)
				h.Stamps = append(h.Stamps, shared)
			}
			own.Parts = append(own.Parts, partHeader{p.Range, places[shared], p.Seconds, p.Endings})
		}
		h.Segments = append(h.Segments, own)
	}
	return json.Marshal(h)
}

// damage is what is wrong with a file's content, as opposed to a failure to read it.
type damage string

func (d damage) Error() string { return string(d) }

const errForeign = damage("it was not written by mcrun")

// headerStart is how the header begins in every format.
const headerStart = `{"format_version":`

// readHeader fills in the segments. It finds the header in the bytes of the footer, since the Parquet
// reader takes far longer over that, and must not see a file whose checksum has not been verified.
func (f *File) readHeader(in *os.File) error {
	footer, err := readFooter(in, f.info.Size())
	if err != nil {
		return err
	}
	start := bytes.LastIndex(footer, []byte(headerStart))
	if start < 0 {
		return errForeign
	}
	var h struct {
		header
		earlierHeader
	}
	// A newer format may not decode, but its version still does.
	undecoded := json.NewDecoder(bytes.NewReader(footer[start:])).Decode(&h)
	if err := CheckFormat(f.Path, h.FormatVersion); err != nil {
		return err
	}
	switch {
	case undecoded != nil:
		return errForeign
	case h.Cell != "":
		f.addEarlier(h.earlierHeader)
		return nil
	default:
		return f.addSegments(h.header)
	}
}

// readFooter relies on the end of a Parquet file: the footer, its length, and "PAR1".
func readFooter(in *os.File, size int64) ([]byte, error) {
	var end [8]byte
	if size < int64(len(end)) {
		return nil, errForeign
	}
	if _, err := in.ReadAt(end[:], size-int64(len(end))); err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(end[:]))
	start := size - int64(len(end)) - length
	if string(end[4:]) != "PAR1" || start < 0 {
		return nil, errForeign
	}
	footer := make([]byte, length)
	_, err := in.ReadAt(footer, start)
	return footer, err
}

func (f *File) addEarlier(h earlierHeader) {
	parts := h.Parts
	if parts == nil {
		parts = []Part{h.Part}
	}
	f.Segments = []*Segment{{Cell: h.Cell, Range: h.Range, parts: parts, failed: unknown, file: f, rows: unknown}}
}

func (f *File) addSegments(h header) error {
	row := 0
	for _, own := range h.Segments {
		s := &Segment{Cell: own.Cell, failed: own.Failed, saved: own.Saved, file: f, firstRow: row, rows: own.Rows}
		for _, p := range own.Parts {
			if p.Stamp < 0 || p.Stamp >= len(h.Stamps) {
				return errForeign
			}
			stamp := h.Stamps[p.Stamp]
			stamp.Seconds = p.Seconds
			stamp.Endings = p.Endings
			s.parts = append(s.parts, Part{p.Range, stamp})
		}
		if s.parts == nil {
			return errForeign
		}
		s.Range = Range{s.parts[0].First, s.parts[len(s.parts)-1].Last}
		f.Segments = append(f.Segments, s)
		row += own.Rows
	}
	if f.Segments == nil {
		return errForeign
	}
	return nil
}
