package trial

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// A reading is how a run understands the values that a trial has seen, in the order that they came.
type reading struct {
	meanings []meaning
	truths   map[meaning]truthSeen
}

// A meaning is one way in which a model's value was understood.
type meaning struct{ model, name, role, source string }

type truthSeen struct {
	first  float64
	varies bool
}

// read adds the values of a cell of estimates that has not failed.
func (t *Trial) read(step experiment.Step, rows []results.Estimate) {
	var returned []script.Value
	if result := step.Replication.Result; result != nil {
		returned = result.Estimates
	} else if t.Manifest.Data != nil { // our own fit of observed data leaves nothing to explain
		return
	}
	for i, row := range rows {
		m := meaning{model: row.Model, name: row.Parameter}
		name, isPValue := strings.CutPrefix(row.Parameter, results.PValuePrefix)
		switch {
		case isPValue:
			m.name = name
			m.role = "a p-value, shown by its rejection rate"
		case !math.IsNaN(row.Truth):
			m.role = "an estimate" + partsOf(row)
			m.source = cmp.Or(t.TruthSource(step.Cell, name), "the study")
			if returned != nil && !math.IsNaN(returned[i].Truth) {
				m.source = "the result's own truth"
			}
		case returned != nil && t.Manifest.Data == nil:
			m.role = "an outcome, shown by its mean"
		default:
			m.role = "an estimate" + partsOf(row)
		}
		t.reading.add(m, row.Truth)
	}
}

func partsOf(row results.Estimate) string {
	hasError := !math.IsNaN(row.StdError)
	hasLimits := !math.IsNaN(row.Lower) || !math.IsNaN(row.Upper)
	switch {
	case hasError && hasLimits:
		return " with a standard error and an interval"
	case hasError:
		return " with a standard error"
	case hasLimits:
		return " with an interval"
	default:
		return ""
	}
}

func (r *reading) add(m meaning, truth float64) {
	seen, isKnown := r.truths[m]
	if !isKnown {
		r.meanings = append(r.meanings, m)
		seen.first = truth
	}
	seen.varies = seen.varies || truth != seen.first
	if r.truths == nil {
		r.truths = map[meaning]truthSeen{}
	}
	r.truths[m] = seen
}

// mostMeanings is how many lines the table has for one model.
const mostMeanings = 20

// table is "" if no value has been seen.
func (r *reading) table() string {
	if r.meanings == nil {
		return ""
	}
	lines := []string{"  Model\tValue\tIt is\tTrue value"}
	counts := map[string]int{}
	leftOut := 0
	for _, m := range r.meanings {
		counts[m.model]++
		if counts[m.model] > mostMeanings {
			leftOut++
			continue
		}
		lines = append(lines, fmt.Sprintf("  %s\t%s\t%s\t%s", m.model, m.name, m.role, r.truthOf(m)))
	}
	table := text.Aligned(lines)
	if leftOut > 0 {
		table += fmt.Sprintf("  This leaves out %s.\n", text.Count(leftOut, "value"))
	}
	return strings.TrimSuffix(table, "\n")
}

func (r *reading) truthOf(m meaning) string {
	switch seen := r.truths[m]; {
	case m.source == "":
		return "none"
	case seen.varies:
		return "from " + m.source
	default:
		return fmt.Sprintf("%s, from %s", number(seen.first), m.source)
	}
}
