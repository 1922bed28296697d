package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/stmar"
)

func readModels(tables []*table) []*Model {
	var models []*Model
	names := map[string]bool{}
	for _, t := range tables {
		for _, m := range readModel(t) {
			if names[m.Name] {
				t.fail("name", fmt.Sprintf("duplicate model %q; remove one, or give it a name of its own", m.Name))
			}
			models, names[m.Name] = append(models, m), true
		}
		if len(models) > maxCells {
			t.fail("p", fmt.Sprintf("the study has more models than the limit of %s; split it", text.Thousands(maxCells)))
			return nil
		}
	}
	return models
}

// readModel returns one model for each combination of p and M.
func readModel(t *table) []*Model {
	defer t.finish()
	var given string
	var orders, regimeCounts []int
	optional(t, "name", &given, name)
	start, _ := readRegimes(t, "start")
	required(t, "p", "1", &orders, set(maxOrder, count(1, maxOrder)))
	required(t, "M", "2", &regimeCounts, set(maxRegimes, count(1, maxRegimes)))
	var models []*Model
	for _, p := range orders {
		for _, m := range regimeCounts {
			spec := stmar.Spec{P: p, M: m}
			model := &Model{Name: defaultModelName(spec), Spec: spec}
			if given != "" && len(orders)*len(regimeCounts) > 1 {
				model.Name = fmt.Sprintf("%s(%d,%d)", given, p, m)
			} else if given != "" {
				model.Name = given
			}
			if start != nil {
				var fits bool
				if model.Start, fits = spec.Arrange(start); !fits {
					t.fail("start", fmt.Sprintf("does not fit %s; give %s with %s each, within the model's restrictions",
						model.Name, text.Count(m, "regime"), text.Count(p, "AR coefficient")))
				}
			}
			models = append(models, model)
		}
	}
	return models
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
