package results

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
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
	Interpreter string `json:"interpreter,omitempty"`
	// Packages has a line for each that they loaded, with its version, and Remarks one for each thing that a reader should know of them.
	Packages string `json:"packages,omitempty"`
	Remarks  string `json:"remarks,omitempty"`
	// Truths has a line for each estimate whose true value a factor or parameter gave: its name, a tab, and that source.
	// Labels has such a line for each element of a vector that stood behind a name such as beta_1.
	Truths string `json:"truths,omitempty"`
	Labels string `json:"labels,omitempty"`
	// Unsteady names the values that differed when a replication was computed twice. Endings has a few lines of a
	// function, a state in which it left a random number generator, and the replication.
	Unsteady string  `json:"unsteady,omitempty"`
	Endings  string  `json:"endings,omitempty"`
	Seconds  float64 `json:"seconds"` // that workers spent on the units
	// Bytes is the most memory that mcrun itself held, for all of its Cores, and
	// ScriptBytes the most that the user's code took on one core. Each is 0 where it is not known.
	Bytes       int `json:"bytes,omitempty"`
	Cores       int `json:"cores,omitempty"`
	ScriptBytes int `json:"script_bytes,omitempty"`
}

// mostEndings is about how many a joined file keeps.
const mostEndings = 24

// Absorb adds what the other's work took, if both were made in the same way, and reports whether they were.
func (s *Stamp) Absorb(other Stamp) bool {
	alike := other
	alike.Seconds, alike.Bytes, alike.Cores, alike.ScriptBytes = s.Seconds, s.Bytes, s.Cores, s.ScriptBytes
	alike.Packages, alike.Remarks = s.Packages, s.Remarks
	alike.Truths, alike.Labels = s.Truths, s.Labels
	alike.Unsteady, alike.Endings = s.Unsteady, s.Endings
	if alike != *s {
		return false
	}
	s.Seconds, s.ScriptBytes = s.Seconds+other.Seconds, max(s.ScriptBytes, other.ScriptBytes)
	s.Packages, s.Remarks = unionOfLines(s.Packages, other.Packages), unionOfLines(s.Remarks, other.Remarks)
	s.Truths = unionOfLines(s.Truths, other.Truths)
	s.Labels = unionOfLines(s.Labels, other.Labels)
	s.Unsteady = unionOfLines(s.Unsteady, other.Unsteady)
	if strings.Count(s.Endings, "\n") < mostEndings {
		s.Endings = unionOfLines(s.Endings, other.Endings)
	}
	if other.Bytes > s.Bytes {
		s.Bytes, s.Cores = other.Bytes, other.Cores
	}
	return true
}

func unionOfLines(a, b string) string {
	if a == b || a == "" || b == "" {
		return cmp.Or(a, b)
	}
	return strings.Join(slices.Compact(slices.Sorted(strings.SplitSeq(a+"\n"+b, "\n"))), "\n")
}

// A part is a range of a file's units that were made in one way.
type part struct {
	Range
	Stamp
}

// A header is a file's own account of itself, kept in its Parquet metadata.
type header struct {
	FormatVersion int    `json:"format_version"`
	Cell          string `json:"cell"`
	part
	// Parts, if there are any, take the place of the one stamp.
	Parts []part `json:"parts,omitempty"`
}

// within returns the parts that have the given units, with their seconds reduced to those.
func (h header) within(r Range) []part {
	all := h.Parts
	if all == nil {
		all = []part{h.part}
	}
	var parts []part
	for _, p := range all {
		if common := (Range{max(p.First, r.First), min(p.Last, r.Last)}); common.Len() > 0 {
			p.Seconds *= float64(common.Len()) / float64(p.Len())
			parts = append(parts, part{common, p.Stamp})
		}
	}
	return parts
}

const headerKey = "mcrun"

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
	return writeFile(dir, c, []part{{r, stamp}}, func(add func(*Table) error) error { return add(rows) })
}

// groupRows is about the most rows of a file that are in memory at once.
const groupRows = 32_768

// writeFile stores the tables that fill adds, which are those of the adjacent parts.
// A row group ends only where a table does, so it has whole units.
func writeFile(dir string, c Cell, parts []part, fill func(add func(*Table) error) error) error {
	h := header{FormatVersion: FormatVersion, Cell: c.ID, part: parts[0]}
	if h.Last = parts[len(parts)-1].Last; len(parts) > 1 {
		h.Parts = parts
	}
	description, err := json.Marshal(h)
	if err != nil {
		return err
	}
	return atomicfile.WriteFunc(c.path(dir, h.Range), 0o666, func(out io.Writer) error {
		sealed := newSealer(out)
		w := newParquetWriter(sealed, emptyTable(rowTypes[c.Kind]))
		var pending []*Table
		rows := 0
		writePending := func() error {
			tables := pending
			if pending, rows = nil, 0; tables == nil {
				return nil
			}
			return cmp.Or(w.write(Concat(tables)), sealed.flush())
		}
		err := fill(func(t *Table) error {
			pending, rows = append(pending, t), rows+t.rows
			if rows < groupRows {
				return nil
			}
			return writePending()
		})
		return cmp.Or(err, writePending(), w.AppendKeyValueMetadata(headerKey, string(description)),
			w.AppendKeyValueMetadata(checksumKey, checksumPrefix+blankChecksum), w.finish(), sealed.finish())
	})
}

// damage is what is wrong with a file's content, as opposed to a failure to read it.
type damage string

func (d damage) Error() string { return string(d) }

// checkFile verifies the checksum first, so that the Parquet reader never sees damaged bytes.
func checkFile(path string) (h header, err error) {
	f, err := os.Open(path)
	if err != nil {
		return h, err
	}
	defer f.Close()
	if err := verify(f); err != nil {
		return h, err
	}
	r, err := file.NewParquetReader(f)
	if err != nil {
		return h, damage("it is not a Parquet file")
	}
	description := r.MetaData().KeyValueMetadata().FindValue(headerKey)
	if description == nil || json.Unmarshal([]byte(*description), &h) != nil {
		return h, damage("it was not written by mcrun")
	}
	return h, checkFormat(path, h.FormatVersion)
}

// readFile visits the rows of a range of units in a file that has been checked. It
// reads the named columns, or all if there are none.
func readFile(f *os.File, kind Kind, units Range, columns []string, visit func(*Table) error) error {
	reader, err := file.NewParquetReader(f)
	for group := 0; err == nil && group < reader.NumRowGroups(); group++ {
		var t *Table
		if t, err = readGroup(reader, group, kind, columns); err != nil {
			break
		}
		if t = t.within(units); t.rows > 0 {
			if err := visit(t); err != nil {
				return err
			}
		}
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w; if a run is under way, try again", f.Name(), err)
	}
	return nil
}
