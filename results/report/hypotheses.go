package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasTests(run *summary.Run) bool { return len(run.Tests) > 0 || hasOwnTests(run) }

// hasOwnTests leaves the p-values of scripts aside.
func hasOwnTests(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Test != "" })
}

var statisticNames = map[string]string{"lr": "Likelihood ratio", "wald": "Wald"}

var residualStatistic = regexp.MustCompile(`^(autocorrelation|heteroskedasticity)_(\d+)$`)

// statisticName is for people. A name that is none of ours stays as it is.
func statisticName(statistic string) string {
	name, bootstrapped := strings.CutSuffix(statistic, "_bootstrap")
	if name != "normality" && statisticNames[name] == "" && !residualStatistic.MatchString(name) {
		return statistic
	}
	if name = capitalised(cmp.Or(statisticNames[name], residualStatistic.ReplaceAllString(name, "$1, lag $2"))); bootstrapped {
		name += ", bootstrap"
	}
	return name
}

func eachTest(tests []*summary.Test) [][]*summary.Test {
	return lists.GroupBy(tests, func(s *summary.Test) [2]string { return [2]string{s.Test, s.Model} })
}

func testKey(s *summary.Test) [4]string {
	return [4]string{s.Process, sizeCell(s.SampleSize).String(), s.Test, s.Statistic}
}

func (p place) testKey() [4]string {
	return [4]string{p[byProcess], p[bySize], p[byTest], p[byStatistic]}
}

func testInfluences(run *summary.Run) func(place, string) summary.Influence {
	tests := map[[4]string]*summary.Test{}
	for _, s := range run.Tests {
		tests[testKey(s)] = s
	}
	return func(at place, measure string) summary.Influence {
		if s := tests[at.testKey()]; measure == "rejection_rate" && s.Influences != nil {
			return s.Influences[slices.Index(run.Options.TestLevels, numberIn(at[byLevel]))]
		}
		return nil
	}
}

func tidyTests(d *request) *table.Table {
	if isObserved(d.run) {
		return tidyObservedTests(d.run)
	}
	headings := []string{"process", "sample_size", "test", "statistic", "level", "n", "rejection_rate", "rejection_rate_mcse", "df", "n_flagged", "n_excluded", "null_holds", "n_undefined", "critical_value"}
	if d.run.Options.SizeFrom != "" {
		headings = append(headings, "size_adjusted_rate", "size_adjusted_rate_mcse")
	}
	t := table.New("", 0, headings...)
	var thin, dropped []table.Cell
	for _, s := range d.run.Tests {
		for k, level := range d.run.Options.TestLevels {
			adjusted := make([]table.Cell, 2)
			if s.Adjusted != nil {
				adjusted = []table.Cell{table.Number(s.Adjusted[k].Value), table.Number(s.Adjusted[k].MCSE)}
			}
			t.AddRow(append([]table.Cell{
				table.Label(s.Process), sizeCell(s.SampleSize), table.Label(s.Test), table.Label(s.Statistic), table.Number(level), table.Count(s.N),
				table.Number(s.Rejections[k].Value), table.Number(s.Rejections[k].MCSE), freedom(s), table.Count(s.Flagged), table.Count(s.Excluded),
				nullHolds(s), table.Count(s.Undefined), critical(s, k),
			}, adjusted...)[:len(headings)]...)
			thin = append(thin, table.Count(s.Thin))
			dropped = append(dropped, table.Count(s.Draws.Dropped))
		}
	}
	t.Append("n_thin_regime", thin)
	t.Append("draws_dropped", dropped)
	return t
}

func freedom(s *summary.Test) table.Cell {
	if s.DF == 0 {
		return table.Cell{}
	}
	return table.Count(s.DF)
}

func nullHolds(s *summary.Test) table.Cell {
	if s.NullHolds == nil {
		return table.Cell{}
	}
	return table.Truth(*s.NullHolds)
}

// critical is blank unless the statistic has pooled draws.
func critical(s *summary.Test, level int) table.Cell {
	if s.Bootstrap == nil {
		return table.Cell{}
	}
	return table.Number(s.Bootstrap.Critical[level])
}

var restrictionSymbols = regexp.MustCompile(`[a-z]+2?(_\d+)+`)

