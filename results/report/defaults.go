package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

// This file chooses the layouts of the default report, and of the flags that change it.

// mostRows is how many points and sample sizes a default table lists, before it gives averages in their place.
const mostRows = 80

// design lists the dimensions in which the chosen cells of a simulation differ.
func (d *request) design() []string {
	if isObserved(d.run) {
		return nil
	}
	return lists.Filter(slices.Concat([]string{byProcess}, lists.Map(d.run.Manifest.Factors(), factorDimension), []string{bySize}), func(dim string) bool { return d.levels(dim) > 1 })
}

// levels counts the values of a dimension of the design.
func (d *request) levels(dim string) int {
	return len(lists.GroupBy(d.run.Chosen, func(c results.Cell) string {
		switch point := d.run.Manifest.Points[c.Process]; dim {
		case byProcess:
			return cmp.Or(point.Section, c.Process)
		case bySize:
			return strconv.Itoa(c.SampleSize)
		default:
			return point.Level(strings.TrimPrefix(dim, factorMark))
		}
	}))
}

// isGrid reports whether several points of a grid are chosen.
func (d *request) isGrid() bool { return isGrid(d.run.Manifest, d.run.Chosen) }

func isGrid(m *results.Manifest, chosen []results.Cell) bool {
	points := lists.Filter(chosen, func(c results.Cell) bool { return m.Points[c.Process].Section != "" })
	return slices.ContainsFunc(points, func(c results.Cell) bool { return c.Process != points[0].Process })
}

// isLarge reports whether the default report gives averages.
func (d *request) isLarge() bool {
	points := lists.GroupBy(d.run.Cells, func(c *summary.Cell) string { return fmt.Sprint(c.Process, " ", c.SampleSize) })
	return len(points) > mostRows && len(d.design()) > 1 && d.By == "" && d.Table == ""
}

// by is the dimension that Options.By names, or "".
func (d *request) by() string {
	if slices.Contains(d.run.Manifest.Factors(), d.By) {
		return factorDimension(d.By)
	}
	return d.By
}

func without(dims []string, except ...string) []string {
	return lists.Filter(dims, func(dim string) bool { return dim != "" && !slices.Contains(except, dim) })
}

// several has the dimension if there is more than one of its values.
func several(dim string, values int) []string {
	if values > 1 {
		return []string{dim}
	}
	return nil
}

// crossed puts the given dimensions in the columns, and the others in the rows.
func crossed(name, from string, measures, dims []string, columns ...string) layout.Spec {
	return layout.Spec{Name: name, From: from, Measures: measures, Rows: without(dims, columns...), Columns: lists.Distinct(without(columns)), Where: map[string][]string{}}
}

// byMargins has each method's figures by the levels of each factor. Narrow tables stand side by side.
func (d *request) byMargins(from string, measures, methods []string, columns int, where map[string][]string) (specs []layout.Spec) {
	const mostColumns, mostLines, linesAround = 9, 96, 12
	rows := 0
	for _, dim := range d.design() {
		rows += 1 + d.levels(dim)
	}
	for some := range slices.Chunk(measures, max(1, mostColumns/columns)) {
		if d.linesTaken += rows + linesAround; d.linesTaken > mostLines && (specs != nil || d.linesTaken > rows+linesAround) && d.Stats == nil {
			break
		}
		specs = append(specs, layout.Spec{
			Name: from + "-" + text.Slug(some[0]), From: from, Measures: some, Where: where,
			Margins: d.design(), Columns: append(several(byMeasure, len(some)), methods...), Errors: layout.InNote,
		})
	}
	return specs
}

// A choice is the parameters and measures that the estimates' tables and figures have by default.
type choice struct {
	// judged have a true value, and outcomes are a script's other values.
	judged, outcomes, measures []string
	models                     int
}

