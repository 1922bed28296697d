package experiment

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// A register follows the names in one cell's results: how many there are, where their true values
// came from, and which element of a vector stands behind each that goes by its position.
type register struct {
	cell results.Cell
	// truths are the study's, and sources says which of them a factor or parameter gave.
	truths  map[string]float64
	sources map[string]string

	mutex sync.Mutex
	names map[string]bool
	// used has the sources that have served. labels has, for each name, the first two that were seen.
	used   map[string]string
	labels map[string][]string
}

func newRegister(c results.Cell, truths map[string]float64, sources map[string]string) *register {
	return &register{
		cell: c, truths: truths, sources: sources,
		names: map[string]bool{}, used: map[string]string{}, labels: map[string][]string{},
	}
}

// add returns an error for results that cannot be put in one table.
func (r *register) add(outcomes []*outcome) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	var previous *script.Result
	for _, o := range outcomes {
		if o.fit != nil && len(r.sources) > 0 {
			for _, p := range slices.Concat(o.fit.Parameters, o.fit.Implied) {
				r.noteSource(p.Name)
			}
		}
		if o.result == nil || previous != nil && o.result.IsLike(previous) {
			continue
		}
		previous = o.result
		if err := r.addResult(o.result); err != nil {
			return err
		}
	}
	return nil
}

func (r *register) noteSource(name string) {
	if source := r.sources[name]; source != "" {
		r.used[name] = source
	}
}

func (r *register) addResult(result *script.Result) error {
	for _, v := range result.Estimates {
		r.names[v.Name] = true
		if math.IsNaN(v.Truth) {
			r.noteSource(v.Name)
		}
	}
	for _, v := range result.PValues {
		r.names[results.PValuePrefix+v.Name] = true
	}
	if len(r.names) > script.MaxValues {
		return fmt.Errorf("%v: its results have more than %s different names, which is the limit.\n"+
			"Return the same names in each replication, since a table has a row for each", r.cell, text.Thousands(script.MaxValues))
	}
	for _, e := range result.Elements {
		if err := r.addElement(e); err != nil {
			return err
		}
	}
	return nil
}

// addElement stops the run where different elements would be judged against one true value. Without one, their position may be what is meant.
func (r *register) addElement(e script.Element) error {
	known := r.labels[e.Name]
	if len(known) > 1 || slices.Contains(known, e.Label) {
		return nil
	}
	if _, hasTruth := r.truths[e.Name]; hasTruth && known != nil {
		return fmt.Errorf("%v: %s is the element %s in one replication and %s in another, and both would be judged against one true value.\n"+
			"Return every element each time, with NA for one that is left out. If the position is what you mean, remove the names, as unname does",
			r.cell, e.Name, known[0], e.Label)
	}
	r.labels[e.Name] = append(known, e.Label)
	return nil
}

// mostLabels bounds what each file of results says of them.
const mostLabels = 200

// describe fills in a stamp's account of the names.
func (r *register) describe(stamp *results.Stamp) {
	if r == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	var truths, mixed, steady []string
	for _, name := range slices.Sorted(maps.Keys(r.used)) {
		truths = append(truths, name+"\t"+r.used[name])
	}
	for _, name := range slices.Sorted(maps.Keys(r.labels)) {
		if labels := r.labels[name]; len(labels) > 1 {
			mixed = append(mixed, name+"\t"+labels[0], name+"\t"+labels[1])
		} else {
			steady = append(steady, name+"\t"+labels[0])
		}
	}
	labels := slices.Concat(mixed, steady)
	stamp.Truths = strings.Join(truths, "\n")
	stamp.Labels = strings.Join(labels[:min(len(labels), mostLabels)], "\n")
}
