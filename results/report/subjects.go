package report

import (
	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// A subject is one --table: its tidy form, and how people see it by default. Subjects
// of one name apply to different studies.
type subject struct {
	name string
	// applies says whether the study has such results, and needs what it takes to have them.
	applies func(*summary.Run) bool
	needs   string
	tidy    func(*request) *table.Table
	// figures names columns that are measures here, and dimensions in other tables.
	figures []string
	// influences finds those of a row's measure.
	influences func(*summary.Run) func(at place, measure string) summary.Influence

	// A layout's caption begins with the title, and then what about adds. Its n counts units.
	title string
	about func(*view, []fact) string
	unit  string
	notes func(*view, *table.Table, []fact)

	// tables and charts are the default layouts. drawn has the tables that are no pivot.
	tables, charts func(*request) []layout.Spec
	drawn          func(*request) []*table.Table
	// onRequest, if it says so, keeps the subject out of the default report for
	// people, but for the HTML page.
	onRequest func(*request) bool
	// lead ranks the subjects that are a simulation's answer, which people see first.
	lead int
	// bulky keeps the subject out of every report that does not name it.
	bulky bool
}

// asItIs shows people a tidy table.
func asItIs(title string, tidy func(*request) *table.Table) func(*request) []*table.Table {
	return func(d *request) []*table.Table {
		t := tidy(d)
		t.Title = title
		return []*table.Table{t}
	}
}

func always(*request) bool { return true }

// isPowerStudy reports whether the default report is the rejection rates alone.
func isPowerStudy(d *request) bool {
	return hasOwnTests(d.run) && d.isGrid() && d.Parameters == nil && d.Stats == nil && d.run.Options.RelativeTo == ""
}

const (
	needsData     = "a study with [data]"
	needsOutcomes = "a study with [forecast], and data beyond in_sample"
)

var subjects []subject

func init() { // the functions refer back to the list
	const needsTests = "a study with [[test]], and its models among any chosen, or a script's p-values"
	both := func(a, b func(*summary.Run) bool) func(*summary.Run) bool {
		return func(run *summary.Run) bool { return a(run) && b(run) }
	}
	losses := subject{name: "losses", needs: needsOutcomes, tidy: tidyLosses, title: "Losses", about: ofForecasts, unit: "forecast", notes: lossNotes, charts: lossCharts, lead: 2}
	simulatedLosses, observedLosses := losses, losses
	simulatedLosses.applies, simulatedLosses.tables = both(isEvaluated, isSimulated), simulatedLossTables
	observedLosses.applies, observedLosses.drawn = both(isEvaluated, isObserved), wideLosses
	subjects = []subject{
		{
			name: "estimates", applies: isSimulated, tidy: tidyEstimates, influences: estimateInfluences,
			title: "Simulation results", unit: "replication", notes: estimateNotes, tables: estimateTables, charts: estimateCharts,
			onRequest: func(d *request) bool { return isPowerStudy(d) || isSummarised(d) },
		},
		{name: "estimates", applies: isObserved, tidy: tidyFits, title: "Estimates", notes: fitNotes, drawn: wideFits},
		{name: "criteria", applies: hasFits, needs: needsData, tidy: tidyCriteria, title: "Model choice", drawn: wideCriteria},
		{name: "maxima", applies: hasFits, needs: needsData, tidy: tidyMaxima, title: "Local maxima", drawn: wideMaxima},
		{
			name: "selection", applies: hasSelection, needs: "a simulation study with several models", tidy: tidySelection,
			title: "Model selection", unit: "replication", notes: selectionNotes, tables: selectionTables, charts: selectionCharts,
			lead: 1, onRequest: func(d *request) bool { return isPowerStudy(d) || isOfOneModel(d) },
		},
		{
			name: "tests", applies: both(hasTests, isSimulated), needs: needsTests, tidy: tidyTests, influences: testInfluences,
			title: "Rejection rates", unit: "replication", notes: testNotes, tables: testTables, charts: testCharts, lead: 2,
		},
		{name: "tests", applies: both(hasTests, isObserved), needs: needsTests, tidy: tidyTests, title: "Results", notes: testNotes, drawn: observedTests},
		{
			name: "summary", applies: hasSummaries, needs: "a script with the function summarise", tidy: tidySummaries,
			title: "Summaries", unit: "replication", notes: summaryNotes, tables: summaryTables, charts: summaryCharts, lead: 3,
		},
		{
			name: "intervals", applies: isEvaluated, needs: needsOutcomes, tidy: tidyIntervals,
			title: "Coverage", about: ofIntervals, unit: "forecast", notes: forecastNotes, tables: intervalTables, lead: 2,
		},
		simulatedLosses, observedLosses,
		{
			name: "accuracy", applies: hasRivalForecasts, needs: needsOutcomes + ", for several models", tidy: tidyAccuracy, figures: []string{byStatistic},
			title: "Tests of forecast accuracy", about: againstBase, notes: accuracyNotes, tables: accuracyTables, onRequest: always,
		},
		{
			name: "backtests", applies: hasOneStep, needs: needsOutcomes + ", at the horizon 1", tidy: tidyBacktests,
			title: "Backtests of the one-step intervals", notes: backtestNotes, tables: backtestTables, onRequest: always,
		},
		{
			name: "forecast", applies: hasForecasts, needs: "a study with [forecast]", tidy: tidyForecast, title: "Forecasts", drawn: wideForecast,
			onRequest: func(d *request) bool { return isEvaluated(d.run) },
		},
		{
			name: "weights", applies: hasWeights, needs: "observed data, [forecast] and a model of several regimes", tidy: tidyWeights, figures: []string{"origin"},
			title: "Forecasts of the mixing weights", notes: weightNotes, tables: weightTables, onRequest: always,
		},
		{name: "origins", applies: hasForecasts, needs: "a study with [forecast]", tidy: tidyOrigins, title: "Forecasts", drawn: asItIs("Every forecast", tidyOrigins), bulky: true},
		{name: "curves", applies: isObserved, needs: needsData, tidy: tidyCurves, title: "Curves", drawn: asItIs("The numbers behind the figures", tidyCurves), bulky: true},
		{
			name: "refits", applies: hasRefits, needs: "observed data, and a rolling or expanding scheme", tidy: tidyRefits, title: "Estimates through time",
			drawn: asItIs("The estimates through time, with regimes matched to those of the first fit", tidyRefits), bulky: true,
		},
		{
			name: "messages", applies: hasScripts, needs: "a study with a script", tidy: tidyMessages, figures: []string{"replication"}, title: "Messages", drawn: wideMessages,
			onRequest: func(d *request) bool { return d.Format == "latex" },
		},
		{
			name: "optimiser", applies: isSimulated, needs: "a simulation study", tidy: tidyOptimiser, figures: []string{"spike", "on_bound"},
			title: "The optimiser's record", notes: optimiserNotes, tables: optimiserTables, onRequest: always,
		},
	}
}

// galleries are the figures that have no layout, in the order that a page shows them.
var galleries = []struct {
	applies func(*summary.Run) bool
	draw    func(*request) []*figure.Figure
}{
	{isSimulated, estimateFigures},
	{isObserved, bootstrapFigures},
	{isEvaluated, violationFigures},
	{hasRefits, refitFigures},
	{isObserved, fitFigures},
}

func isObserved(run *summary.Run) bool { return run.Observed != nil }

func isSimulated(run *summary.Run) bool { return run.Observed == nil }
