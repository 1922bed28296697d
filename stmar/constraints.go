package stmar

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Lags returns the constraint that keeps only the given lags, of 1 to p.
func Lags(p int, lags ...int) [][]float64 {
	c := make([][]float64, p)
	for i := range c {
		c[i] = make([]float64, len(lags))
		if j := slices.Index(lags, i+1); j >= 0 {
			c[i][j] = 1
		}
	}
	return c
}

// HAR returns the constraint of Corsi's model, for p ≥ 22: ψ has the coefficients
// of the last value, and of the means of the last 5 and 22.
func HAR(p int) [][]float64 {
	c := Lags(p, 0, 0, 0)
	for j, days := range []int{1, 5, 22} {
		for _, row := range c[:min(days, p)] {
			row[j] = 1 / float64(days)
		}
	}
	return c
}

func (s Spec) constraint(m int) [][]float64 {
	if s.Constraints == nil {
		return nil
	}
	return s.Constraints[m]
}

func (s Spec) sameConstraint(a, b int) bool {
	return slices.EqualFunc(s.constraint(a), s.constraint(b), slices.Equal)
}

// freeLags counts a regime's free autoregressive coefficients.
func (s Spec) freeLags(m int) int {
	if c := s.constraint(m); c != nil {
		return len(c[0])
	}
	return s.order(m)
}

// hasLag reports whether a regime's coefficient of a lag, from 1, may differ from zero.
func (s Spec) hasLag(m, lag int) bool {
	if c := s.constraint(m); c != nil {
		return slices.ContainsFunc(c[lag-1], func(v float64) bool { return v != 0 })
	}
	return lag <= s.order(m)
}

func (s Spec) validateConstraint(m int) error {
	c := s.constraint(m)
	switch {
	case c == nil:
		return nil
	case len(c) != s.P:
		return fmt.Errorf("the constraint of regime %d has %d rows; give one for each of the p = %d lags", m+1, len(c), s.P)
	case slices.ContainsFunc(c, func(row []float64) bool {
		return len(row) != len(c[0]) || len(row) == 0 || !(dot(row, row) < maxMagnitude)
	}):
		return fmt.Errorf("the rows of regime %d's constraint differ in length, or are not finite; give each a number for each free coefficient", m+1)
	case s.order(m) != s.P:
		return fmt.Errorf("regime %d has both an order and a constraint; put rows of zeros in the constraint instead", m+1)
	case len(s.span(m)) < len(c[0]):
		return fmt.Errorf("the constraint of regime %d has %d columns but rank %d, so its coefficients are not identified; remove the dependent columns", m+1, len(c[0]), len(s.span(m)))
	}
	return nil
}

// A subspace is given by orthonormal vectors.
type subspace [][]float64

// span is the subspace that a regime's coefficients lie in.
func (s Spec) span(m int) subspace {
	var space subspace
	for j := range s.freeLags(m) {
		column := make([]float64, s.P)
		for i, row := range s.constraint(m) {
			column[i] = row[j]
		}
		if s.constraint(m) == nil {
			column[j] = 1
		}
		space.extend(column)
	}
	return space
}

// beyond is the part of v that is orthogonal to the subspace.
func (space subspace) beyond(v []float64) []float64 {
	rest := slices.Clone(v)
	for range 2 { // the second pass removes the first one's rounding
		for _, q := range space {
			along := dot(q, rest)
			for i := range rest {
				rest[i] -= along * q[i]
			}
		}
	}
	return rest
}

// holds reports whether v is within the given distance of the subspace.
func (space subspace) holds(v []float64, distance float64) bool {
	rest := space.beyond(v)
	return dot(rest, rest) <= distance*distance
}

// extend adds v's direction, and reports whether that is new.
func (space *subspace) extend(v []float64) bool {
	if space.holds(v, 1e-9*math.Sqrt(dot(v, v))) {
		return false
	}
	rest := space.beyond(v)
	length := math.Sqrt(dot(rest, rest))
	for i := range rest {
		rest[i] /= length
	}
	*space = append(*space, rest)
	return true
}

// combine fills v with the vector that has the given coordinates.
func (space subspace) combine(coordinates, v []float64) {
	clear(v)
	for j, q := range space {
		for i := range v {
			v[i] += coordinates[j] * q[i]
		}
	}
}

// A psi is one free coefficient of a constraint, as a weighted sum of its regime's φ.
type psi struct {
	name    string
	regime  int
	weights []float64
}

// psis leaves out constraints that only pick lags, whose ψ are the φ themselves.
// The weights are the rows of (C′C)⁻¹C′.
func (s Spec) psis() []psi {
	var all []psi
	for m, c := range s.Constraints {
		flat := slices.Concat(c...)
		if c == nil || !slices.ContainsFunc(flat, func(v float64) bool { return v != 0 && v != 1 }) && int(sum(flat)) == len(c[0]) {
			continue
		}
		var weights mat.Dense
		identity := slices.Repeat([]float64{1}, s.P)
		_ = weights.Solve(mat.NewDense(s.P, len(c[0]), flat), mat.NewDiagDense(s.P, identity)) // Validate has checked the rank
		for k := range c[0] {
			all = append(all, psi{fmt.Sprint("psi_", m+1, "_", k+1), m, weights.RawRowView(k)})
		}
	}
	return all
}

// Coefficients returns the ψ of a model that [Spec.Arrange] gave, as psi_m_k, for
// each constraint that does more than pick lags.
func (s Spec) Coefficients(m *Model) map[string]float64 {
	values := map[string]float64{}
	for _, p := range s.psis() {
		values[p.name] = dot(p.weights, m.regimes[p.regime].Phi)
	}
	return values
}
