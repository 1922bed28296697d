package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/stmar"
)

// A Test sets a null model against an alternative that it is nested in, or tests
// one model, which is then both: its quantile residuals, or restrictions on it.
type Test struct {
	Name              string
	Null, Alternative *Model
	// Asymptotic says that the statistics have a χ² limit.
	Asymptotic bool
	// Draws is the size of the bootstrap, or 0. Warp pools one from each replication.
	Draws int
	Warp  bool

	own *ownTest // a pointer keeps Test comparable
}

type ownTest struct {
	lags         []int
	restrictions []string
}

// ResidualLags is nil unless the test is of quantile residuals.
func (t *Test) ResidualLags() []int { return cmp.Or(t.own, &ownTest{}).lags }

// Restrictions are the equations of a Wald test of one model, or nil.
func (t *Test) Restrictions() []string { return cmp.Or(t.own, &ownTest{}).restrictions }

const maxDraws = 1_000_000

// Settings names the test's models, and what it tests of one.
func (t *Test) Settings() []Setting {
	switch {
	case t.ResidualLags() != nil:
		return []Setting{{Key: "model", Value: t.Null.Name}, {Key: "residual_lags", Value: formatList(t.ResidualLags())}}
	case t.Restrictions() != nil:
		return []Setting{{Key: "model", Value: t.Null.Name}, {Key: "restrictions", Value: strings.Join(t.Restrictions(), "; ")}}
	default:
		return []Setting{{Key: "null", Value: t.Null.Name}, {Key: "alternative", Value: t.Alternative.Name}}
	}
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
			t.fail(key, "is a script, which makes its own tests; let its function return p_value")
			return nil
		}
		if m != nil && m.Family != StMAR {
			t.fail(key, "tests are between models fitted by maximum likelihood; write a Gaussian AR as M = 1 with gaussian = 1")
			return nil
		}
		return m
	}
	test := &Test{Asymptotic: true}
	optional(t, "name", &test.Name, name)
	readBootstrap(t, test)
	ofResiduals, ofRestrictions := t.has("residual_lags"), t.has("restrictions")
	if t.has("model") || ofResiduals || ofRestrictions {
		if t.has("null") || t.has("alternative") || ofResiduals == ofRestrictions {
			t.fail("model", "a test has null and alternative, or model and residual_lags, or model and restrictions; write a [[test]] for each")
			return nil
		}
		if test.Null = model("model"); test.Null == nil {
			return nil
		}
		readModelTest(t, test)
		return test
	}
	if test.Null, test.Alternative = model("null"), model("alternative"); test.Null == nil || test.Alternative == nil {
		return nil
	}
	test.Name = cmp.Or(test.Name, test.Null.Name+" against "+test.Alternative.Name)
	noLimit := test.Null.Spec.CheckTest(test.Alternative.Spec)
	if noLimit == nil && !reaches(test.Alternative, test.Null.Spec) {
		noLimit = errors.New("its fixed nu is not strictly between nu_min and nu_max, so the test has no chi-squared limit; widen them in [estimation], or add bootstrap = 999")
	}
	if test.Asymptotic = noLimit == nil; t.has("bootstrap") {
		noLimit = nil
	}
	if err := cmp.Or(test.Null.Spec.CheckBootstrap(test.Alternative.Spec), noLimit); err != nil {
		t.fail("null", err.Error())
	} else if !sameMethod(test.Null, test.Alternative) {
		t.fail("null", "the models of a test need the same likelihood, penalty, bounds of nu and spike thresholds; set those in [estimation]")
	}
	return test
}

func readBootstrap(t *table, test *Test) {
	optional(t, "bootstrap", &test.Draws, func(v value) (int, error) {
		switch word, isText := v.(string); {
		case isText && strings.EqualFold(word, "warp") && t.file.observed:
			return 0, errors.New(`"warp" pools the replications of a simulation; for observed data give the number of draws, such as 999`)
		case isText && strings.EqualFold(word, "warp"):
			test.Warp = true
			return 1, nil
		case isText || v == true:
			return 0, fmt.Errorf(`%s is not allowed; give the number of draws, such as 999, or in a simulation "warp"`, show(v))
		default:
			return count(1, maxDraws)(v)
		}
	})
	if test.Draws > 0 && test.Draws < 19 && !test.Warp {
		t.warn("bootstrap", fmt.Sprintf("with %s no p-value can be as low as 0.05; use 99 or more", text.Count(test.Draws, "draw")))
	}
}

func readModelTest(t *table, test *Test) {
	test.Alternative = test.Null
	test.own = &ownTest{}
	if optional(t, "residual_lags", &test.own.lags, set(maxOrder, count(1, maxOrder))) {
		slices.Sort(test.own.lags)
		test.Name = cmp.Or(test.Name, "residuals of "+test.Null.Name)
	}
	if optional(t, "restrictions", &test.own.restrictions, list(200, line)) {
		if err := test.Null.Spec.CheckRestrictions(test.Restrictions()...); err != nil {
			t.fail("restrictions", err.Error())
		}
		test.Name = cmp.Or(test.Name, "restrictions on "+test.Null.Name)
	}
}

// checkResidualLags names a test with too many lags for a series of n values.
func checkResidualLags(t *table, key string, tests []*Test, n int) {
	for _, test := range tests {
		if test.ResidualLags() != nil && 4*slices.Max(test.ResidualLags()) > n-test.Null.Spec.P {
			t.fail(key, fmt.Sprintf("%s are too few for the residual_lags of the test %q; use at most a quarter as many lags", text.Count(n, "value"), test.Name))
		}
	}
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
