package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/stmar"
)

func readModels(tables []*table, options stmar.Options) []*Model {
	var models []*Model
	names := map[string]bool{}
	for _, t := range tables {
		for _, m := range readModel(t, options) {
			if names[m.Name] {
				t.fail("name", fmt.Sprintf("duplicate model %q; remove one, or give it a name of its own", m.Name))
			}
			models, names[m.Name] = append(models, m), true
		}
		if len(models) > maxModels {
			t.fail("p", fmt.Sprintf("the study has more models than the limit of %s; split it", text.Thousands(maxModels)))
			return nil
		}
	}
	return models
}

// readModel returns one model for each combination of the section's lists.
func readModel(t *table, options stmar.Options) []*Model {
	defer t.finish()
	given, family := "", string(StMAR)
	optional(t, "name", &given, name)
	if isScripted(t) {
		family = string(Scripted)
	} else {
		optional(t, "family", &family, familyName)
	}
	models := Family(family).traits().read(t, options)
	for _, m := range models {
		switch {
		case m.Section != "":
			m.Section = cmp.Or(given, m.Section)
			m.Name = pointName(m.Section, m.Factors)
		case given != "" && len(models) > 1:
			m.Name = fmt.Sprintf("%s(%d,%d)", given, m.Spec.P, m.Spec.M)
		case given != "":
			m.Name = given
		}
	}
	return models
}

func readStMAR(t *table, shared stmar.Options) []*Model {
	var orders, regimeCounts []int
	start, _ := readRegimes(t, "start")
	restricted, options := readRestrictions(t), readEstimation(t, shared)
	own := lists.Filter(estimationSettings(options), func(s Setting) bool { return !slices.Contains(estimationSettings(shared), s) })
	suffix := ""
	for _, s := range own {
		if key := strings.TrimPrefix(s.Key, "estimation."); key == "likelihood" || key == "std_errors" {
			suffix += " " + s.Value
		} else if t.has(key) {
			suffix += " " + key + " " + s.Value
		}
	}
	switch {
	case restricted.orders != nil:
		orders, regimeCounts = []int{max(1, slices.Max(restricted.orders))}, []int{len(restricted.orders)}
	case restricted.each != nil:
		own, suffix = append(own, restricted.written), restricted.suffix+suffix
		if orders, regimeCounts = []int{restricted.leastP}, []int{len(restricted.each)}; len(restricted.each) == 1 {
			t.require("M", "M = 2")
		}
	case !t.has("orders") && !t.has("lags") && !t.has("constraints"):
		t.require("p", "p = 1")
		t.require("M", "M = 2")
	}
	if restricted.orders != nil && restricted.each != nil {
		t.fail("orders", "cannot go with "+restricted.written.Key+"; give each regime its own lags, as lags = [[1, 2], [1]]")
	}
	optional(t, "p", &orders, set(maxOrder, count(1, maxOrder)))
	optional(t, "M", &regimeCounts, set(maxRegimes, count(1, maxRegimes)))
	var models []*Model
	for _, p := range orders {
		for _, m := range regimeCounts {
			spec, ok := restricted.apply(t, p, m)
			if !ok {
				continue
			}
			model := &Model{Name: defaultModelName(spec) + suffix, Family: StMAR, Spec: spec, Estimation: options, ownKeys: own}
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
