package study

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/stmar"
)

// readSimulation reads the keys of a study on simulated data.
func readSimulation(root *table, s *Study) {
	required(root, "replications", "500", &s.Replications, count(1, maxReplications))
	var sizes []int
	optional(root, "sample_sizes", &sizes, sampleSizes)
	root.require("process", "a [[process]] or [data] section; 'mcrun init' writes one")
	if root.has("forecast") {
		s.Forecast = readForecast(root.section("forecast"), s)
	}
	cells, names := 0, map[string]bool{}
	for i, t := range root.sections("process") {
		section := fmt.Sprint("process", i+1)
		optional(t, "name", &section, name)
		owner, own := t, len(items(t.values["sample_sizes"]))
		scripted := t.has("script") || t.has("command")
		if !t.has("sample_sizes") {
			if !t.has("script") || s.Forecast != nil || len(s.Tests) > 0 {
				root.require("sample_sizes", "sample_sizes = [500, 1000]")
			}
			owner, own = root, max(1, len(sizes))
		}
		g := readProcessGrid(t, scripted || slices.ContainsFunc(s.Models, func(m *Model) bool { return m.Script != nil }))
		if cells += g.size() * own * (max(1, len(s.Models)) + len(s.Tests)); cells > maxCells {
			root.fail("process", fmt.Sprintf("processes × points of their grids × sample sizes × models exceed the limit of %s cells; split the study", text.Thousands(maxCells)))
			return
		}
		g.each(t, func(point *table, levels condition) {
			p := readProcess(point, s, levels)
			p.Section, p.Factors = section, levels.settings()
			if p.Name = pointName(section, p.Factors); owner == root {
				p.SampleSizes = sizes
			}
			checkCondition(point, p, s.Models)
			if names[p.Name] || names[section] {
				point.fail("name", fmt.Sprintf("duplicate name %q; give each process its own", section))
			}
			if s.Processes, names[p.Name] = append(s.Processes, p), true; len(p.SampleSizes) > 0 {
				checkLength(owner, p, s.modelsOf(p))
				checkResidualLags(owner, "sample_sizes", s.Tests, p.SampleSizes[0])
			}
		})
		names[section] = true
	}
	if root.has("precision") {
		s.Precision = readPrecision(root.section("precision"), s)
	}
	checkOwnModels(root, s)
	checkSize(root, s, cells)
}

func sampleSizes(v value) ([]int, error) {
	sizes, err := set(maxCells, count(1, maxSampleSize))(v)
	slices.Sort(sizes)
	return sizes, err
}

// checkLength names the largest model that the process's shortest series is too short for.
func checkLength(t *table, p *Process, models []*Model) {
	needs := func(m *Model) int {
		if p.Script != nil { // the initial values are among the T
			return m.leastValues()
		}
		return m.leastValues() - m.Spec.P
	}
	if len(models) == 0 {
		return
	}
	if m := slices.MaxFunc(models, func(a, b *Model) int { return needs(a) - needs(b) }); p.SampleSizes[0] < needs(m) {
		t.fail("sample_sizes", fmt.Sprintf("T = %d is too small for %s, which has %d parameters; use at least %d",
			p.SampleSizes[0], m.Name, m.Spec.NumParameters(), needs(m)))
	}
}

func checkSize(root *table, s *Study, cells int) {
	fits := cells
	if s.Forecast != nil {
		fits += cells * s.Forecast.Origins
	}
	for _, p := range s.Processes {
		for _, t := range s.Tests {
			fits = min(fits+len(p.SampleSizes)*t.Draws, 1000*maxFits)
		}
	}
	if fits*s.Replications > maxFits {
		root.fail("replications", fmt.Sprintf("the study has %s; the limit is %s, so split it",
			text.Count(fits*s.Replications, "fit"), text.Thousands(maxFits)))
	} else if shards := cells * ((s.Replications + s.BatchSize - 1) / s.BatchSize); shards > maxShards {
		root.fail("batch_size", fmt.Sprintf("the study has %s; the limit is %s, so raise batch_size",
			text.Count(shards, "batch"), text.Thousands(maxShards)))
	}
}

func readProcess(t *table, s *Study, levels condition) *Process {
	defer t.finish()
	p := &Process{levels: levels}
	optional(t, "sample_sizes", &p.SampleSizes, sampleSizes)
	if isScripted(t) {
		p.readScripted(t)
		for _, key := range []string{"summarise", "timings"} {
			if t.has(key) && len(s.Models) > 0 {
				t.fail(key, "belongs to a model; move it to [[model]]")
			}
		}
		return p
	}
	t.require("regimes", "regimes = "+regimesExample)
	var orders []int
	if p.Model, orders = readRegimes(t, "regimes"); p.Model == nil {
		return p
	}
	spec := stmar.Spec{P: p.Model.P(), M: p.Model.M(), Orders: orders, Nu: make([]float64, p.Model.M())}
	regimes, tied := p.Model.Regimes(), false
	for i, r := range regimes {
		if tied = tied || i > 0 && regimes[i-1].Alpha-r.Alpha < 1e-9; math.IsInf(r.Nu, 1) {
			spec.Nu[i] = r.Nu
		}
	}
	p.takeTruths(levels, "factor")
	p.stateTruths(p.Model.Values())
	maps.DeleteFunc(p.Truth, func(_ string, x float64) bool { return math.IsInf(x, 1) })
	p.own = &Model{Name: defaultModelName(spec), Family: StMAR, Spec: spec, Estimation: s.Estimation}
	fitted := lists.Filter(s.modelsOf(p), func(m *Model) bool { return m.Family == StMAR })
	for _, options := range lists.Distinct(lists.Map(fitted, func(m *Model) stmar.Options { return m.Estimation })) {
		warnOfReach(t, p.Model, options)
	}
	if tied {
		t.warn("regimes", "equal weights make the order of the regimes arbitrary, so the tables will mix them up; use aggregate --relabel")
	}
	return p
}

// warnOfReach says what keeps a search with these options from the process.
func warnOfReach(t *table, m *stmar.Model, options stmar.Options) {
	for _, r := range m.Regimes() {
		if !math.IsInf(r.Nu, 1) && (r.Nu < options.NuMin || r.Nu > options.NuMax) {
			t.warn("regimes", fmt.Sprintf("nu = %v lies outside nu_min = %v and nu_max = %v, so no estimate can reach it; widen them in [estimation]",
				r.Nu, options.NuMin, options.NuMax))
		}
	}
	admitting := options.Admitting(m)
	warn := func(what, key string, now, needed float64) {
		if needed < now {
			t.warn("regimes", fmt.Sprintf("a regime is so %s that the process is itself a spike by %s = %v, so the search may set the right maximum aside; "+
				"lower it in [estimation], as %[2]s = %.1[4]g", what, key, now, needed))
		}
	}
	warn("light", "spike_alpha", options.SpikeAlpha, admitting.SpikeAlpha)
	warn("near a unit root", "spike_root", options.SpikeRoot, admitting.SpikeRoot)
	warn("narrow", "spike_scale", options.SpikeScale, admitting.SpikeScale)
}
