package stmar

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar/internal/kernel"
)

// A Spec says which model to fit. Spec{P: 4, M: 2} is the unrestricted
// StMAR(4,2); the other fields restrict it.
//
// Regimes with the same restrictions are interchangeable, and a fit sorts those
// by falling α. Regimes with different restrictions keep their places.
type Spec struct {
	P, M int
	// Orders, if not nil, has each regime's order, at most P. Its later
	// coefficients are zero. Mixing weights and variances still use P lags.
	Orders []int
	// Nu, if not nil, has each regime's fixed degrees of freedom: +Inf for a
	// Gaussian regime, or 0 where they are estimated.
	Nu []float64
	// CommonAR makes all regimes share their autoregressive coefficients.
	CommonAR bool
	// Constraints, if not nil, has each regime's matrix C, by rows, or nil. Its
	// coefficients are then φ = Cψ for free ψ. See [Lags] and [HAR].
	Constraints [][][]float64
}

// Validate reports what is wrong with s, if anything.
func (s Spec) Validate() error {
	switch {
	case s.P < 1:
		return fmt.Errorf("the order p must be at least 1, not %d", s.P)
	case s.M < 1 || s.M > kernel.MaxRegimes:
		return fmt.Errorf("the number of regimes M must be 1 to %d, not %d", kernel.MaxRegimes, s.M)
	case s.Orders != nil && len(s.Orders) != s.M:
		return fmt.Errorf("there are %d orders for %d regimes; give one for each", len(s.Orders), s.M)
	case s.Nu != nil && len(s.Nu) != s.M:
		return fmt.Errorf("there are %d values of nu for %d regimes; give one for each", len(s.Nu), s.M)
	case s.Constraints != nil && len(s.Constraints) != s.M:
		return fmt.Errorf("there are %d constraints for %d regimes; give one for all, or one for each", len(s.Constraints), s.M)
	}
	for m := range s.M {
		switch order, nu := s.order(m), s.fixedNu(m); {
		case order < 0 || order > s.P:
			return fmt.Errorf("regime %d has order %d; use 0 to p = %d", m+1, order, s.P)
		case nu != 0 && !(nu > 2):
			return fmt.Errorf("regime %d has nu fixed at %v; use a number above 2", m+1, nu)
		case s.CommonAR && (order != s.order(0) || !s.sameConstraint(m, 0)):
			return errors.New("common AR coefficients need the same order and constraint in every regime")
		}
		if err := s.validateConstraint(m); err != nil {
			return err
		}
	}
	return nil
}

func (s Spec) order(m int) int {
	if s.Orders == nil {
		return s.P
	}
	return s.Orders[m]
}

func (s Spec) fixedNu(m int) float64 {
	if s.Nu == nil {
		return 0
	}
	return s.Nu[m]
}

// Classes numbers the regimes so that interchangeable ones are equal: each
// gets the position of the first with its restrictions.
func (s Spec) Classes() []int {
	classes := make([]int, s.M)
	for m := range classes {
		for s.order(classes[m]) != s.order(m) || s.fixedNu(classes[m]) != s.fixedNu(m) || !s.sameConstraint(classes[m], m) {
			classes[m]++
		}
	}
	return classes
}

// NumParameters counts the free parameters: M(p+4) − 1 without restrictions.
func (s Spec) NumParameters() int {
	count := 3*s.M - 1
	for m := range s.M {
		if m == 0 || !s.CommonAR {
			count += s.freeLags(m)
		}
		if s.fixedNu(m) == 0 {
			count++
		}
	}
	return count
}

// MinTerms is the least number of likelihood terms that [Estimate] accepts:
// two for each parameter.
func (s Spec) MinTerms() int { return 2 * s.NumParameters() }

// Arrange returns the model with its regimes in the order that a fit of s
// reports. It returns false if s cannot express the model.
//
// A model of another order p is a different process even if its last
// coefficients are zero, because all p lags enter the mixing weights and the
// variances. A single Gaussian regime, which has neither, is the exception.
func (s Spec) Arrange(m *Model) (*Model, bool) { return s.arrange(m, false) }

// ArrangeLimit is [Spec.Arrange], but it also lets a Gaussian regime take the
// place of one whose ν is estimated, of which it is the limit.
func (s Spec) ArrangeLimit(m *Model) (*Model, bool) { return s.arrange(m, true) }

func (s Spec) arrange(m *Model, limit bool) (*Model, bool) {
	if s.Validate() != nil || m.M() != s.M {
		return nil, false
	}
	if m.P() != s.P {
		r := m.Regimes()[0]
		if s.M > 1 || !math.IsInf(r.Nu, 1) || lastLag(r.Phi) > s.P {
			return nil, false
		}
		r.Phi = append(r.Phi, make([]float64, s.P)...)[:s.P]
		m, _ = New(r) // still valid: only trailing zeros changed
	}
	heaviest := byFallingWeight(m.components)
	order, found := firstAssignment(s.M, func(place, rank int) bool {
		r := m.regimes[heaviest[rank]]
		if limit && s.fixedNu(place) == 0 {
			r.Nu = 0
		}
		return s.admitsNu(place, r.Nu) && s.admitsPhi(place, r.Phi) && (!s.CommonAR || slices.Equal(r.Phi, m.regimes[0].Phi))
	})
	if !found {
		return nil, false
	}
	m = m.reordered(pick(heaviest, order))
	return m.reordered(s.reportingOrder(m.components)), true
}

// admitsNu reports whether a regime with that ν, or 0 for any, can take a place.
func (s Spec) admitsNu(place int, nu float64) bool {
	return nu == s.fixedNu(place) || s.fixedNu(place) == 0 && !math.IsInf(nu, 1)
}

// admitsPhi allows for coefficients that were rounded to five decimals.
func (s Spec) admitsPhi(place int, phi []float64) bool {
	if s.constraint(place) == nil {
		return lastLag(phi) <= s.order(place)
	}
	return s.span(place).holds(phi, 2e-5)
}

func lastLag(phi []float64) int {
	n := len(phi)
	for n > 0 && phi[n-1] == 0 {
		n--
	}
	return n
}

func byFallingWeight(components []component) []int {
	order := make([]int, len(components))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(components[b].logAlpha, components[a].logAlpha)
	})
	return order
}

// reportingOrder sorts the components of each class by falling weight.
func (s Spec) reportingOrder(components []component) []int {
	classes, waiting := s.Classes(), byFallingWeight(components)
	order := make([]int, s.M)
	for m := range order {
		i := slices.IndexFunc(waiting, func(from int) bool { return classes[from] == classes[m] })
		order[m] = waiting[i]
		waiting = slices.Delete(waiting, i, i+1)
	}
	return order
}

// firstAssignment gives each of n places its own item, such that fits(place,
// item), by augmenting paths. Earlier places prefer earlier items.
func firstAssignment(n int, fits func(place, item int) bool) ([]int, bool) {
	items, holder := make([]int, n), slices.Repeat([]int{-1}, n)
	var seat func(place int, tried []bool) bool
	seat = func(place int, tried []bool) bool {
		for _, displace := range []bool{false, true} {
			for item := range n {
				if tried[item] || !fits(place, item) || (holder[item] >= 0) != displace {
					continue
				}
				tried[item] = true
				if !displace || seat(holder[item], tried) {
					items[place], holder[item] = item, place
					return true
				}
			}
		}
		return false
	}
	for place := range n {
		if !seat(place, make([]bool, n)) {
			return nil, false
		}
	}
	return items, true
}
