package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/stmar"
)

// A Test sets a null model against an alternative that it is nested in.
type Test struct {
	Name              string
	Null, Alternative *Model
}

// Settings names the test's models.
func (t *Test) Settings() []Setting {
	return []Setting{{Key: "null", Value: t.Null.Name}, {Key: "alternative", Value: t.Alternative.Name}}
}

func readTests(root *table, s *Study) []*Test {
	var tests []*Test
	tables := root.sections("test")
	if len(tables) > maxModels {
		root.fail("test", fmt.Sprintf("the study has more tests than the limit of %d; split it", maxModels))
		return nil
	}
	for _, t := range tables {
		root.require("model", "a [[model]] section for each model that a test names")
		test := readTest(t, s)
		if test == nil {
			continue
		}
		if slices.ContainsFunc(tests, func(other *Test) bool { return other.Name == test.Name }) {
			t.fail("name", fmt.Sprintf("duplicate test %q; give each its own name", test.Name))
		}
		tests = append(tests, test)
	}
	return tests
}

func readTest(t *table, s *Study) *Test {
	defer t.finish()
	model := func(key string) *Model {
		var wanted string
		if !required(t, key, `"the name of a [[model]]"`, &wanted, name) {
			return nil
		}
		m := checkModelName(t, key, wanted, s.Models)
		if m != nil && m.Script != nil {
			t.fail(key, "is a script, which makes its own tests; let its estimate return p_value")
			return nil
		}
		if m != nil && m.Family != StMAR {
			t.fail(key, "tests are between models fitted by maximum likelihood; write a Gaussian AR as M = 1 with gaussian = 1")
			return nil
		}
		return m
	}
	test := &Test{Null: model("null"), Alternative: model("alternative")}
	named := optional(t, "name", &test.Name, name)
	if test.Null == nil || test.Alternative == nil {
		return nil
	}
	if !named {
		test.Name = test.Null.Name + " against " + test.Alternative.Name
	}
	if err := test.Null.Spec.CheckTest(test.Alternative.Spec); err != nil {
		t.fail("null", err.Error())
	} else if !sameMethod(test.Null, test.Alternative) {
		t.fail("null", "the models of a test need the same likelihood, bounds of nu and spike thresholds; set those in [estimation]")
	} else if !reaches(test.Alternative, test.Null.Spec) {
		t.fail("null", "its fixed nu is not strictly between nu_min and nu_max, so the test has no chi-squared limit; widen them in [estimation]")
	}
	return test
}

// sameMethod reports whether two models' estimation differs in effort at most.
func sameMethod(a, b *Model) bool {
	x, y := a.Estimation, b.Estimation
	y.MinPopulations, y.MaxPopulations, y.PopulationSize, y.Generations = x.MinPopulations, x.MaxPopulations, x.PopulationSize, x.Generations
	return x == y
}

// reaches reports whether each ν that the smaller spec fixes is fixed in the
// larger too, or inside the bounds of its estimates.
func reaches(larger *Model, smaller stmar.Spec) bool {
	return !slices.ContainsFunc(smaller.Nu, func(nu float64) bool {
		return nu != 0 && !slices.Contains(larger.Spec.Nu, nu) && (nu <= larger.Estimation.NuMin || nu >= larger.Estimation.NuMax || math.IsInf(nu, 1))
	})
}

// Nested lists the study's models that are special cases of m, whose likelihood
// m's should therefore reach. Fewer regimes count too, since m can repeat one.
func (s *Study) Nested(m *Model) []*Model {
	unrestricted := m.Spec.NumParameters() == stmar.Spec{P: m.Spec.P, M: m.Spec.M}.NumParameters()
	return slices.DeleteFunc(slices.Clone(s.Models), func(other *Model) bool {
		return m.Family != StMAR || other.Family != StMAR || other.Spec.P != m.Spec.P || !sameMethod(m, other) || !reaches(m, other.Spec) ||
			(!unrestricted || other.Spec.M >= m.Spec.M) && other.Spec.CheckTest(m.Spec) != nil
	})
}