// addHypothesis says what one test's statistics test, and how.
func addHypothesis(t *table.Table, d *request, tests []*summary.Test) {
	s, run := tests[0], d.run
	setting := func(key string) string { return run.Manifest.Setting("test "+s.Test, key) }
	note := fmt.Sprintf("the null is %s and the alternative is %s", d.called("model", setting("null")), d.called("model", setting("alternative")))
	bootstrapped := slices.ContainsFunc(tests, func(s *summary.Test) bool { return s.Kind == results.Bootstraps })
	switch {
	case s.Model != "":
		return
	case setting("restrictions") != "":
		note = fmt.Sprintf("the null is that %s in %s", restrictionSymbols.ReplaceAllStringFunc(setting("restrictions"), d.symbolOf), d.called("model", setting("model")))
	case setting("residual_lags") != "":
		note = fmt.Sprintf("the null is that the quantile residuals of %s are independent and standard normal, with all lags up to the one named. "+
			"The asymptotic tests reject too often in short series, and a bootstrap corrects that", setting("model"))
		if !bootstrapped {
			t.Advice = append(t.Advice, "For a bootstrap, add bootstrap = 999 to the [[test]].")
		}
	case s.DF > 0:
		note += ", with " + text.Count(s.DF, "restriction")
	}
	draws := run.Manifest.Setting("bootstrap "+s.Test, "bootstrap")
	switch {
	case !bootstrapped || draws == "":
	case draws == "warp":
		note += ". The bootstrap is the warp-speed one, whose errors allow for its estimated critical value"
	default:
		note += ". Each replication's bootstrap makes " + draws + " draws"
	}
	// The least p-value of B draws is 1/(B + 1).
	if count, err := strconv.Atoi(draws); err == nil && bootstrapped {
		if level := slices.Min(run.Options.TestLevels); float64(count+1)*level < 1-1e-9 {
			note += ". So few draws can never reject at " + levelName(level)
		}
	}
	t.Notes = append([]string{"In " + d.called("test", s.Test) + ", " + note + "."}, t.Notes...)
}

func testNotes(v *view, t *table.Table, facts []fact) {
	used := map[[4]string]bool{}
	for _, f := range facts {
		used[f.row.testKey()] = true
	}
	all := lists.Filter(v.run.Tests, func(s *summary.Test) bool { return used[testKey(s)] })
	for _, tests := range slices.Backward(eachTest(all)) {
		addHypothesis(t, v.request, tests)
	}
	for _, tests := range eachTest(all) {
		addCautions(t, v.request, tests)
	}
	if isObserved(v.run) {
		return
	}
	flagged, excluded, undefined, switched := 0, 0, 0, 0.0
	var sizes []string
	for _, s := range all {
		if s.Model == "" {
			flagged, excluded = flagged+s.Flagged, excluded+s.Excluded
		}
		if undefined, switched = undefined+s.Undefined, max(switched, s.Switched); s.Remark != "" {
			t.Notes = append(t.Notes, s.Remark)
		}
		if s.NullHolds != nil && *s.NullHolds {
			sizes = union(sizes, []string{v.pointName(s.Process)})
		}
	}
	add := func(when bool, format string, values ...any) {
		if when {
			t.Notes = append(t.Notes, fmt.Sprintf(format, values...))
		}
	}
	add(sizes != nil && len(sizes) <= 4 && !slices.Contains(v.placed(), byNull), "The null holds, so that the rate is a size, for %s.", inWords(sizes))
	add(switched > 0.01, "The restrictions name regimes by their place in the fit, and in up to %.1f%% of the fits the labels are switched. "+
		"Those fits test another regime than the one meant, so these rates are not the size or power for a given regime.", 100*switched)
	if switched > 0.01 {
		t.Advice = append(t.Advice, "To study one regime, give the process weights that are further apart, or use restrictions that treat the regimes alike.")
	}
	add(slices.Contains(v.Measures, "size_adjusted_rate"), "Size-adjusted rates take their critical values from %s at the same sample size, and their errors allow for that.", v.pointName(v.run.Options.SizeFrom))
	add(flagged > 0, "Fits that are flagged lie behind %s.", text.Count(flagged, "statistic"))
	add(excluded > 0, "The rates leave out %s.", text.Count(excluded, "statistic"))
	add(undefined > 0, "%s could not be computed.", text.Count(undefined, "statistic"))
	if scripts := lists.Filter(v.cellsOf(facts), func(c *summary.Cell) bool { return isScript(v.run, c) }); scripts != nil {
		addFailureNotes(t, v.request, scripts)
	}
	own := lists.Filter(eachTest(all), func(tests []*summary.Test) bool { return tests[0].Model == "" })
	if own != nil {
		t.Notes = append(t.Notes, basisNotes(v.run, lists.Filter(chosenModels(v.run), func(m string) bool { return !v.run.Manifest.Models[m].Script }))...)
	}
}

// pointName is a process for a sentence, or the levels of a point of a grid.
func (v *view) pointName(process string) string {
	point := v.run.Manifest.Points[process]
	if point.Section == "" {
		return v.called("process", process)
	}
	return strings.Join(lists.Map(point.Factors, func(f results.Setting) string { return v.banner(factorDimension(f.Key), f.Value) }), " with ")
}
