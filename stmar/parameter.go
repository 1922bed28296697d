package stmar

import "fmt"

// A Parameter is one named quantity of a model.
type Parameter struct {
	// Name is phi_m_j, sigma2_m, nu_m or alpha_m, with regimes counted from 1,
	// or one of the implied moments: mean, variance and acf_1.
	Name  string
	Value float64
	// StdError is NaN where there is none.
	StdError float64
	// OnBound marks a ν that ended on one of its bounds.
	OnBound bool
}

type field int

const (
	fieldPhi0 field = iota
	fieldPhi
	fieldSigma2
	fieldNu
	fieldAlpha
)

// An entry locates one reported parameter.
type entry struct {
	field       field
	regime, lag int
}

// entries lists the parameters in the paper's order, less those that s fixes.
// Common coefficients appear in every regime, and the last weight comes last.
func (s Spec) entries() []entry {
	var entries []entry
	for m := range s.M {
		entries = append(entries, entry{fieldPhi0, m, 0})
		for lag := 1; lag <= s.P; lag++ {
			if s.hasLag(m, lag) {
				entries = append(entries, entry{fieldPhi, m, lag})
			}
		}
		entries = append(entries, entry{fieldSigma2, m, 0})
		if s.fixedNu(m) == 0 {
			entries = append(entries, entry{fieldNu, m, 0})
		}
	}
	for m := range s.M {
		entries = append(entries, entry{fieldAlpha, m, 0})
	}
	return entries
}

func (e entry) name() string {
	switch e.field {
	case fieldSigma2:
		return fmt.Sprint("sigma2_", e.regime+1)
	case fieldNu:
		return fmt.Sprint("nu_", e.regime+1)
	case fieldAlpha:
		return fmt.Sprint("alpha_", e.regime+1)
	default:
		return fmt.Sprint("phi_", e.regime+1, "_", e.lag)
	}
}

func (e entry) in(regimes []Regime) *float64 {
	r := &regimes[e.regime]
	switch e.field {
	case fieldPhi0:
		return &r.Phi0
	case fieldPhi:
		return &r.Phi[e.lag-1]
	case fieldSigma2:
		return &r.Sigma2
	case fieldNu:
		return &r.Nu
	default:
		return &r.Alpha
	}
}

// Names lists the parameters that a fit of s reports, in order. Fixed ones and
// the last weight are left out; common coefficients appear in every regime, and
// constrained ones unless they are zero.
func (s Spec) Names() []string {
	entries := s.entries()
	names := make([]string, len(entries)-1)
	for i := range names {
		names[i] = entries[i].name()
	}
	return names
}

// ImpliedNames lists the stationary moments that a fit reports.
func ImpliedNames() []string { return []string{"mean", "variance", "acf_1"} }

func implied(components []component) [3]float64 {
	var gamma [2]float64
	autocovariances(components, gamma[:])
	return [3]float64{stationaryMean(components), gamma[0], gamma[1] / gamma[0]}
}

// Values returns the model's parameters and implied moments by name.
func (m *Model) Values() map[string]float64 {
	values := map[string]float64{}
	for _, e := range (Spec{P: m.P(), M: m.M()}).entries() {
		values[e.name()] = *e.in(m.regimes)
	}
	for i, value := range implied(m.components) {
		values[ImpliedNames()[i]] = value
	}
	return values
}
