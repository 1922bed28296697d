package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar"
)

const regimesExample = "[{ alpha = 1, phi0 = 0, phi = [0.5], sigma2 = 1, nu = 5 }]"

// readRegimes returns the model under key with its regimes by falling α, and
// how many lags each was written with. The model is nil if there is a mistake.
func readRegimes(parent *table, key string) (*stmar.Model, []int) {
	tables := parent.sections(key)
	if len(tables) > maxRegimes {
		parent.fail(key, fmt.Sprintf("has %d regimes; the limit is %d", len(tables), maxRegimes))
	}
	if len(tables) == 0 || len(tables) > maxRegimes {
		return nil, nil
	}
	before := len(parent.file.problems)
	regimes, rest, weighed := make([]stmar.Regime, len(tables)), 1.0, true
	for i, t := range tables {
		// Valid stand-ins let the model check the parameters that were read.
		r := stmar.Regime{Alpha: 1, Phi: []float64{0}, Sigma2: 1, Nu: 5}
		switch {
		case i < len(tables)-1 || t.has("alpha"):
			weighed = required(t, "alpha", "0.6 (only the last regime may leave it out)", &r.Alpha, number) && weighed
		case weighed && rest > 0 && rest <= 1:
			r.Alpha = roundWeight(rest)
		case weighed:
			parent.fail(key, fmt.Sprintf("the weights alpha sum to %.10g without the last regime; leave some weight for it", 1-rest))
			weighed = false
		}
		required(t, "phi", "[0.5]", &r.Phi, list(maxOrder, number))
		readIntercept(t, &r)
		required(t, "sigma2", "1", &r.Sigma2, number)
		required(t, "nu", "5", &r.Nu, number)
		t.finish()
		regimes[i], rest = r, rest-r.Alpha
	}
	if key == "start" && math.Abs(rest) < 0.002 && len(regimes) > 1 && tables[len(tables)-1].has("alpha") {
		last := &regimes[len(regimes)-1]
		last.Alpha = roundWeight(last.Alpha + rest) // starting values are often copied from a rounded table
	}
	_, err := stmar.New(regimes...)
	for _, e := range parameterErrors(err) {
		if e.Regime >= 0 {
			tables[e.Regime].fail(e.Parameter, e.Problem)
		} else if weighed {
			parent.fail(key, e.Error())
		}
	}
	if len(parent.file.problems) > before {
		return nil, nil
	}
	slices.SortStableFunc(regimes, func(a, b stmar.Regime) int {
		return cmp.Or(cmp.Compare(b.Alpha, a.Alpha), cmp.Compare(a.Mean(), b.Mean()), cmp.Compare(a.Sigma2, b.Sigma2))
	})
	var orders []int
	for _, r := range regimes {
		orders = append(orders, len(r.Phi))
	}
	model, _ := stmar.New(regimes...) // nil only if a number was missing, which is reported
	return model, orders
}

// readIntercept takes phi0, or the regime's mean μ: φ₀ = μ(1 − Σφ).
func readIntercept(t *table, r *stmar.Regime) {
	if !t.has("mean") {
		required(t, "phi0", "0, or give the regime's mean", &r.Phi0, number)
		return
	}
	if t.has("phi0") {
		t.fail("mean", "phi0 gives the mean already; remove one of them")
	}
	optional(t, "mean", &r.Phi0, numberIf("within ±1e100", func(x float64) bool { return math.Abs(x) <= 1e100 }))
	persistence := 0.0
	for _, phi := range r.Phi {
		persistence += phi
	}
	r.Phi0 *= 1 - persistence
}

// roundWeight makes a computed last weight the number that the user would have
// typed: 0.45, not the 0.44999999999999996 that 1 − 0.55 gives.
func roundWeight(alpha float64) float64 {
	return float64(int64(alpha*1e14+0.5)) / 1e14
}

func parameterErrors(err error) []*stmar.ParameterError {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return nil
	}
	var all []*stmar.ParameterError
	for _, each := range joined.Unwrap() {
		if e, ok := errors.AsType[*stmar.ParameterError](each); ok {
			all = append(all, e)
		}
	}
	return all
}
