package store

import (
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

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
	// Packages has a line for each that they loaded, with its version, and Remarks one for each thing that a reader
	// should know of them.
	Packages string `json:"packages,omitempty"`
	Remarks  string `json:"remarks,omitempty"`
	// Truths has a line for each estimate whose true value a factor or parameter gave: its name, a tab, and that
	// source.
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
	s.Packages, s.Remarks = text.UnionOfLines(s.Packages, other.Packages), text.UnionOfLines(s.Remarks, other.Remarks)
	s.Truths = text.UnionOfLines(s.Truths, other.Truths)
	s.Labels = text.UnionOfLines(s.Labels, other.Labels)
	s.Unsteady = text.UnionOfLines(s.Unsteady, other.Unsteady)
	if strings.Count(s.Endings, "\n") < mostEndings {
		s.Endings = text.UnionOfLines(s.Endings, other.Endings)
	}
	if other.Bytes > s.Bytes {
		s.Bytes, s.Cores = other.Bytes, other.Cores
	}
	return true
}

// A Part is a range of units that were made in one way.
type Part struct {
	Range
	Stamp
}

// appendPart adds a part that follows the others without a gap.
func appendPart(parts []Part, p Part) []Part {
	if n := len(parts); n > 0 && parts[n-1].Absorb(p.Stamp) {
		parts[n-1].Last = p.Last
		return parts
	}
	return append(parts, p)
}
