package summary

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// Options choose what to summarise, and how. The zero value is the paper's way.
type Options struct {
	// Processes, Models and SampleSizes each keep only the cells named, unless empty.
	Processes, Models []string
	SampleSizes       []int
	// Exclude leaves out fits with any of these flags. Failed fits have no
	// estimates, and are always left out.
	Exclude []Flag
	// Relabel matches each fit's regimes to the true ones.
	Relabel bool
	// Level is that of the Wald intervals; 0 means 0.95.
	Level float64
	// TargetMCSE is the error of the bias that ReplicationsNeeded aims at; 0 means 0.01.
	TargetMCSE float64
	// RelativeTo names the model that forecast losses are compared with.
	RelativeTo string
	// Shapes asks for what plots need too.
	Shapes bool
}

// ErrOption says that an option does not suit the run.
var ErrOption = errors.New("bad option")

// Select returns the cells that pass the filters. A name that the run does not
// have is an error.
func (o Options) Select(m *results.Manifest) ([]results.Cell, error) {
	var sizes []string
	for _, size := range o.SampleSizes {
		sizes = append(sizes, strconv.Itoa(size))
	}
	cells := slices.Clone(m.Cells)
	for _, filter := range []struct {
		what   string
		wanted []string
		of     func(results.Cell) string
	}{
		{"process", o.Processes, func(c results.Cell) string { return c.Process }},
		{"model", o.Models, func(c results.Cell) string { return c.Model }},
		{"sample size", sizes, func(c results.Cell) string { return strconv.Itoa(c.SampleSize) }},
	} {
		if len(filter.wanted) == 0 {
			continue
		}
		var known []string
		for _, c := range cells {
			if name := filter.of(c); name != "" && !slices.Contains(known, name) {
				known = append(known, name)
			}
		}
		for _, name := range filter.wanted {
			if !slices.Contains(known, name) {
				return nil, fmt.Errorf("no chosen cell has the %s %q; %s", filter.what, name, text.Choices(name, known))
			}
		}
		cells = slices.DeleteFunc(cells, func(c results.Cell) bool {
			if c.Test != "" && filter.what == "model" { // a test needs both of its models
				return slices.ContainsFunc(m.Definitions["test "+c.Test], func(s results.Setting) bool { return !slices.Contains(filter.wanted, s.Value) })
			}
			return !slices.Contains(filter.wanted, filter.of(c))
		})
	}
	return cells, nil
}