func (d *request) choose() choice {
	c := choice{measures: []string{"bias", "rmse"}}
	for _, p := range d.parametersOf(d.run.Cells) {
		is := func(has func(*summary.Cell, summary.Parameter) bool) bool {
			return anyParameter(d.run.Cells, func(c *summary.Cell, own summary.Parameter) bool { return own.Name == p.Name && has(c, own) })
		}
		if d.Stats != nil || !math.IsNaN(p.Truth) || is(func(_ *summary.Cell, own summary.Parameter) bool { return !math.IsNaN(own.Truth) }) {
			c.judged = append(c.judged, p.Name)
		} else if is(func(c *summary.Cell, _ summary.Parameter) bool { return isScript(d.run, c) }) {
			c.outcomes = append(c.outcomes, p.Name)
		}
	}
	if c.judged == nil && c.outcomes == nil {
		c.judged, c.measures = lists.Map(d.parametersOf(d.run.Cells), func(p summary.Parameter) string { return p.Name }), []string{"mean", "sd"}
	}
	c.measures, c.models = d.wantedMeasures(d.run.Cells, c.measures), len(chosenModels(d.run))
	if d.run.Options.RelativeTo != "" {
		c.measures = append(c.measures, string(summary.RelativeRMSE))
	}
	return c
}

// wantedMeasures are those of Options.Stats, or else the usual ones with the coverage of a script's intervals.
func (d *request) wantedMeasures(cells []*summary.Cell, usual []string) []string {
	if d.Stats != nil {
		return lists.Map(d.Stats, func(s summary.Stat) string { return string(s) })
	}
	if anyParameter(cells, func(c *summary.Cell, p summary.Parameter) bool {
		return isScript(d.run, c) && !math.IsNaN(measureOf(p, summary.Coverage).Value)
	}) {
		return append(usual, string(summary.Coverage))
	}
	return usual
}

// comparesMethods reports whether the study's answer is how several models do on the same true parameters.
func (d *request) comparesMethods() bool {
	rivalScript := slices.ContainsFunc(d.run.Cells, func(c *summary.Cell) bool { return isScript(d.run, c) })
	if !rivalScript && (hasTests(d.run) && d.Table == "" || hasSelection(d.run) && !isOfOneModel(d)) {
		return false
	}
	owners := map[string]string{}
	return anyParameter(d.run.Cells, func(c *summary.Cell, p summary.Parameter) bool {
		key := c.Process + "\x00" + p.Name
		if math.IsNaN(p.Truth) && !isScript(d.run, c) {
			return false
		}
		owners[key] = cmp.Or(owners[key], c.Model)
		return owners[key] != c.Model
	})
}

// hasEstimates is false for scripts that return only p-values, and where nothing is stored yet.
func (d *request) hasEstimates() bool { return len(d.parametersOf(d.run.Cells)) > 0 }

func estimateTables(d *request) (specs []layout.Spec) {
	if !d.hasEstimates() {
		return nil
	}
	if d.isLarge() {
		c := d.choose()
		if c.judged == nil {
			c.judged, c.measures = c.outcomes, []string{"mean"}
		}
		return d.byMargins("estimates", c.measures, several(byModel, c.models), c.models, map[string][]string{byParameter: c.judged[:min(1, len(c.judged))]})
	}
	likeThePaper := d.By == "" && !d.isGrid() && d.run.Options.RelativeTo == ""
	if !likeThePaper || d.comparesMethods() {
		specs = d.comparisons()
	}
	if likeThePaper {
		specs = append(specs, d.papersTable())
	}
	return specs
}

// papersTable has one for each process and model, with the sample sizes side by side.
func (d *request) papersTable() layout.Spec {
	measures := append([]string{"truth"}, d.wantedMeasures(d.run.Cells, []string{"mean", "bias", "median", "sd"})...)
	if anyParameter(d.run.Cells, func(c *summary.Cell, p summary.Parameter) bool { return p.N < c.Used }) {
		measures = append(measures, "n")
	}
	if slices.ContainsFunc(statsAmong(measures), restsOnErrors) && anyParameter(d.run.Cells, func(_ *summary.Cell, p summary.Parameter) bool {
		return p.NIntervals == 0 && p.NStdErrors < p.N && !math.IsNaN(p.Truth)
	}) {
		measures = append(measures, "n_std_errors")
	}
	s := crossed("estimates", "estimates", measures, []string{byParameter}, bySize, byMeasure)
	if s.Errors = layout.None; d.Stats != nil {
		s.Errors = layout.Beside
	}
	return s
}

