package results

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/text"
)

// A Range is the units First to Last, both included. Units count from 1.
type Range struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// Len is the number of units in the range.
func (r Range) Len() int { return r.Last - r.First + 1 }

// A Stamp says how a file was made. It stays out of the rows, which have the
// same bits however they were computed.
type Stamp struct {
	Version   string `json:"version"`
	Estimator int    `json:"estimator"`
	Platform  string `json:"platform"`
	Processor string `json:"processor"`
	Kernel    string `json:"kernel"`
	// Interpreter has the versions of those that ran the user's scripts.
	Interpreter string  `json:"interpreter,omitempty"`
	Seconds     float64 `json:"seconds"` // that workers spent on the units
}

// A header is a file's own account of itself, kept in its Parquet metadata.
type header struct {
	FormatVersion int    `json:"format_version"`
	Cell          string `json:"cell"`
	Range
	Stamp
}

// The checksum is the SHA-256 of the whole file with zeros in the checksum's
// place. It is checked first, so the Parquet reader never sees damaged bytes.
const (
	headerKey      = "mcrun"
	checksumKey    = "mcrun.checksum"
	checksumPrefix = "mcrun-sha256:"
	checksumLength = 2 * sha256.Size
)

var blankChecksum = strings.Repeat("0", checksumLength)

// seal writes the checksum into data, and returns the one that was there.
func seal(data []byte) (before, after string) {
	at := bytes.LastIndex(data, []byte(checksumPrefix))
	if at < 0 || at+len(checksumPrefix)+checksumLength > len(data) {
		return "", ""
	}
	slot := data[at+len(checksumPrefix):][:checksumLength]
	before = string(slot)
	copy(slot, blankChecksum)
	sum := sha256.Sum256(data)
	hex.Encode(slot, sum[:])
	return before, string(slot)
}

func (c Cell) path(dir string, r Range) string {
	label := text.Slug(fmt.Sprint(c.Process, " ", c.Model, c.Test))
	return filepath.Join(dir, string(c.Kind), fmt.Sprintf("%s_T%d_%s_%d-%d.parquet", cmp.Or(label, "cell"), c.SampleSize, c.ID, r.First, r.Last))
}

var fileName = regexp.MustCompile(`_([0-9a-f]+)_(\d+)-(\d+)\.parquet$`)

// parseName is the inverse of Cell.path. It returns zeros for another name.
func parseName(path string) (cell string, r Range) {
	if match := fileName.FindStringSubmatch(path); match != nil {
		cell = match[1]
		r.First, _ = strconv.Atoi(match[2])
		r.Last, _ = strconv.Atoi(match[3])
	}
	return cell, r
}

// Save stores the rows of a range of the cell's units, as one file.
func Save(dir string, c Cell, r Range, rows *Table, stamp Stamp) error {
	description, err := json.Marshal(header{FormatVersion, c.ID, r, stamp})
	if err != nil {
		return err
	}
	var data bytes.Buffer
	w := newParquetWriter(&data, rows)
	err = errors.Join(
		w.write(rows),
		w.AppendKeyValueMetadata(headerKey, string(description)),
		w.AppendKeyValueMetadata(checksumKey, checksumPrefix+blankChecksum),
		w.finish())
	if err != nil {
		return fmt.Errorf("encoding %s: %w", c.path(dir, r), err)
	}
	seal(data.Bytes())
	return atomicfile.Write(c.path(dir, r), data.Bytes())
}

// damage is what is wrong with a file's content, as opposed to a failure to read it.
type damage string

func (d damage) Error() string { return string(d) }

// openFile checks a file and parses its footer.
func openFile(path string) (*file.Reader, header, error) {
	var h header
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, h, err
	}
	switch stored, computed := seal(data); {
	case stored == "":
		return nil, h, damage("it is truncated, or was not written by mcrun")
	case stored != computed:
		return nil, h, damage("it was altered after it was written")
	}
	r, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return nil, h, damage("it is not a Parquet file")
	}
	description := r.MetaData().KeyValueMetadata().FindValue(headerKey)
	if description == nil || json.Unmarshal([]byte(*description), &h) != nil {
		return nil, h, damage("it was not written by mcrun")
	}
	return r, h, checkFormat(path, h.FormatVersion)
}

func loadFile(path string, kind Kind, r Range) (*Table, error) {
	reader, _, err := openFile(path)
	var t *Table
	if err == nil {
		t, err = readParquet(reader, kind)
	}
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w; if a run is under way, try again", path, err)
	}
	return t.within(r), nil
}
