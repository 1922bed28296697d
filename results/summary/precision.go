package summary

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// describeRule says how the cells got their numbers of replications.
func describeRule(rule *results.Precision, cells []results.Cell) string {
	var targets []string
	for _, measure := range slices.Sorted(maps.Keys(rule.Targets)) {
		words, target := strings.ReplaceAll(measure, "_", " "), strconv.FormatFloat(rule.Targets[measure], 'f', -1, 64)
		switch {
		case measure == "rejection_rate":
			words += fmt.Sprintf(" at the %.4g%% level", 100*rule.Level)
			if target = fmt.Sprintf("%.4g percentage points", 100*rule.Targets[measure]); rule.Targets[measure] == 0.01 {
				target = "one percentage point"
			}
		case rule.Parameters != nil && slices.Contains(Stats(), Stat(measure)):
			words += " of " + strings.Join(rule.Parameters, ", ")
		}
		targets = append(targets, fmt.Sprintf("%s for every %s", target, words))
	}
	counts := lists.Map(cells, results.Cell.Replications)
	gave := text.Thousands(slices.Min(counts))
	if slices.Max(counts) > slices.Min(counts) {
		gave += " to " + text.Thousands(slices.Max(counts))
	}
	// The errors of rates and quantiles do not rest on the tails.
	robust := []string{"coverage", "rejection_rate", "share", "median", "median_bias", "iqr"}
	caution := ""
	if slices.ContainsFunc(slices.Collect(maps.Keys(rule.Targets)), func(measure string) bool { return !slices.Contains(robust, measure) }) {
		caution = " No rule sees an outlier that has not come, so with heavy tails the real errors may be larger."
	}
	return fmt.Sprintf("Each point and sample size was replicated, at least %s and at most %s times, until the Monte Carlo error was at most %s. That gave %s replications.%s",
		text.Thousands(rule.Least), text.Thousands(rule.Most), strings.Join(targets, " and "), gave, caution)
}