// comparisons set the values of --by side by side, or else the models. A grid has
// a row for each point instead, and so its parameters side by side.
func (d *request) comparisons() (specs []layout.Spec) {
	c := d.choose()
	add := func(name string, parameters, measures []string, columns ...string) {
		uneven := d.hasScripts && anyParameter(d.run.Cells, func(c *summary.Cell, p summary.Parameter) bool { return p.N < c.Fits && p.N > 0 })
		if uneven && slices.Contains(columns, byMeasure) {
			measures = append(slices.Clone(measures), "n")
		}
		dims := slices.Concat(several(byParameter, len(parameters)), d.design(), several(byModel, c.models))
		if !slices.Contains(columns, byParameter) && slices.Contains(columns, byMeasure) && name != "outcomes" {
			measures = append([]string{"truth"}, measures...)
		}
		s := crossed("estimates-"+name, "estimates", measures, dims, columns...)
		if s.Where[byParameter] = parameters; d.Stats != nil || d.run.Options.RelativeTo != "" {
			s.Errors = layout.Beside
		}
		specs = append(specs, s)
	}
	side := cmp.Or(d.by(), byModel)
	switch {
	case c.judged == nil:
	case d.By != "" || !d.isGrid() || c.models > 1 && len(c.judged) <= 3:
		add("by-"+text.Slug(cmp.Or(d.By, byModel)), c.judged, c.measures, side, byMeasure)
	case len(c.judged)*len(c.measures) <= 6:
		add("grid", c.judged, c.measures, byParameter, byMeasure)
	default:
		for _, measure := range c.measures {
			add(text.Slug(cmp.Or(measureWords[measure][0], capitalised(measure))), c.judged, []string{measure}, byParameter)
		}
	}
	if d.By == "" && c.models == 1 {
		side = byParameter
	}
	if c.outcomes != nil {
		add("outcomes", c.outcomes, []string{"mean"}, side, byMeasure)
	}
	return specs
}

// rivalTests groups the statistics that share a table: those of each [[test]], and those of all scripts.
func rivalTests(run *summary.Run) [][]*summary.Test {
	return lists.GroupBy(run.Tests, func(s *summary.Test) string { return map[bool]string{true: s.Test}[s.Model == ""] })
}

// oneLevel is 5%, or else the first of those that were asked for.
func (d *request) oneLevel() []string { return []string{fmt.Sprint(d.run.Options.BacktestLevel())} }

// rivalsOf names the tests, and the dimensions that tell their statistics apart, and counts those.
func rivalsOf(tests []*summary.Test) (names, dims []string, count int) {
	names = lists.Distinct(lists.Map(tests, func(s *summary.Test) string { return s.Test }))
	statistics := lists.Distinct(lists.Map(tests, func(s *summary.Test) string { return s.Statistic }))
	if dims = several(byTest, len(names)); dims == nil || len(statistics) > 1 {
		dims = append(dims, byStatistic)
	}
	return names, dims, len(lists.GroupBy(tests, func(s *summary.Test) [2]string { return [2]string{s.Test, s.Statistic} }))
}

func (d *request) rateMeasures() []string {
	if d.run.Options.SizeFrom != "" {
		return []string{"rejection_rate", "size_adjusted_rate"}
	}
	return []string{"rejection_rate"}
}

func testTables(d *request) (specs []layout.Spec) {
	for _, tests := range rivalTests(d.run) {
		names, rivals, count := rivalsOf(tests)
		measures, dims := d.rateMeasures(), d.design()
		knowsNull := slices.ContainsFunc(tests, func(s *summary.Test) bool { return s.NullHolds != nil })
		if d.isLarge() {
			margins := d.byMargins("tests", measures, rivals, count, map[string][]string{byTest: names, byLevel: d.oneLevel()})
			for _, s := range margins {
				s.Name += "-" + text.Slug(names[0])
				if knowsNull {
					s.Columns = append([]string{byNull}, s.Columns...)
				}
				specs = append(specs, s)
			}
			continue
		}
		if tests[0].Model != "" && slices.ContainsFunc(tests, func(s *summary.Test) bool { return s.N != tests[0].N }) {
			measures = append(measures, "n")
		}
		sideBySide := slices.Contains(dims, d.by())
		if !sideBySide && knowsNull {
			dims = append(dims, byNull)
		}
		columns, levels := slices.Concat(rivals, several(byMeasure, len(measures))), len(d.run.Options.TestLevels)
		if count > 4 { // too many for columns
			dims, columns, count = append(dims, rivals...), several(byMeasure, len(measures)), 1
		}
		where := map[string][]string{byTest: names}
		if isCrowded := sideBySide || count*len(measures) >= 4 || len(names) > 1; isCrowded && slices.Equal(d.run.Options.TestLevels, summary.TestLevels()) {
			where[byLevel], levels = d.oneLevel(), 1
		}
		if columns = append(columns, several(byLevel, levels)...); sideBySide {
			columns = append([]string{d.by()}, columns...)
		}
		s := crossed("tests-"+text.Slug(names[0]), "tests", measures, dims, columns...)
		s.Where = where
		specs = append(specs, s)
	}
	return specs
}

