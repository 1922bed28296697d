package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/stmar"
)

// constraints are a model's φ = Cψ, in whichever form it was written.
type constraints struct {
	written Setting
	suffix  string // of the model's default name
	// each has one maker of a matrix for all regimes, or one for each. leastP is the order that they need.
	each   []func(p int) [][]float64
	leastP int
}

func readConstraints(t *table) (c constraints) {
	var har bool
	var lags [][]int
	var matrices [][][]float64
	given := 0
	if optional(t, "har", &har, boolean); har {
		c = constraints{Setting{Key: "har", Value: "true"}, " HAR", []func(int) [][]float64{stmar.HAR}, 22}
		given++
	}
	if optional(t, "lags", &lags, oneOrEach(1, set(maxOrder, count(1, maxOrder)))) {
		c = constraints{written: Setting{Key: "lags"}}
		for _, own := range lags {
			slices.Sort(own)
			c.each, c.leastP = append(c.each, func(p int) [][]float64 { return stmar.Lags(p, own...) }), max(c.leastP, slices.Max(own))
		}
		c.written.Value = strings.Join(lists.Map(lags, formatList), ", ")
		c.suffix = " lags " + strings.NewReplacer("], [", ";", ", ", ",", "[", "", "]", "").Replace(c.written.Value)
		given++
	}
	if optional(t, "constraints", &matrices, oneOrEach(2, list(maxOrder, list(maxOrder, number)))) {
		c = constraints{written: Setting{Key: "constraints"}, suffix: " constrained", leastP: len(matrices[0])}
		for _, own := range matrices {
			c.each = append(c.each, func(int) [][]float64 { return own })
			c.written.Value += "[" + strings.Join(lists.Map(own, formatList), ", ") + "]"
		}
		given++
	}
	if given > 1 {
		t.fail(c.written.Key, "constraints, lags and har each say the same thing; keep one of them")
	}
	return c
}

// oneOrEach reads a value of so many levels of lists, or a list of those.
func oneOrEach[T any](levels int, parse parser[T]) parser[[]T] {
	return func(v value) ([]T, error) {
		depth := 0
		for inner, _ := v.([]value); len(inner) > 0; inner, _ = inner[0].([]value) {
			depth++
		}
		if depth <= levels {
			v = []value{v}
		}
		return list(maxRegimes, parse)(v)
	}
}

func (c constraints) matrices(p, m int) ([][][]float64, error) {
	if p < c.leastP && c.written.Key != "constraints" {
		return nil, fmt.Errorf("needs p of at least %d, not %d; raise p, or leave it out", c.leastP, p)
	}
	var all [][][]float64
	for _, matrix := range c.each {
		all = append(all, matrix(p))
	}
	if len(all) == 1 {
		return slices.Repeat(all, m), nil
	}
	return all, nil
}
