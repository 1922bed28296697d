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
	onRequest func(*summary.Run) bool
}

func always(*summary.Run) bool { return true }

const (
	needsData     = "a study with [data]"
	needsOutcomes = "a study with [forecast], and data beyond in_sample"
)

var subjects = []subject{
	{name: "estimates", applies: isSimulated, tidy: tidyEstimates, wide: wideEstimates},
	{name: "estimates", applies: isObserved, tidy: tidyFits, wide: wideFits},
	{name: "criteria", applies: isObserved, needs: needsData, tidy: tidyCriteria, wide: wideCriteria},
	{name: "maxima", applies: isObserved, needs: needsData, tidy: tidyMaxima, wide: wideMaxima},
	{name: "selection", applies: hasSelection, needs: "a simulation study with several models", tidy: tidySelection, wide: wideSelection},
	{name: "tests", applies: hasTests, needs: "a study with [[test]], and both of its models among any chosen", tidy: tidyTests, wide: wideTests},
	{name: "intervals", applies: isEvaluated, needs: needsOutcomes, tidy: tidyIntervals, wide: wideIntervals},
	{name: "losses", applies: isEvaluated, needs: needsOutcomes, tidy: tidyLosses, wide: wideLosses},
	{name: "forecast", applies: hasForecasts, needs: "a study with [forecast]", tidy: tidyForecast, wide: wideForecast, onRequest: isEvaluated},
	{name: "optimiser", applies: isSimulated, needs: "a simulation study", tidy: tidyOptimiser, wide: wideOptimiser, onRequest: always},
}

// galleries are the figures that a run may have, in the order that a page shows them.
var galleries = []struct {
	applies func(*summary.Run) bool
	draw    func(*summary.Run) []*figure.Figure
}{
	{isSimulated, estimateFigures},
	{isEvaluated, lossFigure},
	{isObserved, fitFigures},
}

func isObserved(run *summary.Run) bool { return run.Observed != nil }

func isSimulated(run *summary.Run) bool { return run.Observed == nil }
