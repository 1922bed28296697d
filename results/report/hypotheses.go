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

// statisticName is for people. A script's stays as it is.
func statisticName(s *summary.Test) string {
	if s.Model != "" {
		return s.Statistic
	}
	name, bootstrapped := strings.CutSuffix(s.Statistic, "_bootstrap")
	name = cmp.Or(statisticNames[name], residualStatistic.ReplaceAllString(strings.ToLower(name), "$1, lag $2"))
	if name = strings.ToUpper(name[:1]) + name[1:]; bootstrapped {
		name += ", bootstrap"
	}
	return name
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
		}
	}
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

// addHypothesis says what one test's statistics test, and how.
func addHypothesis(t *table.Table, run *summary.Run, tests []*summary.Test) {
	s := tests[0]
	setting := func(key string) string { return run.Manifest.Setting("test "+s.Test, key) }
	note := fmt.Sprintf("the null is %s and the alternative %s", setting("null"), setting("alternative"))
	bootstrapped := slices.ContainsFunc(tests, func(s *summary.Test) bool { return s.Kind == results.Bootstraps })
	switch {
	case s.Model != "":
		note = "the p-values are those of " + run.Manifest.Setting("model "+s.Model, "script")
	case setting("restrictions") != "":
		note = fmt.Sprintf("the null is that in %s, %s", setting("model"), setting("restrictions"))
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
		note += ". Each replication's bootstrap has " + draws + " draws"
	}
	// The least p-value of B draws is 1/(B + 1).
	if count, err := strconv.Atoi(draws); err == nil && bootstrapped {
		if level := slices.Min(run.Options.TestLevels); float64(count+1)*level < 1-1e-9 {
			note += ". So few draws can never reject at " + levelName(level)
		}
	}
	t.Notes = append([]string{s.Test + ": " + note + "."}, t.Notes...)
}

func wideTests(d *request) []*table.Table {
	if isObserved(d.run) {
		return observedTests(d.run)
	}
	return lists.Map(byTest(d.run), d.rejectionTable)
}
