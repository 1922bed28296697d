package report

import (
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// A subject is one --table: its tidy form, and its tables for people. Subjects
// of one name apply to different studies.
type subject struct {
	name string
	// applies says whether the study has such results, and needs what it takes to have them.
	applies func(*summary.Run) bool
	needs   string
	tidy    func(*request) *table.Table
	wide    func(*request) []*table.Table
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

var subjects = []subject{
	{name: "estimates", applies: isSimulated, tidy: tidyEstimates, wide: wideEstimates, onRequest: func(d *request) bool { return isPowerStudy(d) || isSummarised(d) }},
	{name: "estimates", applies: isObserved, tidy: tidyFits, wide: wideFits},
	{name: "criteria", applies: hasFits, needs: needsData, tidy: tidyCriteria, wide: wideCriteria},
	{name: "maxima", applies: hasFits, needs: needsData, tidy: tidyMaxima, wide: wideMaxima},
	{
		name: "selection", applies: hasSelection, needs: "a simulation study with several models", tidy: tidySelection, wide: wideSelection,
		lead: 1, onRequest: func(d *request) bool { return isPowerStudy(d) || isOfOneModel(d) },
	},
	{name: "tests", applies: hasTests, needs: "a study with [[test]], and its models among any chosen, or a script's p-values", tidy: tidyTests, wide: wideTests, lead: 2},
	{name: "summary", applies: hasSummaries, needs: "a script with the function summarise", tidy: tidySummaries, wide: wideSummaries, lead: 3},
	{name: "intervals", applies: isEvaluated, needs: needsOutcomes, tidy: tidyIntervals, wide: wideIntervals, lead: 2},
	{name: "losses", applies: isEvaluated, needs: needsOutcomes, tidy: tidyLosses, wide: wideLosses, lead: 2},
	{name: "accuracy", applies: hasRivalForecasts, needs: needsOutcomes + ", for several models", tidy: tidyAccuracy, wide: wideAccuracy, onRequest: always},
	{name: "backtests", applies: hasOneStep, needs: needsOutcomes + ", at the horizon 1", tidy: tidyBacktests, wide: wideBacktests, onRequest: always},
	{name: "forecast", applies: hasForecasts, needs: "a study with [forecast]", tidy: tidyForecast, wide: wideForecast, onRequest: func(d *request) bool { return isEvaluated(d.run) }},
	{name: "origins", applies: hasForecasts, needs: "a study with [forecast]", tidy: tidyOrigins, wide: asItIs("Every forecast", tidyOrigins), bulky: true},
	{name: "curves", applies: isObserved, needs: needsData, tidy: tidyCurves, wide: asItIs("The numbers behind the figures", tidyCurves), bulky: true},
	{name: "refits", applies: hasRefits, needs: "observed data, and a rolling or expanding scheme", tidy: tidyRefits, wide: asItIs("The estimates through time, with regimes matched to those of the first fit", tidyRefits), bulky: true},
	{
		name: "messages", applies: hasScripts, needs: "a study with a script", tidy: tidyMessages, wide: wideMessages,
		onRequest: func(d *request) bool { return d.Format == "latex" },
	},
	{name: "optimiser", applies: isSimulated, needs: "a simulation study", tidy: tidyOptimiser, wide: wideOptimiser, onRequest: always},
}

// galleries are the figures that a run may have, in the order that a page shows them.
var galleries = []struct {
	applies func(*summary.Run) bool
	draw    func(*request) []*figure.Figure
}{
	{isSimulated, powerFigures},
	{hasSelection, selectionFigures},
	{isSimulated, comparisonFigures},
	{isSimulated, estimateFigures},
	{isObserved, bootstrapFigures},
	{isEvaluated, lossFigure},
	{isEvaluated, violationFigures},
	{hasRefits, refitFigures},
	{isObserved, fitFigures},
}

func isObserved(run *summary.Run) bool { return run.Observed != nil }

func isSimulated(run *summary.Run) bool { return run.Observed == nil }