func selectionTables(d *request) []layout.Spec {
	dims, columns := append(d.design(), byModel), []string{cmp.Or(d.by(), bySize), "criterion"}
	if d.isLarge() {
		return d.byMargins("selection", []string{"share"}, []string{byModel}, len(d.run.Selections[0].Models), map[string][]string{"criterion": {"bic"}})
	}
	if d.By == "" && d.isGrid() {
		columns = []string{"criterion", byModel}
	}
	return []layout.Spec{crossed("selection", "selection", []string{"share"}, dims, columns...)}
}

func summaryTables(d *request) []layout.Spec {
	valid := lists.Filter(d.run.Summaries, func(s results.Summary) bool { return s.Measure != "" })
	measures := lists.Distinct(lists.Map(valid, func(s results.Summary) string { return s.Measure }))
	models := len(lists.GroupBy(valid, func(s results.Summary) string { return s.Model }))
	switch {
	case valid == nil:
		return nil
	case d.isLarge():
		return d.byMargins("summary", measures, several(byModel, models), models, nil)
	case slices.ContainsFunc(valid, func(s results.Summary) bool { return s.N != valid[0].N }):
		measures = union(measures, []string{"n"})
	}
	return []layout.Spec{crossed("summary", "summary", measures, append(d.design(), several(byModel, models)...), d.by(), byMeasure)}
}

func intervalTables(d *request) []layout.Spec {
	return lists.Map(sides, func(kind side) layout.Spec {
		s := crossed("intervals-"+text.Slug(kind.words), "intervals", []string{"coverage"}, append(d.design(), byModel), byHorizon, byLevel)
		s.Where["sides"] = []string{kind.key}
		return s
	})
}

func simulatedLossTables(d *request) []layout.Spec {
	return lists.Map(definedLosses(d.run), func(k int) layout.Spec {
		measures := []string{lossNames[k]}
		if hasRivalForecasts(d.run) && k != logScore {
			measures = append(measures, "relative_"+lossNames[k])
		}
		s := crossed("losses-"+strings.ToUpper(lossNames[k]), "losses", measures, append(d.design(), byModel), byHorizon, byMeasure)
		s.Errors = layout.Beside
		return s
	})
}

func accuracyTables(d *request) []layout.Spec {
	return []layout.Spec{crossed("accuracy", "accuracy", []string{"statistic", "p_value", "mcs_p_value"}, append(d.design(), byModel, byHorizon), "loss", byMeasure)}
}

func backtestTables(d *request) (specs []layout.Spec) {
	dims := append(d.design(), byModel, "sides", byLevel)
	if isSimulated(d.run) {
		specs = append(specs, crossed("backtests-rates", "backtests", []string{"kupiec_rate", "independence_rate", "conditional_rate"}, dims, byMeasure))
	}
	return append(specs, crossed("backtests", "backtests", []string{"violations", "expected", "kupiec_p", "independence_p", "conditional_p"}, dims, byMeasure))
}

// optimiserTables count the flags that were raised.
func optimiserTables(d *request) []layout.Spec {
	measures := []string{"fits"}
	for _, flag := range summary.Flags() {
		if flag == summary.Failed || total(d.run.Cells, func(c *summary.Cell) int { return c.Flagged[flag] }) > 0 {
			measures = append(measures, string(flag))
		}
	}
	s := crossed("optimiser", "optimiser", measures, append(d.design(), byModel), byMeasure)
	if !d.isGrid() {
		s = crossed("optimiser", "optimiser", append(measures, "n_excluded", "switched", "seconds_per_fit"), []string{byMeasure}, bySize)
	}
	s.Errors = layout.None
	return []layout.Spec{s}
}

