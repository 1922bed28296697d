package trial

import (
	"fmt"
	"math"
	"strings"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/store"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// mostLines is how many values of one result a trial shows.
const mostLines = 20

func fewLines(lines []string) []string {
	if len(lines) <= mostLines {
		return lines
	}
	return append(lines[:mostLines:mostLines], fmt.Sprintf("  and %s more", text.Thousands(len(lines)-mostLines)))
}

// ResultLines has an indented line for each value that a script has returned.
func ResultLines(r *script.Result) []string {
	lines := lists.Map(r.Estimates, estimateLine)
	for _, v := range r.PValues {
		lines = append(lines, fmt.Sprintf("  p-value of %s: %s", v.Name, number(v.Value)))
	}
	return lines
}

func number(x float64) string {
	if math.IsNaN(x) {
		return "missing"
	}
	return fmt.Sprintf("%.6g", x)
}

func estimateLine(v script.Value) string {
	line := fmt.Sprintf("  %s: %s", v.Name, number(v.Value))
	if !math.IsNaN(v.StdError) {
		line += fmt.Sprintf(" (%s)", number(v.StdError))
	}
	if !math.IsNaN(v.Lower) || !math.IsNaN(v.Upper) {
		line += fmt.Sprintf(", from %s to %s", number(v.Lower), number(v.Upper))
	}
	return line
}

// label names a cell within its point.
func label(c results.Cell) string {
	switch c.Kind {
	case results.Tests:
		return "test " + c.Test
	case results.Forecasts:
		return c.Model + ", forecasts"
	default:
		return c.Model
	}
}

// failureOf is "" unless the unit, or one of its forecasts, has failed.
func failureOf(c results.Cell, step experiment.Step) string {
	if c.Kind != results.Forecasts {
		return step.Rows.Failure()
	}
	for _, row := range rowsOf[results.Forecast](step) {
		if row.Reason != "" {
			return fmt.Sprintf("at origin %d, %s", row.Origin, row.Reason)
		}
	}
	return ""
}

// warningsOf lists those that a run would store with the result.
func warningsOf(c results.Cell, step experiment.Step) []string {
	if c.Kind != results.Estimates {
		return nil
	}
	first := rowsOf[results.Estimate](step)[0]
	var warnings []string
	if first.Status != results.StatusOK {
		warnings = append(warnings, "the fit has the status "+first.Status)
	}
	if first.Reason != "" {
		warnings = append(warnings, strings.Split(first.Reason, "\n")...)
	}
	return warnings
}

// troublesOf has a line for the step's failure, or for each of its warnings.
func (t *Trial) troublesOf(step experiment.Step) []string {
	c := t.Manifest.Cells[step.Cell]
	if failure := failureOf(c, step); failure != "" {
		return []string{fmt.Sprintf("%s failed: %s", label(c), failure)}
	}
	return lists.Map(warningsOf(c, step), func(warning string) string { return label(c) + " has a warning: " + warning })
}

func (t *Trial) sayStep(step experiment.Step) {
	c := t.Manifest.Cells[step.Cell]
	if t.Manifest.Data != nil {
		t.say("")
	}
	if failureOf(c, step) == "" {
		t.say("%s:\n%s", label(c), strings.Join(fewLines(valueLines(c, step)), "\n"))
	}
	for _, trouble := range t.troublesOf(step) {
		t.say("%s", trouble)
	}
}

func valueLines(c results.Cell, step experiment.Step) []string {
	switch {
	case c.Kind == results.Forecasts:
		return forecastLines(rowsOf[results.Forecast](step))
	case c.Kind == results.Tests:
		return lists.Map(rowsOf[results.Test](step), func(row results.Test) string {
			return fmt.Sprintf("  %s: %s", row.Statistic, number(row.Value))
		})
	case step.Replication.Result != nil:
		return ResultLines(step.Replication.Result)
	}
	rows := rowsOf[results.Estimate](step)
	lines := []string{"  log-likelihood: " + number(rows[0].LogLik)}
	for _, row := range rows {
		value := script.Value{Name: row.Parameter, Value: row.Estimate, StdError: row.StdError, Lower: row.Lower, Upper: row.Upper}
		lines = append(lines, estimateLine(value))
	}
	return lines
}

// forecastLines shows the first origin, at the first level.
func forecastLines(rows []results.Forecast) []string {
	isFirst := func(row results.Forecast) bool { return row.Origin == rows[0].Origin && row.Level == rows[0].Level }
	return lists.Map(lists.Filter(rows, isFirst), func(row results.Forecast) string {
		line := fmt.Sprintf("  from origin %d, horizon %d: %s", row.Origin, row.Horizon, number(row.Median))
		if !math.IsNaN(row.Low) {
			line += fmt.Sprintf(", with the %.4g%% interval from %s to %s", 100*row.Level, number(row.Low), number(row.High))
		}
		return line + "; the outcome is " + number(row.Outcome)
	})
}

func rowsOf[R results.Row](step experiment.Step) []R { return store.Rows[R]((*store.Table)(step.Rows)) }
