package stmar

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Statistic is that of a test whose limit under the null is χ².
type Statistic struct {
	Name string
	// Value is NaN where it cannot be computed.
	Value float64
	// DF is 0 where there is no such limit.
	DF int
}

// PValue is that of the χ² limit, or NaN.
func (s Statistic) PValue() float64 {
	if s.DF < 1 || math.IsNaN(s.Value) {
		return math.NaN()
	}
	return distuv.ChiSquared{K: float64(s.DF)}.Survival(s.Value)
}

// A restriction says that a weighted sum of a fit's Parameters has a value.
type restriction struct {
	weights []float64
	value   float64
}

func (r restriction) distance(parameters []Parameter) float64 {
	total := -r.value
	for i, p := range parameters {
		total += r.weights[i] * p.Value
	}
	return total
}

// independent drops each restriction that those before it, or s itself, already settle.
func (s Spec) independent(all []restriction) []restriction {
	// What s settles is orthogonal to every direction that its parameters can move in.
	entries := s.entries()
	entries = entries[:len(entries)-1]
	var moves, settled subspace
	for i, e := range entries {
		if e.field != fieldPhi {
			moves.extend(unit(len(entries), i))
		}
	}
	for m := range s.M {
		for _, q := range s.span(m) {
			direction := make([]float64, len(entries))
			for i, e := range entries {
				if e.field == fieldPhi && (e.regime == m || s.CommonAR) {
					direction[i] = q[e.lag-1]
				}
			}
			moves.extend(direction)
		}
	}
	for i := range entries {
		if moves.extend(unit(len(entries), i)) {
			settled = append(settled, moves[len(moves)-1])
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(r restriction) bool { return !settled.extend(r.weights) })
}

func unit(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

// wald is d′(RVR′)⁻¹d, for the distances d from the restrictions, and their weights R.
func (f *Fit) wald(covariance *mat.SymDense, restrictions []restriction) float64 {
	if covariance == nil || len(restrictions) == 0 {
		return math.NaN()
	}
	r, d := mat.NewDense(len(restrictions), len(f.Parameters), nil), make([]float64, len(restrictions))
	for i, each := range restrictions {
		r.SetRow(i, each.weights)
		d[i] = each.distance(f.Parameters)
	}
	var variance mat.Dense
	variance.Product(r, covariance, r.T())
	return quadraticForm(d, &variance)
}

// quadraticForm is d′V⁻¹d, or NaN unless V is positive definite. It scales V to
// a unit diagonal, so that the units of d do not decide that.
func quadraticForm(d []float64, v mat.Matrix) float64 {
	scaled, z := mat.NewSymDense(len(d), nil), mat.NewVecDense(len(d), nil)
	for i := range d {
		z.SetVec(i, d[i]/math.Sqrt(v.At(i, i)))
		for j := range i + 1 {
			scaled.SetSym(i, j, v.At(i, j)/math.Sqrt(v.At(i, i))/math.Sqrt(v.At(j, j)))
		}
	}
	if inverse := invert(scaled); inverse != nil {
		return mat.Inner(z, inverse, z)
	}
	return math.NaN()
}

// Wald tests linear restrictions on the fit of y, written as equations in its
// parameters: "phi_1_1 = phi_2_1" or "2*alpha_1 - 1 = 0". Regimes have the fit's order.
func (f *Fit) Wald(ctx context.Context, y []float64, equations ...string) (Statistic, error) {
	restrictions, err := f.Spec.parse(equations)
	if err != nil {
		return Statistic{}, err
	}
	return f.waldStatistic(ctx, y, restrictions), ctx.Err()
}

func (f *Fit) waldStatistic(ctx context.Context, y []float64, restrictions []restriction) Statistic {
	restsOnBound := slices.ContainsFunc(restrictions, func(r restriction) bool {
		for i, weight := range r.weights {
			if weight != 0 && math.IsNaN(f.Parameters[i].StdError) {
				return true
			}
		}
		return false
	})
	return Statistic{"wald", f.wald(f.testCovariance(ctx, y, restsOnBound), restrictions), len(restrictions)}
}

// CheckRestrictions reports why [Fit.Wald] cannot test the equations on a fit of s, or nil if it can.
func (s Spec) CheckRestrictions(equations ...string) error {
	_, err := s.parse(equations)
	return err
}

// Satisfies reports whether a model that [Spec.Arrange] gave satisfies the equations.
func (s Spec) Satisfies(m *Model, equations ...string) bool {
	restrictions, err := s.parse(equations)
	values := m.Values()
	return err == nil && !slices.ContainsFunc(restrictions, func(r restriction) bool {
		total, size := -r.value, math.Abs(r.value)
		for i, name := range s.Names() {
			if term := r.weights[i] * values[name]; r.weights[i] != 0 {
				total, size = total+term, size+math.Abs(term)
			}
		}
		return !(math.Abs(total/max(size, 1e-300)) <= 1e-9)
	})
}
