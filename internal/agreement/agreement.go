// Package agreement compares two computations of one result. They are identical, equal up to rounding, or
// different. It goes by the numbers alone: a value is passed over only where its caller says so.
package agreement

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// Two numbers are equal up to rounding if they differ by at most
//
//	ofSize × their size + ofSpread × the interquartile range of the value over the replications.
//
// The second term allows for an optimiser that stops a step sooner. It is far below the Monte Carlo error of any study.
const (
	ofSize   = 1e-10
	ofSpread = 1e-4
	// noise is the size, beside the largest value of its result, of one that is zero but for rounding, as the mean of residuals is.
	noise = 1e-13
	// ofSingleValue stands for the spread where there are no replications, as a share of the size.
	ofSingleValue = 1e-2
)

// ForeignTolerance is the relative difference that our own search may show on another architecture.
const ForeignTolerance = 1e-3

// stdErrorFactor widens the tolerance for our standard errors, which come from differences of a gradient in a direction that may be flat.
const stdErrorFactor = 50

// A Judge knows what is needed to compare the results of one cell.
type Judge struct {
	// Values returns all that a value has been over the replications. It is asked only where two numbers differ.
	Values func(name, column string) ([]float64, error)
	// IsSearched says that our own optimiser made the results from data that may differ in their last digits. IsForeign
	// says that it ran on another architecture. The way that its search went is then no difference.
	IsSearched, IsForeign bool

	spreads map[[2]string]float64
}

// A Change is a value that is not identical in two computations.
type Change struct {
	results.Difference
	IsRounding bool
}

// Size is the absolute difference.
func (c Change) Size() float64 { return math.Abs(c.A - c.B) }

// Subject is the name of the value, or else says what has changed.
func (c Change) Subject() string { return cmp.Or(c.Name, c.Difference.String()) }

// String names the value, with both numbers.
func (c Change) String() string {
	if math.IsNaN(c.A) && math.IsNaN(c.B) {
		return c.Difference.String()
	}
	was, now := spell(c.A, 7), spell(c.B, 7)
	if was == now {
		was, now = spell(c.A, -1), spell(c.B, -1)
	}
	return fmt.Sprintf("%v, which was %s and is now %s", c.Difference, was, now)
}

func spell(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return "missing"
	case digits < 0:
		return fmt.Sprint(x)
	default:
		return fmt.Sprintf("%.*g", digits, x)
	}
}

// Compare lists the changes from one computation of a unit to another. There are none if they are identical.
func (j *Judge) Compare(was, now *results.Table) ([]Change, error) {
	var changes []Change
	for _, d := range was.Differences(now) {
		if (j.IsSearched || j.IsForeign) && strings.HasPrefix(d.Column, "starts") {
			continue
		}
		isRounding, err := j.isRounding(d, was)
		if err != nil {
			return nil, err
		}
		changes = append(changes, Change{d, isRounding})
	}
	return changes, nil
}

func (j *Judge) isRounding(d results.Difference, was *results.Table) (bool, error) {
	gap := math.Abs(d.A - d.B)
	size := max(math.Abs(d.A), math.Abs(d.B))
	if math.IsNaN(gap) || math.IsInf(gap, 0) {
		return false, nil
	}
	if gap <= ofSize*size || size <= noise*largest(was.Values("", d.Column)) {
		return true, nil
	}
	spread, err := j.spreadOf(d.Name, d.Column)
	if math.IsNaN(spread) {
		spread = ofSingleValue * size
	}
	allowed := ofSize*size + ofSpread*spread
	if j.IsForeign {
		allowed = max(allowed, ForeignTolerance*max(size, ForeignTolerance))
	}
	if (j.IsSearched || j.IsForeign) && strings.HasSuffix(d.Column, "std_error") {
		allowed *= stdErrorFactor
	}
	return gap <= allowed, err
}

func largest(values []float64) (most float64) {
	for _, x := range values {
		if !math.IsInf(x, 0) {
			most = max(most, math.Abs(x))
		}
	}
	return most
}

// spreadOf is the interquartile range, which no outlier can widen. It is NaN for fewer than two values.
func (j *Judge) spreadOf(name, column string) (float64, error) {
	key := [2]string{name, column}
	if spread, isKnown := j.spreads[key]; isKnown {
		return spread, nil
	}
	values, err := j.Values(name, column)
	values = slices.DeleteFunc(values, func(x float64) bool { return math.IsInf(x, 0) })
	spread := math.NaN()
	if n := len(values); n > 1 {
		slices.Sort(values)
		spread = values[n-1-n/4] - values[n/4]
	}
	if j.spreads == nil {
		j.spreads = map[[2]string]float64{}
	}
	j.spreads[key] = spread
	return spread, err
}

// Beyond returns the changes that are more than rounding, except in the named values.
func Beyond(changes []Change, passedOver []string) []Change {
	return slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return c.IsRounding || text.NamesValue(passedOver, c.Name) })
}