// chart draws against the factor that --by names, or the one with the most levels, or the sample size. The
// rivals are the lines, and without any the next dimension is. A large design gets a nested-loop plot.
func (d *request) chart(name, from, measure string, rivals, panels []string, where map[string][]string) []layout.Spec {
	s := layout.Spec{Name: name, From: from, Measures: []string{measure}, Lines: rivals, Rows: panels, Where: where}
	dims := without(d.design(), byProcess)
	if dims == nil {
		return nil
	}
	if d.isLarge() {
		s.Kind = layout.NestedLoop
		return []layout.Spec{s}
	}
	x := d.by()
	if factors := without(dims, bySize); !slices.Contains(dims, x) && factors != nil {
		x = slices.MaxFunc(factors, func(a, b string) int { return d.levels(a) - d.levels(b) })
	} else if !slices.Contains(dims, x) {
		x = bySize
	}
	rest := without(d.design(), x)
	if n := len(rest) - 1; rivals == nil && n >= 0 && d.levels(rest[n]) <= 7 {
		s.Lines, rest = rest[n:], rest[:n]
	}
	if panels == nil && len(rest) > 1 {
		s.Rows, rest = rest[:1], rest[1:]
	}
	if s.X, s.Columns = []string{x}, rest; len(rest) == 0 {
		s.Rows, s.Columns = nil, s.Rows
	}
	return []layout.Spec{s}
}

func testCharts(d *request) (specs []layout.Spec) {
	for _, tests := range rivalTests(d.run) {
		names, rivals, count := rivalsOf(tests)
		if count == 1 {
			rivals = nil
		}
		measures := d.rateMeasures()
		for _, s := range d.chart(text.Slug(names[0])+"_power", "tests", measures[0], rivals, several(byMeasure, len(measures)), map[string][]string{byTest: names, byLevel: d.oneLevel()}) {
			s.Measures = measures
			specs = append(specs, s)
		}
	}
	return specs
}

func selectionCharts(d *request) []layout.Spec {
	if isOfOneModel(d) {
		return nil
	}
	return d.chart("selection", "selection", "share", []string{byModel}, []string{"criterion"}, nil)
}

func estimateCharts(d *request) (specs []layout.Spec) {
	if !d.hasEstimates() {
		return nil
	}
	if !d.comparesMethods() && d.Parameters == nil && (!d.isGrid() || hasOwnTests(d.run)) || isSummarised(d) {
		return nil
	}
	c := d.choose()
	if c.judged == nil {
		c.judged, c.measures = c.outcomes, []string{"mean"}
	}
	// The implied moments would only lengthen a figure of the parameters.
	if own := lists.Filter(c.judged, func(name string) bool { return block(name) != "moments" }); len(own) > 4 && d.Parameters == nil {
		c.judged = own
	}
	if d.isLarge() {
		c.judged = c.judged[:min(1, len(c.judged))]
	}
	for _, measure := range c.measures {
		name := strings.ToLower(text.Slug(cmp.Or(measureWords[measure][0], measure)))
		specs = append(specs, d.chart(name, "estimates", measure, several(byModel, c.models), several(byParameter, len(c.judged)), map[string][]string{byParameter: c.judged})...)
	}
	return specs
}

func summaryCharts(d *request) (specs []layout.Spec) {
	for _, t := range summaryTables(&request{Options: Options{Table: "summary"}, run: d.run}) {
		measures := without(t.Measures, "n")
		for _, s := range d.chart("summary", "summary", "", several(byMeasure, len(measures)), nil, nil) {
			s.Measures = measures[:min(len(measures), 7)]
			specs = append(specs, s)
		}
	}
	return specs
}

func lossCharts(d *request) []layout.Spec {
	measures := lists.Map(lists.Filter(definedLosses(d.run), func(k int) bool { return k != logScore }), func(k int) string { return "relative_" + lossNames[k] })
	if isSimulated(d.run) || len(d.run.Forecasts) < 2 || len(d.run.Forecasts[0].Losses) < 2 || len(measures) == 0 {
		return nil
	}
	return []layout.Spec{{Name: "losses", From: "losses", Measures: measures, X: []string{byHorizon}, Lines: []string{byModel}, Columns: []string{byMeasure}}}
}
