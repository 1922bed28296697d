package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// A dimension is something that the figures of a simulation vary by.
type dimension string

const (
	byProcess   dimension = "process"
	bySize      dimension = "sample_size"
	byN         dimension = "n" // the sample size of data that need not be a series
	byModel     dimension = "model"
	byParameter dimension = "parameter"
	byMeasure   dimension = "measure"
	byLevel     dimension = "level"
	byRate      dimension = "rate" // size or power
	factorMark            = "factor_"
)

func (dim dimension) factor() (string, bool) { return strings.CutPrefix(string(dim), factorMark) }

// sizeName is "" unless the dimension is the sample size.
func (dim dimension) sizeName() string { return map[dimension]string{bySize: "T", byN: "n"}[dim] }

func (d *request) size() dimension {
	if d.sizeIsN {
		return byN
	}
	return bySize
}

// sizePhrase is "T = 500", or "" where there is no sample size.
func (d *request) sizePhrase(size int) string {
	words, _ := d.size().phrase(d.placeOf("", size)[d.size()])
	return words
}

// A place has a fact's value in each dimension.
type place map[dimension]string

func (p place) with(dim dimension, value string) place {
	wider := maps.Clone(p)
	wider[dim] = value
	return wider
}

func (p place) key(dims []dimension) string {
	return strings.Join(lists.Map(dims, func(dim dimension) string { return p[dim] }), "\x00")
}

// A fact is one figure with its Monte Carlo error. Tables and plots are made of them alike.
type fact struct {
	at place
	summary.Measure
	truth float64
	n     int
	// cell shows the value, and the error if that is wanted.
	cell      func(float64) table.Cell
	showError bool
	// showCount asks for a column of n, if the figures rest on different numbers of replications.
	showCount bool
	// isOutcome marks the mean of a script's value that has no truth.
	isOutcome bool
}

// placeOf puts a cell of the run into its grid.
func (d *request) placeOf(process string, size int) place {
	at := place{byProcess: process}
	if size > 0 {
		at[d.size()] = strconv.Itoa(size)
	}
	if point, ok := d.run.Manifest.Points[process]; ok {
		at[byProcess] = point.Section
		for _, f := range point.Factors {
			at[factorMark+dimension(f.Key)] = f.Value
		}
	}
	return at
}

// design lists the dimensions that placeOf fills.
func (d *request) design() []dimension {
	factors := lists.Map(d.run.Manifest.Factors(), func(name string) dimension { return factorMark + dimension(name) })
	return slices.Concat([]dimension{byProcess}, factors, []dimension{d.size()})
}

// isGrid reports whether several points of a grid are chosen.
func (d *request) isGrid() bool { return isGrid(d.run.Manifest, d.run.Chosen) }

func isGrid(m *results.Manifest, chosen []results.Cell) bool {
	points := lists.Filter(chosen, func(c results.Cell) bool { return m.Points[c.Process].Section != "" })
	return slices.ContainsFunc(points, func(c results.Cell) bool { return c.Process != points[0].Process })
}

// by is the dimension that Options.By names, or "".
func (d *request) by() dimension {
	if slices.Contains(d.run.Manifest.Factors(), d.By) {
		return factorMark + dimension(d.By)
	}
	if d.By == string(bySize) {
		return d.size()
	}
	return dimension(d.By)
}

// valuesOf lists a dimension's values: rising if they are numbers of the
// design, and otherwise as they first appear.
func valuesOf(facts []fact, dim dimension) []string {
	values := lists.Distinct(lists.Map(facts, func(f fact) string { return f.at[dim] }))
	if _, isFactor := dim.factor(); isFactor || dim.sizeName() != "" {
		slices.SortStableFunc(values, func(a, b string) int { return cmp.Compare(numberIn(a), numberIn(b)) })
	}
	return values
}

func numberIn(s string) float64 {
	if x, err := strconv.ParseFloat(s, 64); err == nil {
		return x
	}
	return math.NaN()
}

// varying keeps the dimensions that the facts differ in, less the ones excepted.
func varying(facts []fact, dims []dimension, except ...dimension) []dimension {
	return lists.Filter(dims, func(dim dimension) bool { return !slices.Contains(except, dim) && len(valuesOf(facts, dim)) > 1 })
}

// split groups the facts that agree in the dimensions, in the order of their values.
func split(facts []fact, dims ...dimension) [][]fact {
	groups := lists.GroupBy(facts, func(f fact) string { return f.at.key(dims) })
	for _, dim := range slices.Backward(dims) {
		rank := map[string]int{}
		for i, value := range valuesOf(facts, dim) {
			rank[value] = i
		}
		slices.SortStableFunc(groups, func(a, b []fact) int { return rank[a[0].at[dim]] - rank[b[0].at[dim]] })
	}
	return groups
}

// phrase names a value of the dimension, and says whether that is a formula.
func (dim dimension) phrase(value string) (words string, formula bool) {
	factor, isFactor := dim.factor()
	switch {
	case value == "":
		return "", false
	case isFactor:
		return factor + " = " + value, true
	case dim.sizeName() != "":
		return dim.sizeName() + " = " + value, true
	case dim == byHorizon:
		return "h = " + value, true
	default:
		return value, dim == byParameter
	}
}

// common names the values that all of the facts share in the dimensions.
func common(facts []fact, dims []dimension) string {
	var phrases []string
	for _, dim := range dims {
		if values := valuesOf(facts, dim); len(values) == 1 && values[0] != "" {
			words, _ := dim.phrase(values[0])
			phrases = append(phrases, words)
		}
	}
	return strings.Join(phrases, ", ")
}
