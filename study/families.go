package study

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/stmar"
)

// A family has what a study file needs to know of one kind of model.
type family struct {
	name Family
	// read returns the models of a [[model]] section.
	read func(t *table, shared stmar.Options) []*Model
	// leastValues is the length of the shortest series that a model can be fitted to.
	leastValues func(m *Model) int
	// settings lists what a model's results depend on.
	settings func(m *Model) []Setting
}

// families has scripts last, since the key family does not name them.
func families() []family {
	twoForEachParameter := func(m *Model) int { return max(7, m.Spec.P+m.Spec.MinTerms()) }
	return []family{
		{StMAR, readStMAR, twoForEachParameter, stmarSettings},
		{AR, readAR, twoForEachParameter, linearSettings},
		{HAR, readHAR, func(m *Model) int { return m.Spec.P + 10 }, linearSettings},
		{RW, readRW, func(*Model) int { return 3 }, linearSettings},
		{Scripted, readScriptModels, func(*Model) int { return 1 }, func(m *Model) []Setting { return scriptSettings(m.Script) }},
	}
}

func (f Family) traits() family {
	all := families()
	return all[slices.IndexFunc(all, func(own family) bool { return own.name == f })]
}

func (m *Model) leastValues() int { return m.Family.traits().leastValues(m) }

// Settings lists the model's orders, restrictions, starting values and own keys of estimation.
func (m *Model) Settings() []Setting { return m.Family.traits().settings(m) }

func linearModel(name string, family Family, p int, shared stmar.Options) *Model {
	return &Model{Name: name, Family: family, Estimation: stmar.Options{Sandwich: shared.Sandwich}, Spec: stmar.Spec{P: p, M: 1, Nu: []float64{math.Inf(1)}}}
}

func linearSettings(m *Model) []Setting {
	return []Setting{{Key: "family", Value: string(m.Family)}, {Key: "p", Value: fmt.Sprint(m.Spec.P)}}
}

func readHAR(_ *table, shared stmar.Options) []*Model {
	return []*Model{linearModel("HAR", HAR, 22, shared)}
}

func readRW(_ *table, shared stmar.Options) []*Model {
	return []*Model{linearModel("RW", RW, 1, shared)}
}

func readAR(t *table, shared stmar.Options) []*Model {
	var orders []int
	if optional(t, "p", &orders, set(maxOrder, count(1, maxOrder))) {
		return lists.Map(orders, func(p int) *Model { return linearModel(fmt.Sprintf("AR(%d)", p), AR, p, shared) })
	}
	if !t.file.observed && !t.has("p") {
		t.fail("family", "BIC chooses an AR's order for observed data only; in a simulation give p, or a list of them")
	}
	return []*Model{linearModel("AR", AR, 0, shared)}
}

// familyName knows that other packages have families for what is a restriction here.
func familyName(v value) (string, error) {
	names := lists.Map(families(), func(f family) string { return string(f.name) })
	s, err := oneOf(names[:len(names)-1]...)(v)
	switch strings.ReplaceAll(s, "-", "") {
	case "gmar", "gaussian", "normal":
		err = errors.New("a GMAR model is a StMAR whose regimes are all Gaussian; in place of family, set gaussian to M")
	case "gstmar":
		err = errors.New("a G-StMAR model is a StMAR with some Gaussian regimes; in place of family, set gaussian to their number")
	}
	return s, err
}
