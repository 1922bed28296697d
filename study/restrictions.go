package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/stmar"
)

// restrictions are those of a [[model]], before they meet its p and M.
type restrictions struct {
	gaussian int
	orders   []int
	nu       []float64 // 0 where it is free
	commonAR bool
	constraints
}

func readRestrictions(t *table) restrictions {
	var r restrictions
	optional(t, "gaussian", &r.gaussian, count(0, maxRegimes))
	optional(t, "orders", &r.orders, list(maxRegimes, count(0, maxOrder)))
	optional(t, "common_ar", &r.commonAR, boolean)
	optional(t, "nu", &r.nu, list(maxRegimes, func(v value) (float64, error) {
		if v == "free" {
			return 0, nil
		}
		return numberIf(`above 2, or "free"`, func(nu float64) bool { return nu > 2 && (nu <= 1e100 || math.IsInf(nu, 1)) })(v)
	}))
	r.constraints = readConstraints(t)
	return r
}

// apply restricts StMAR(p,m). The Gaussian regimes come first, and nu is for
// the others: one value for all, or one each.
func (r restrictions) apply(t *table, p, m int) (stmar.Spec, bool) {
	spec, students := stmar.Spec{P: p, M: m, Orders: r.orders, CommonAR: r.commonAR && m > 1}, m-r.gaussian
	switch {
	case students < 0:
		t.fail("gaussian", fmt.Sprintf("%d Gaussian regimes are more than M = %d; lower it", r.gaussian, m))
		return spec, false
	case len(r.nu) > 0 && (students == 0 || len(r.nu) != 1 && len(r.nu) != students):
		t.fail("nu", fmt.Sprintf(`has %d values for %d regimes that are not Gaussian; give one for all, or one each (a number or "free")`, len(r.nu), students))
		return spec, false
	}
	spec.Nu = slices.Repeat([]float64{math.Inf(1)}, r.gaussian)
	for i := range students {
		if spec.Nu = append(spec.Nu, 0); r.nu != nil {
			spec.Nu[r.gaussian+i] = r.nu[i%len(r.nu)]
		}
	}
	var err error
	if spec.Constraints, err = r.matrices(p, m); err == nil {
		err = spec.Validate()
	}
	if err != nil {
		t.fail(cmp.Or(r.written.Key, "orders"), err.Error())
	}
	return spec, err == nil
}

// defaultModelName tells apart any two specs that differ.
func defaultModelName(spec stmar.Spec) string {
	gaussian, suffix := 0, ""
	for _, nu := range spec.Nu {
		if math.IsInf(nu, 1) {
			gaussian++
		}
	}
	if lowerOrders(spec) {
		suffix += " orders " + strings.ReplaceAll(strings.Trim(fmt.Sprint(spec.Orders), "[]"), " ", ",")
	}
	// The name's counts say that the Gaussian regimes come first and that the others are free.
	if fixesNu(spec.Nu[gaussian:]) {
		suffix += " nu " + strings.Join(nuWords(spec), ",")
	}
	if spec.CommonAR {
		suffix += " common AR"
	}
	switch gaussian {
	case 0:
		return fmt.Sprintf("StMAR(%d,%d)%s", spec.P, spec.M, suffix)
	case spec.M:
		return fmt.Sprintf("GMAR(%d,%d)%s", spec.P, spec.M, suffix)
	default:
		return fmt.Sprintf("G-StMAR(%d,%d,%d)%s", spec.P, gaussian, spec.M-gaussian, suffix)
	}
}

// nuWords has each regime's fixed ν, "inf" or "free".
func nuWords(spec stmar.Spec) []string {
	words := slices.Repeat([]string{"free"}, spec.M)
	for m, nu := range spec.Nu {
		if nu != 0 {
			words[m] = formatNumber(nu)
		}
	}
	return words
}

func lowerOrders(spec stmar.Spec) bool {
	return slices.ContainsFunc(spec.Orders, func(order int) bool { return order < spec.P })
}

func fixesNu(nus []float64) bool {
	return slices.ContainsFunc(nus, func(nu float64) bool { return nu != 0 })
}
